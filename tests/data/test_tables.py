"""Tables as people save them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sgmfs.data import DataError

HEADER = "größe,mass,happy,sad\n"
BODY = "1.5,1200,1,0\n-2.25,30,0,1\n0.5,4500,,\n7,12,1,1\n"
CLEAN = HEADER + BODY

SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "aligned with spaces": CLEAN.replace(",,", ",?,?").replace(",", "   "),
    "title": "Survey of 2024\n\n" + CLEAN,
    "padded title": "Survey,,,\nExported:,2024-01-31,,\n,,,\n" + CLEAN,
    "group names": "Body,,Mood,\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "units row": HEADER + "cm,g,,\n" + BODY,
    "units in cells": HEADER + "1.5,1200 g,1,0\n-2.25,30 g,0,1\n0.5,4500 g,,\n7,12 g,1,1\n",
    "empty rows": CLEAN.replace("0,1\n", "0,1\n\n,,,\n  \n") + "\n\n",
    "repeated header": CLEAN.replace("7,12", HEADER + "7,12"),
    "total": CLEAN + "Total,5742,2,2\n",
    "footer": CLEAN + "\nSource: own survey\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "short rows": CLEAN.replace(",,", ""),
    "accountants' minus": CLEAN.replace("-2.25", "(2.25)"),
    "saved index": "," + HEADER + "".join(f"{n},{r}\n" for n, r in enumerate(BODY.split())),
    "row names": HEADER + "".join(f'"r{n}",{r}\n' for n, r in enumerate(BODY.split())),
    "line break in a name": CLEAN.replace("mass", '"mass\n"'),
}


@pytest.mark.parametrize("quirk", SAME)
def test_reads_like_the_clean_file(read, quirk):
    data = read(SAME[quirk])
    assert (data.feature_names, data.label_names) == (["größe", "mass"], ["happy", "sad"])
    assert_array_equal(data.X, [[1.5, 1200], [-2.25, 30], [0.5, 4500], [7, 12]])
    assert_array_equal(data.Y, [[1, 0], [0, 1], [np.nan, np.nan], [1, 1]])


@pytest.mark.parametrize(
    ("quirk", "note"),
    [
        ("code page", "cp1252"),
        ("title", "Skipped 2 rows above"),
        ("total", "Skipped row 6"),
        ("units row", "Skipped row 2"),
        ("short rows", "Too few cells in row 4"),
        ("thousands points", "Thousands separators are dropped in 'mass'"),
        ("saved index", "identifiers: 'index'"),
    ],
)
def test_says_what_it_did(read, quirk, note):
    assert note in " ".join(read(SAME[quirk]).notes)


def test_shows_what_it_inferred_but_not_what_was_given(source):
    assert source(SAME["decimal commas"], header=True).inferred == {
        "encoding": "utf-8",
        "delimiter": ";",
        "decimal": ",",
        "skip_rows": 0,
    }


def test_no_header(read):
    data = read(BODY)
    assert data.feature_names == ["column_1", "column_2"]
    assert data.X.shape == (4, 2)


def test_empty_and_repeated_names(read):
    assert read("a,a,,a_2,l\n1.5,2,3,4,1\n2,3,4,5,0\n").feature_names == [
        "a",
        "a_2_",
        "column_3",
        "a_2",
    ]


def test_percentages(read):
    assert_array_equal(read("a,l\n12.3%,1\n7 %,0\n").X, [[0.123], [0.07]])


@pytest.mark.parametrize(
    ("content", "option", "answer", "first"),
    [
        ("a;l\n1.234;1\n5.678;0\n", "decimal", ",", 1234),
        ('a,l\n"1,234",1\n"5,678",0\n', "decimal", ",", 1.234),
        ("масса,l\n3.5,1\n2,0\n".encode("cp1251"), "encoding", "cp1251", 3.5),
        ("1.5,oops,3,4,1\n2,3,4,5,0\n3,4,5,6,1\n4,5,6,7,0\n", "header", "no", 1.5),
    ],
)
def test_asks_where_the_file_is_ambiguous(read, content, option, answer, first):
    with pytest.raises(DataError) as question:
        read(content)
    assert question.value.option == option
    assert answer in question.value.choices
    assert read(content, **{option: answer}).X[0, 0] == first


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (CLEAN + "1,2,0,1,9\n", "Row 6 of data.csv has 5 cells"),
        (CLEAN.replace("30,0,1", '30,0,"1'), "Row 3 of data.csv opens a quotation mark"),
        ('[{"a": 1}]', "is JSON"),
        (b"\xd0\xcf\x11\xe0\0\0", "Save it as xlsx"),
        (b"\x01\x02\x00\x03", "unknown format"),
    ],
)
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(DataError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "options",
    [{"decimal": "x"}, {"skip_rows": -1}, {"encoding": "klingon"}, {"ignore": ["nothing"]}],
)
def test_bad_options_are_named(read, options):
    with pytest.raises(DataError) as refusal:
        read(CLEAN, **options)
    assert refusal.value.option in options
