"""Labels and tables in the forms that people really store, each with its right reading."""

import html
import io
import json
import shlex
import uuid
from collections import Counter, defaultdict

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import xlwt
from scipy.io import savemat

from sgmfs.cli import main
from sgmfs.data import DataError, limits, read_dataset
from sgmfs.data.columns.tags import split_tags

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(40, 3)).round(2), columns=["u", "v", "w"])
Y = pd.DataFrame(1 * (rng.random((40, 3)) < 0.5), columns=["fog", "ice", "wind"])
Y.loc[Y.sum(axis=1) == 0, "ice"] = 1
TAGS = [list(Y.columns[row == 1]) for row in Y.to_numpy()]
IDS = pd.Series([f"S{number:02}" for number in range(40)])


def csv(*parts, **columns):
    return pd.concat(parts, axis=1).assign(**columns).to_csv(index=False)


def assert_reads(data, names=tuple(Y), features=X):
    assert data.label_names == list(names)
    np.testing.assert_array_equal(data.Y, Y)
    np.testing.assert_array_equal(data.X, features)


WRITTEN = {
    "list": str,
    "tuple": lambda tags: str(tuple(tags)),
    "set": lambda tags: str(set(tags)),
    "numpy": lambda tags: str(np.array(tags)),
    "numpy repr": lambda tags: repr(np.array(tags)),
    "numpy scalars": lambda tags: str(list(np.array(tags))),
    "postgres": lambda tags: "{" + ",".join(tags) + "}",
    "dict": lambda tags: str(dict.fromkeys(tags, 0.0)),
    "objects": lambda tags: json.dumps([{"id": 7, "name": tag} for tag in tags]),
    "python objects": lambda tags: str([{"id": 7, "name": tag} for tag in tags]),
    "scored": lambda tags: str([(tag, 0.9) for tag in tags]),
    "label studio": lambda tags: json.dumps({"choices": tags}) if len(tags) > 1 else tags[0],
    "hashtags": lambda tags: " ".join(f"#{tag}" for tag in tags),
    "lines": "\n".join,
    "dict keys": lambda tags: str(dict.fromkeys(tags).keys()),
    "counter": lambda tags: str(Counter(tags)),
    "spark": lambda tags: f"WrappedArray({', '.join(tags)})",
    "json twice": lambda tags: json.dumps(json.dumps(tags)),
    "angles": lambda tags: "".join(f"<{tag}>" for tag in tags),
    "defaultdict": lambda tags: str(defaultdict(int, dict.fromkeys(tags, 1))),
    "sharepoint": lambda tags: f";#{';#'.join(tags)};#",
    "hashtags with commas": lambda tags: ", ".join(f"#{tag}" for tag in tags),
    "html": "<br>".join,
    "html entities": lambda tags: html.escape(json.dumps(tags)),
    "quoted": lambda tags: ", ".join(map(repr, tags)),
    "brackets": lambda tags: "".join(f"[{tag}]" for tag in tags),
    "objects of any field": lambda tags: json.dumps([{"kind": tag, "n": 2} for tag in tags]),
    "dict of bits": lambda tags: str({tag: int(tag in tags) for tag in Y}),
    "dict of booleans": lambda tags: json.dumps({tag: tag in tags for tag in Y}),
    "ideographic commas": "\N{IDEOGRAPHIC COMMA}".join,
}


@pytest.mark.parametrize("form", WRITTEN)
def test_tags_in_a_cell(read, form):
    data = read(csv(X, weather=list(map(WRITTEN[form], TAGS))))
    assert_reads(data)
    assert any("keys are its tags" in note for note in data.notes) == (form == "dict")


def test_vectors_numbered_tags_and_commas_inside_a_tag(read):
    bits = Y.astype(str).agg("".join, axis=1)
    for written in (list(map(str, Y.to_numpy() * 1.0)), Y.to_numpy().tolist(), bits):
        assert_reads(read(csv(X, tags=written)), ["tags_1", "tags_2", "tags_3"])
    pairs = ["1,2", "2", "3,1", "3"] * 10
    assert read(csv(X, kinds=pairs), "kinds").Y.sum(axis=0).tolist() == [20, 20, 20]
    from_r = ['c("a", "b")', "character(0)", "a", 'c("b", "a")'] * 10
    assert read(csv(X, tags=from_r)).Y.sum(axis=0).tolist() == [30, 20]
    cells = [", ".join(tags).replace("ice", "ice (black, wet)") for tags in TAGS]
    assert_reads(read(csv(X, tags=cells)), ["fog", "ice (black, wet)", "wind"])


