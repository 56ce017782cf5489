"""Feather, xlsx and Stata files as other programs than pandas write them, and whom errors blame."""

import io
import re
import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from sgmfs.data import DataError, limits, read_dataset
from sgmfs.data.formats.feather import unpacked_size
from tests.data.test_formats import FILES, FRAME, saved, workbook, zipped

WORDS = ["red", "a word too long to lie in its view", "blue", None] * 3
BASE = {"x": np.arange(12) / 4, "l": [0, 1] * 6}
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def feather(columns, compression=None):
    table, sink = pa.table(columns), io.BytesIO()
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_file(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return sink.getvalue()


@pytest.mark.parametrize("compression", ["uncompressed", "lz4", "zstd"])
def test_polars_categories_are_read_as_those_of_pandas(read, compression):
    pl = pytest.importorskip("polars")
    tags = [[word, "z"] if word else [] for word in WORDS]
    frame = pl.DataFrame({"c": WORDS, "e": WORDS, "s": WORDS, "t": tags, **BASE})
    kinds = {"c": pl.Categorical, "e": pl.Enum(WORDS[:3]), "t": pl.List(pl.Categorical)}
    data = read(saved(frame.cast(kinds).write_ipc, compression=compression), "l")
    categories = pd.Categorical(WORDS)
    same = pd.DataFrame({"c": categories, "e": categories, "s": WORDS, "t": tags, **BASE})
    expected = read_dataset(same, "l")
    assert data.feature_names == expected.feature_names
    assert_array_equal(data.X, expected.X)
    assert_array_equal(data.X[:, data.feature_names.index("e=red")], [1, 0, 0, 0] * 3)


@pytest.mark.parametrize(
    ("values", "features"),
    [
        (pa.array([date(2024, 1, day) for day in (1, 2, 3)]), []),
        (pa.nulls(3), []),
        (pa.array([1, 2, 5], pa.duration("s")), ["c=1", "c=2", "c=5"]),
        (pa.array([b"a", b"b", b"c"], pa.binary_view()), ["c=a", "c=b", "c=c"]),
        (pa.array([{"k": 1}, {"k": 2}, {"k": 5}]), ["c.k=1", "c.k=2", "c.k=5"]),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_categories_of_any_type(read, values, features):
    column = pa.DictionaryArray.from_arrays([0, 1, 2] * 4, values)
    assert read(feather({**BASE, "c": column}), "l").feature_names == ["x", *features]


def test_a_type_that_arrow_lacks_is_not_called_damage(read):
    pl = pytest.importorskip("polars")
    with pytest.raises(DataError, match=r"SGMFS cannot read .*more than 64 bits"):
        read(saved(pl.DataFrame(BASE).cast({"l": pl.Int128}).write_ipc))


@pytest.mark.parametrize("compression", [None, "zstd"])
def test_numbers_that_look_like_marks_of_compression_are_only_numbers(read, compression):
    marks = np.random.default_rng(0).integers(2**40, 2**62, 12)  # too random to be packed
    marks[1] = 0x184D2204
    assert read(feather({"n": marks, **BASE}, compression), "l", numeric="n").X[1, 0] == marks[1]


def test_the_unpacked_size_is_that_of_arrows_own_buffers():
    columns = {"c": pa.array(["word " * 200] * 800).dictionary_encode(), "x": np.zeros(800)}
    assert unpacked_size(feather(columns)) == 0
    assert unpacked_size(feather(columns, "lz4")) == (8 + 1000) + 4 * 800 + 8 * 800


@pytest.mark.skipif(pa.__version__ < "19", reason="older versions cannot build views from buffers")
@pytest.mark.parametrize("as_categories", [False, True])
def test_views_of_one_long_text_count_in_full(read, monkeypatch, as_categories):
    monkeypatch.setattr(limits, "ANY_RATIO_BELOW_MB", 1)
    one = pa.array(["a" * 10**5], pa.string_view())
    if as_categories:
        column = pa.DictionaryArray.from_arrays([0] * 2000, one)
    else:
        views = pa.py_buffer(one.buffers()[1].to_pybytes()[:16] * 2000)
        column = pa.Array.from_buffers(one.type, 2000, [None, views, one.buffers()[2]])
    with pytest.raises(DataError, match="times its size"):
        read(feather({"text": column}))


def rewritten(content, change):
    """Return a workbook with `change` applied to the name and the text of each part."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        return zipped({change(name): change(old.read(name).decode()) for name in old.namelist()})


def prefixed(text):
    if f'xmlns="{MAIN}"' not in text:
        return text
    return re.sub(r"<(/?)(\w+)(?=[\s/>])", r"<\1x:\2", text.replace('xmlns="', 'xmlns:x="'))


SPELLINGS = {
    "prefixed": prefixed,
    "moved": lambda text: text.replace("xl/", "book/").replace("workbook.xml", "main.xml"),
    "indented": lambda text: re.sub(r"<(f|v)\b", r"\n  <\1", text),
    "without places": lambda text: re.sub(r' r="\w+"', "", text),
    "typed as text": lambda text: re.sub(r"><f>(.*?)</f><v ?/>", r' t="str"><f>\1</f>', text),
    "with zeros": lambda text: re.sub("</f><v ?/>", "</f><v>0</v>", text),
}
WITH_FORMULAS = workbook(
    data=[
        ["x", "when", "twice", "l"],
        *([n + 0.5, date(2024, 1, 1 + n), "=A2*2" if n else 1, n % 2] for n in range(6)),
    ]
)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_uncalculated_formulas_are_found_however_the_workbook_is_spelled(read, spelling):
    assert rewritten(WITH_FORMULAS, SPELLINGS[spelling]) != rewritten(WITH_FORMULAS, str)
    with pytest.raises(DataError, match=r"formulas in 'twice' .* never calculated"):
        read(rewritten(WITH_FORMULAS, SPELLINGS[spelling]), "l")


@pytest.mark.parametrize("spelling", ["prefixed", "moved"])
def test_calculated_formulas_and_dates_are_read(read, spelling):
    calculated = rewritten(WITH_FORMULAS, lambda t: re.sub("</f><v ?/>", "</f><v>7</v>", t))
    data = read(rewritten(calculated, SPELLINGS[spelling]), "l")
    assert data.feature_names == ["x", "twice"]  # a date read as a number would be a feature
    assert_array_equal(data.X[:, 1], [1, 7, 7, 7, 7, 7])


def test_zeros_are_results_unless_the_workbook_asks_to_be_calculated(read):
    zeros = rewritten(WITH_FORMULAS, SPELLINGS["with zeros"])
    settled = rewritten(zeros, lambda text: text.replace('CalcOnLoad="1"', 'CalcOnLoad="0"'))
    assert_array_equal(read(settled, "l").X[:, 1], [1, 0, 0, 0, 0, 0])


def test_the_decoders_warnings_do_not_reach_the_user(read, recwarn):
    stata = saved(pd.DataFrame({"c": ["Zebra", "b"] * 6, **BASE}).to_stata, version=118)
    assert "c=Ébra" in read(stata.replace(b"Zebra", b"\xc9bra\0"), "l").feature_names
    read(rewritten(FILES["xlsx"]["d.xlsx"], lambda t: re.sub("<cellStyles.*</cellStyles>", "", t)))
    assert [str(warning.message) for warning in recwarn] == []


@pytest.mark.parametrize(
    ("files", "ours"),
    [
        (FILES["gz"], "formats.delimited.read_delimited"),
        (FILES["gz"], "source.build_features"),
        (FILES["xlsx"], "formats.workbooks.sheets._text"),
        (FILES["npz"], "formats.npz.table_from_arrays"),
        (FILES["parquet"], "formats.typed.text_size"),
        ({"d.feather": saved(FRAME.to_feather)}, "formats.typed._store_columns"),
    ],
)
def test_a_fault_of_ours_is_not_blamed_on_the_file(read, monkeypatch, files, ours):
    monkeypatch.setattr(f"sgmfs.data.{ours}", lambda *_: [][0])
    with pytest.raises(DataError, match=r"a fault in SGMFS itself \(IndexError"):
        read(files)


def test_a_folder_tells_a_fault_of_ours_from_damage(tmp_path, monkeypatch):
    content = FILES["parquet"]["d.parquet"]
    (tmp_path / "0.parquet").write_bytes(content[:4] + bytes(40) + content[44:])
    with pytest.raises(DataError, match=r"0\.parquet cannot be read as a Parquet file"):
        read_dataset(tmp_path)
    (tmp_path / "0.parquet").write_bytes(content)
    monkeypatch.setattr("sgmfs.data.streaming.parquet_parts.checkpoint", lambda: [][0])
    with pytest.raises(DataError, match="a fault in SGMFS itself"):
        read_dataset(tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        FILES["gz"]["d.csv.gz"][:-20],
        FILES["parquet"]["d.parquet"][:-20],
        FILES["sparse mat"]["d.mat"][:-20],
        FILES["sparse npz and npy"]["y.npy"][:-20],
        saved(FRAME.to_feather)[:-20],
        saved(pd.DataFrame(BASE).to_stata)[:-20],
        rewritten(FILES["xlsx"]["d.xlsx"], lambda text: text.replace("</sheetData>", "")),
    ],
    ids=["gz", "parquet", "mat", "npy", "feather", "stata", "xlsx"],
)
def test_a_file_that_is_cut_short_is_called_damaged(read, content):
    with pytest.raises(DataError, match="it is damaged, cut short"):
        read(content)
