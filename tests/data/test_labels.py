"""Finding the label columns, and reading their values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sgmfs.data import DataError

NAN = np.nan


def table(names, edit=None):
    """Columns whose names start with 'num' are measurements; the others are 0/1."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            n: rng.random(40) if n.startswith("num") else rng.integers(2, size=40)
            for n in names.split()
        }
    ).astype(object)
    for (rows, columns), value in (edit or {}).items():
        frame.loc[list(rows), columns.split()] = value
    return frame.to_csv(index=False)


@pytest.mark.parametrize(
    ("on", "off", "unknown"),
    [
        ("1", "0", ""),
        ("TRUE", "false", "?"),
        ("Yes", "no", "NA"),
        ("+1", "-1", "n/a"),
        ("Y", "N", ""),
    ],
)
def test_codings(read, on, off, unknown):
    data = read(f"x,a,b\n2.5,{on},{off}\n3,{off},{off}\n4,{unknown},{on}\n")
    assert_array_equal(data.Y, [[1, 0], [0, 0], [NAN, 1]])


def test_three_values_are_asked_about(read):
    content = "x,a,b\n2.5,1,-1\n3,0,0\n4,-1,1\n"
    with pytest.raises(DataError) as question:
        read(content)
    assert (question.value.option, set(question.value.choices)) == ("unknown", {"-1", "0"})
    assert_array_equal(read(content, unknown=-1).Y, [[1, NAN], [0, 0], [NAN, 1]])
    assert_array_equal(read(content, unknown=0).Y, [[1, 0], [NAN, NAN], [0, 1]])


@pytest.mark.parametrize("code", ["-", "unknown", "99"])
def test_other_codes_for_unknown_are_offered(read, code):
    content = table("num a b", {(range(20), "a b"): code})
    with pytest.raises(DataError, match="row 2, column 'a'") as question:
        read(content, "a,b")
    assert list(question.value.choices) == [code]
    assert np.isnan(read(content, unknown=code).Y).sum() == 40


@pytest.mark.parametrize("cell", ["rock;pop", "rock | Pop", '"rock, pop"', "\"['rock', 'pop']\""])
def test_tags(read, cell):
    data = read(f"x,tags\n2.5,{cell}\n3,pop\n4,\n5,jazz\n6,pop\n")
    assert [name.lower() for name in sorted(data.label_names, key=str.lower)] == [
        "jazz",
        "pop",
        "rock",
    ]
    assert_array_equal(data.Y.sum(axis=1), [2, 1, NAN, 1, 1])


def test_classes(read):
    data = read("x,class\n2.5,cat\n3,dog\n4,?\n5,cat\n")
    assert data.label_names == ["cat", "dog"]
    assert_array_equal(data.Y, [[1, 0], [0, 1], [NAN, NAN], [1, 0]])
    assert read("x,n\n2.5,2\n3,10\n4,2\n", "n").label_names == ["n=2", "n=10"]


@pytest.mark.parametrize(
    ("names", "edit", "labels"),
    [
        ("num1 num2 happy sad", None, "happy sad"),
        ("happy sad num1 num2", None, "happy sad"),
        ("num1 smoker num2 happy sad", None, "happy sad"),
        ("num1 smoker label_a label_b", None, "label_a label_b"),
        ("apple pear plum fig mood_up mood_down", None, "mood_up mood_down"),
        ("apple pear plum happy sad", {((3, 4), "happy sad"): None}, "happy sad"),
        ("num1 smoker happy sad", {(range(9), "happy sad"): None}, "happy sad"),
        ("num1 calm happy sad", {((1,), "happy"): None, ((2,), "sad"): None}, "calm happy sad"),
        ("num1 happy sad note", {(range(40), "note"): "checked"}, "happy sad"),
    ],
)
def test_safe_proposals(source, names, edit, labels):
    opened = source(table(names, edit))
    assert (opened.proposed_labels, opened.label_question) == (labels.split(), None)
    assert any(note.startswith("Labels come from") for note in opened.dataset().notes)


@pytest.mark.parametrize(
    ("names", "edit"),
    [
        ("apple pear happy sad", None),
        ("male smoker num1 happy sad", None),
        ("male smoker num1 happy sad", {((1,), "male"): None, ((2,), "smoker"): None}),
        ("num1 happy sad num2", None),
        ("num1 smoker mood_up mood_down", None),
        ("num1 is_member happy sad", None),
        ("num1 class_first class_second happy sad", None),
        (
            "num1 col_red col_blue happy sad calm",
            {(range(20), "col_red"): 0, (range(20, 40), "col_blue"): 0},
        ),
        ("num1 smoker happy sad", {(range(20), "smoker"): "yes", (range(20, 40), "smoker"): "no"}),
        ("num1 calm happy sad", {((5,), "calm"): 11}),
        ("num1 num2", None),
    ],
)
def test_doubtful_proposals_are_questions(source, names, edit):
    opened = source(table(names, edit))
    with pytest.raises(DataError) as question:
        opened.dataset()
    assert (str(question.value), question.value.option) == (opened.label_question, "labels")


@pytest.mark.parametrize("value", ["maybe", 2])
def test_a_bad_label_value_is_located(read, value):
    with pytest.raises(DataError, match=f"'{value}' in row 7, column 'label_b'"):
        read(table("num label_a label_b label_c", {((5,), "label_b"): value}))


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("last:2", ["a,b", "a*"]),
        ("first:1, ab", ["num", "ab"]),
        ("a*", ["a*"]),
        ("a?", ["ab", "a*"]),
        (["a,b"], ["a,b"]),
    ],
)
def test_specs(source, spec, expected):
    assert source(table("num ab a,b a*")).match(spec) == expected


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("hapy", "Did you mean 'happy'"),
        ("last:9", "out of range"),
        ([], "No label"),
        ("num", "not binary"),
    ],
)
def test_bad_specs(read, spec, cause):
    with pytest.raises(DataError, match=cause):
        read(table("num happy sad"), spec)


def test_preview_keeps_the_labels_of_a_wide_table(source):
    names = " ".join(f"num{n}" for n in range(100))
    preview = source(table(f"{names} happy sad")).preview(rows=3, columns=10)
    assert preview.shape == (3, 10)
    assert list(preview.columns[-2:]) == ["happy", "sad"]


@pytest.mark.parametrize(("cell", "options"), [("1;2", {}), ('"1,2"', {"tag_separator": ","})])
def test_numbered_tags_are_not_numbers(read, cell, options):
    data = read(f"x,tags\n2.5,{cell}\n3,2\n4,3\n5,1\n", **options)
    assert data.label_names == ["1", "2", "3"]
    assert_array_equal(data.Y[0], [1, 1, 0])


def test_the_code_for_unknown_stays_unknown_when_a_blank_is_off(read):
    text = "size,a,b\n0.5,1,0\n1.5,,1\n2.5,-1,0\n3.5,0,\n"
    data = read(text, "a,b", blank="off", unknown="-1")
    np.testing.assert_array_equal(data.Y, [[1, 0], [0, 1], [np.nan, 0], [0, 0]])


def test_blank_means_off_in_each_of_several_class_columns(read):
    text = "x,colour,size\n1,red,big\n2,,small\n3,blue,\n4,red,small\n"
    data = read(text, ["colour", "size"], blank="off")
    assert data.label_names == ["colour=blue", "colour=red", "size=big", "size=small"]
    assert data.Y.tolist() == [[0, 1, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 1]]