@pytest.mark.parametrize(
    "classes",
    [
        ["C#", "F#", "Go"],
        ["very low", "low", "high", "very high"],
        ["(a)", "b"],
        ["Fe(II)", "print()", "<unk>", "R&B", "12:30"],
    ],
)
def test_classes_stay_whole(read, classes):
    assert read(csv(X, label=np.resize(classes, 40))).label_names == sorted(classes)


def test_a_tag_cell_is_never_run_and_obeys_the_limit(read, tmp_path):
    code = f"[open({str(tmp_path / 'ran')!r}, 'w')]"
    read(csv(X, tags=[code, "['a']"] * 20), "tags")
    assert not list(tmp_path.iterdir())
    with pytest.raises(DataError, match="nested over 12 deep"):
        read(csv(X, tags=["[" * 5000 + "]" * 5000, "['a']"] * 20), "tags")


def test_slots_class_columns_and_tags_as_features(read):
    slots = pd.DataFrame([dict(enumerate(rng.permutation(tags))) for tags in TAGS]).add_prefix(
        "kind"
    )
    assert_reads(read(csv(X, slots), "kind*"))
    scales = pd.DataFrame(rng.choice(["low", "mid", "top"], (40, 2)), columns=["a", "b"])
    assert read(csv(X, scales), "a,b").label_names[2:4] == ["a=top", "b=low"]
    towns = np.resize(["York, UK", "Leeds, UK", "Hull, UK"], 40)
    data = read(csv(X, sky=list(map("|".join, TAGS)), town=towns, y=Y["fog"]), "y")
    assert data.feature_names[3:7] == ["sky=fog", "sky=ice", "sky=wind", "town=Hull, UK"]
    np.testing.assert_array_equal(data.X[:, 3:6], Y)


@pytest.mark.parametrize(
    ("on", "off", "options"),
    [
        ("Positive", "negative", {}),
        ("Checked", "Unticked", {"on": "checked"}),
        (1, 2, {"on": 1}),
        (17, 0, {"on": ">0"}),
        ("x", "", {"blank": "off"}),
        (1, "", {"blank": "off"}),
    ],
)
def test_other_ways_to_write_on_and_off(read, on, off, options):
    assert_reads(read(csv(X, Y.map(lambda value: on if value else off)), **options))


def test_a_tick_box_is_on_whatever_its_word(read):
    words = ["No", "N/A", "None of these"]
    ticks = pd.DataFrame(np.where(Y, words, ""), columns=list(Y))
    assert_reads(read(csv(X, ticks), "last:3", blank="off"))


