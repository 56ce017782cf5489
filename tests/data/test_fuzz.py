"""Whatever the bytes, our parsers give a dataset, or a DataError that hides no crash."""

import json

from hypothesis import given, settings
from hypothesis import strategies as st

from sgmfs.data import DataError, ReadOptions, Upload, open_source
from sgmfs.data.columns.tags import split_tags

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
PIECES = [
    *",;|\t\n \"'#%{}[]():<?\\",
    "0",
    "1",
    "-1",
    "2.5",
    "yes",
    "x",
    "ab",
    "NA",
    "qid:1",
    "0:1",
]
noise = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
SEEDS = [
    "id,a,b,p,q\n" + "".join(f"r{i},{i}.5,{'xy'[i % 2]},{i % 2},{i // 3 % 2}\n" for i in range(6)),
    "a,tags\n1.5,\"['x', 'y']\"\n2.5,{y}\n3.5,x\n4.5,\"{'x': 1}\"\n",
    "@relation 'r: -C -1'\n@attribute a real\n@attribute c {u,'v w'}\n@attribute p {0,1}\n@data\n"
    "1,u,0\n{0 2,1 'v w',2 1}\n3,u,1 % it's\n",
    "id,a,tag\nr0,0.5,x\nr0,0.5,y\nr1,1.5,x\nr2,2.5,y\nr2,2.5,z\nr3,3.5,\n",
    "id,tag,n,value\nr0,x,2,1\nr0,y,3,0\nr1,x,2,1\nr1,z,3,1\nr9,y,2,0\n",
    "3 2 2\n0,1 0:1.5\n1 1:2\n0 0:3 1:1\n",
    '{"a": 1.5, "t": ["x"]}\n{"a": 2.5, "t": ["x", "y"]}\n{"a": 0.5, "t": []}\n',
]
OPTIONS = [{}, {"blank": "off"}, {"on": ">0"}, {"transposed": "yes"}, {"unknown": "x"}]
OPTIONS += [{"match": "id", "ignore": "n", "blank": "off"}]


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(noise) + text[start + draw(st.integers(0, 6)) :]
    return text


@quick
@given(
    st.lists(damaged(), min_size=1, max_size=2),
    st.sampled_from(OPTIONS),
    st.sampled_from([None, "last:1", "last:2"]),
)
def test_damaged_files(texts, options, labels):
    files = [Upload(f"{number}.txt", text.encode()) for number, text in enumerate(texts)]
    try:
        data = open_source(files, ReadOptions(**options)).dataset(labels)
    except DataError as error:
        crashes = IndexError, KeyError, TypeError, AttributeError, ZeroDivisionError
        assert not isinstance(error.__cause__, crashes)  # noqa: PT017
    else:
        assert data.X.shape[0] == len(data.Y) > 0


@quick
@given(st.lists(st.text("ab ,;'\"[]{}():\\é", min_size=1, max_size=6).map(lambda t: f"a{t}b")))
def test_tags_survive_python_and_json(tags):
    expected = [" ".join(tag.split()) for tag in tags]
    assert split_tags(str(tags), None) == split_tags(json.dumps(tags), None) == expected