SHUFFLED = pd.concat([IDS.rename("specimen"), Y], axis=1).sample(frac=1, random_state=0)
LONG = pd.DataFrame({"id": IDS, "tag": TAGS}).explode("tag")
FEATURES = csv(IDS.rename("sample"), X)
VISITS = pd.DataFrame({"patient": np.arange(40) // 4 + 70, "visit": np.arange(40) % 4 + 1})
DAYS = pd.Series(pd.date_range("2024", periods=40), name="day")


@pytest.mark.parametrize(
    ("features", "labels"),
    [
        (FEATURES, csv(SHUFFLED)),
        (FEATURES, csv(LONG)),
        (FEATURES, csv(SHUFFLED.melt("specimen"))),
        (X.set_axis(IDS).T.to_csv(), csv(SHUFFLED)),
        (csv(X, id=range(500, 540)), csv(Y, no=[f"0{n}" for n in range(500, 540)])),
        (csv(VISITS, X), csv(VISITS.join(Y)[::-1])),
        (csv(X, code=range(500, 620, 3)), csv(Y[::-1], lab=range(617, 499, -3))),
    ],
    ids=["other name", "long", "long with values", "transposed", "leading zeros", "two", "last"],
)
def test_two_files_are_joined_on_their_ids(read, features, labels):
    assert_reads(read({"x.csv": features, "labels.csv": labels}))


COUNTS = Y * rng.integers(1, 9, Y.shape)
QUESTIONS = {
    "two values": {"t.csv": csv(X, 2 - Y)},
    "counts": {"t.csv": csv(X, COUNTS)},
    "ticks": {"t.csv": csv(X, Y.where(Y == 1))},
    "spaces": {"t.csv": csv(X, tags=list(map(" ".join, TAGS)))},
    "ampersands": {"t.csv": csv(X, tags=list(map(" & ".join, TAGS)))},
    "minus one": {"t.csv": csv(X, label=np.resize([-1, 0, 1, 2], 40))},
    "awkward names": {"t.csv": csv(X[["u"]], Y.add_suffix(" (it's 1, or 0)"), X[["v"]])},
    "unlisted": {"t.csv": FEATURES, "y.csv": csv(LONG[5:])},
    "other dates": {
        "t.csv": csv(DAYS, X),
        "y.csv": csv(DAYS.dt.strftime("%d/%m/%Y").rename("on"), Y),
    },
    "other IDs": {"t.csv": FEATURES, "y.csv": csv(SHUFFLED.assign(specimen="T" + IDS))},
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_a_doubt_is_asked_and_each_suggested_flag_works(case, in_empty_folder, capsys):
    for name, content in QUESTIONS[case].items():
        (in_empty_folder / name).write_text(content)
    command = ["select", "t.csv", "--beta=0", *["--labels-file=y.csv"] * (len(QUESTIONS[case]) > 1)]
    assert main(command) == 2
    output = capsys.readouterr()
    suggested = [shlex.split(line, comments=True) for line in output.err.splitlines()[1:]]
    assert suggested
    assert not output.out
    assert [main([*command, *flags]) for flags in suggested] == [0] * len(suggested)


@pytest.mark.parametrize(
    "prose",
    [
        "a, b, c, d, e, f, g, h\nand on",
        'ran 1 2 3 4 5 6 7 8 9 10 "days"',
        "x\n#2 ok",
        "y" * 200_000,
    ],
    ids=["lines", "numbers", "hash", "long"],
)
def test_prose_never_breaks_valid_csv(read, prose):
    cells = [f"{prose} of it; row {number}" for number in range(3 if len(prose) > 999 else 40)]
    assert_reads(read(csv(pd.Series(cells, name="note"), X, Y), ignore="note"))


def test_survey_headers(read):
    body = csv(X, Y).partition("\n")[2]
    assert_reads(
        read("u,v,w,fog,ice,wind\n" + "How so?," * 5 + "Why?\n" + "{id}," * 5 + "{id}\n" + body)
    )
    data = read("Age,Rate it,,Seen,,\nResponse,a,b,a,b,c\n" + body)
    assert_reads(data, ["Seen - a", "Seen - b", "Seen - c"])
    assert data.feature_names == ["Age", "Rate it - a", "Rate it - b"]


def test_counters_with_gaps_limits_and_ranges(read):
    assert_reads(read(csv(X, Y), "4:6"))
    assert_reads(
        read(csv(pd.Series(np.arange(40) * 7 // 6 + 300, name="case no"), X, Y), "fog:wind")
    )
    for unit in ("", " mg/L"):
        censored = X["u"].astype(str).where(X["u"] > 0.1, "<0.1") + unit
        column = read(csv(censored, Y)).X[:, 0]
        assert column[X["u"] <= 0.1].max() < column[X["u"] > 0.1].min()


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def as_xls(stream):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate([[*X, *Y], *np.hstack([X, Y]).tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(stream)


FRAME = pd.concat([X, Y], axis=1)
FORMATS = {
    "feather": FRAME.to_feather,
    "stata": lambda stream: FRAME.to_stata(stream, write_index=False),
    "stata 118": lambda stream: FRAME.to_stata(stream, write_index=False, version=118),
    "json lines": lambda stream: FRAME.to_json(stream, orient="records", lines=True),
    "json tags": lambda stream: X.assign(tags=TAGS).to_json(stream, orient="records"),
    "xls": as_xls,
    "merged header": pd.concat({"X": X, "Y": Y}, axis=1).to_excel,
    "index": FRAME.set_axis(pd.Index(rng.integers(9, size=40), name="ward")).to_parquet,
}


@pytest.mark.parametrize("kind", FORMATS)
def test_more_formats(read, kind, monkeypatch):
    content = saved(FORMATS[kind])
    assert_reads(read(content))
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(DataError, match="over the limit"):
        read(content)


def test_matlab_4_and_a_feather_bomb(read, monkeypatch):
    content = saved(lambda s: savemat(s, {"X": X.to_numpy(), "Y": 1.0 * Y.to_numpy()}, format="4"))
    assert_reads(read(content), ["label_1", "label_2", "label_3"])
    monkeypatch.setattr(limits, "ANY_RATIO_BELOW_MB", 1)
    zeros = pd.DataFrame({"a": np.zeros(10**6)})
    with pytest.raises(DataError, match="times its size"):
        read(saved(lambda stream: zeros.to_feather(stream, compression="zstd")))


def test_a_frame_keeps_its_declared_types(read):
    frame = X.assign(shop=pd.Categorical(np.resize([10, 20, 30], 40)), tags=list(map(set, TAGS)))
    frame.insert(0, "about", [{"size": number / 2} for number in range(40)])
    for data in (
        read_dataset(frame.set_axis(IDS)),
        read(saved(frame.assign(tags=TAGS).to_parquet)),
    ):
        assert data.feature_names == ["about.size", *X, "shop=10", "shop=20", "shop=30"]
        np.testing.assert_array_equal(data.Y, Y)
    keys = pa.array([uuid.UUID(int=2**127 + number).bytes for number in range(40)], pa.binary(16))
    assert_reads(read_dataset(FRAME.assign(key=pd.arrays.ArrowExtensionArray(keys))))
    assert_reads(read_dataset(X, labels_file=Y))


def test_uncalculated_formulas_are_named(read):
    book = openpyxl.Workbook()
    for row in [[*FRAME, "twice"], *([*row, "=A2*2"] for row in FRAME.to_numpy().tolist())]:
        book.active.append(row)
    with pytest.raises(DataError, match=r"formulas in 'twice' .* never calculated"):
        read(saved(book.save))
    assert_reads(read(saved(book.save), ignore="twice"))


def test_what_arff_and_libsvm_declare_wins(read):
    head = (
        "@relation 'made with -c 1'\n@attribute a numeric\n@attribute land {NA,'S A'}\n"
        "@attribute day date yyyyMMdd\n@attribute label_p {0,1}\n@attribute label_q {0,1}\n@data\n"
    )
    rows = "1.5,NA,20240101,1,0 % Ann's\n2\t'S A'\t20240102\t0\t1\n"
    for extra, count in (("", 2), ("{0 3,2 20240103,3 1}\n", 3)):
        data = read(head + rows + extra)
        assert (data.feature_names, len(data.Y)) == (["a", "land=S A"], count)
    assert read("0 0:1\n \n1 qid:3 1:2\n").Y.tolist() == [[1, 0], [0, 0], [0, 1]]
    assert read("2 2 4\n0 0:1\n2 1:2\n").Y.tolist() == [[1, 0, 0, 0], [0, 0, 1, 0]]


def test_libsvm_counts_the_empty_lines_that_it_skips_unless_its_header_counts_them(read):
    assert "Skipped 3 empty lines." in read("\n0 0:1\n\n\n1 1:2\n\n").notes
    assert read("3 2 2\n0 0:1\n\n1 1:2\n").Y.tolist() == [[1, 0], [0, 0], [0, 1]]


@pytest.mark.parametrize(
    ("cell", "tags"),
    [
        ("[thick fog,  ice]", ["thick fog", "ice"]),
        ('["fog", null]', ["fog"]),
        ("['fog, thick', 'ice']", ["fog, thick", "ice"]),
        ("[True False]", ["True", "False"]),
        ("(\"o'clock\", 'ice')", ["o'clock", "ice"]),
    ],
)
def test_lists_that_only_look_like_plain_words(cell, tags):
    assert split_tags(cell, None) == tags


def test_labels_without_features_are_not_split_into_both(read):
    labels = pd.DataFrame(
        rng.choice([0, 1, None], (40, 7)),
        columns=[*(f"NR-{c}" for c in "abcd"), *(f"SR-{c}" for c in "abc")],
    )
    with pytest.raises(DataError, match="molecule strings must be turned into numbers"):
        read(csv(labels, smiles=["C" * length + "O" for length in range(40)]))
