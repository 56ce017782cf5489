"""Categories, columns set aside, missing values, and the way back to the user's own cells."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sgmfs.data import DataError, Dataset, reduced_csv, spreadsheet_text, table_csv


@pytest.fixture
def people():
    rows = range(24)
    return pd.DataFrame(
        {
            "user_id": [f"{9 * n + 7:05}" for n in rows],
            "joined": [f"2024-01-{n + 1:02}" for n in rows],
            "review": [f"this is review number {n} of many" for n in rows],
            "age": ["20", "30.0", "", "70"] * 6,
            "city": ["Oslo", "Lima", "Rome"] * 8,
            "sex": ["F", "M"] * 12,
            "a": ["yes", "no", ""] * 8,
            "b": ["no", "yes", ""] * 8,
        }
    )


def test_encodes_sets_aside_and_imputes(read, people):
    data = read(people.to_csv(index=False))
    assert data.feature_names == ["age", "city=Lima", "city=Oslo", "city=Rome", "sex=M"]
    assert_array_equal(data.X[:3], [[20, 0, 1, 0, 0], [30, 1, 0, 0, 1], [30, 0, 0, 1, 0]])
    notes = " ".join(data.notes)
    for note in ("identifiers: 'user_id'", "times: 'joined'", "text: 'review'", "6 missing values"):
        assert note in notes


def test_overrides(read, people):
    data = read(people.to_csv(index=False), numeric="user_id", categorical="age", ignore="city,sex")
    assert data.feature_names == ["user_id", "age=20", "age=30.0", "age=70"]


def test_a_stray_word_is_located_and_the_column_stays_numeric(read, people):
    people["age"] = [str(20 + row) for row in range(len(people))]
    people.loc[4, "age"] = "twenty"
    data = read(people.to_csv(index=False))
    assert data.feature_names[0] == "age"
    assert "'twenty' in row 6, column 'age' is no number: read as missing." in data.notes


def test_spellings_of_a_category_are_merged_but_short_codes_are_not(read, people):
    people.loc[0, "city"] = "OSLO."
    people["sex"] = ["AA", "Aa", "aa"] * 8
    data = read(people.to_csv(index=False))
    assert data.feature_names[1:] == [
        "city=Lima",
        "city=Oslo",
        "city=Rome",
        "sex=AA",
        "sex=Aa",
        "sex=aa",
    ]
    assert "In column 'city', read 'OSLO.' as 'Oslo'." in data.notes


def test_reduced_csv_keeps_the_users_own_cells(read, people):
    data = pickle.loads(pickle.dumps(read(people.to_csv(index=False))))
    exported = pd.read_csv(io.BytesIO(reduced_csv(data, [3, 0, 1])), dtype=str, na_filter=False)
    assert exported.to_dict() == people[["user_id", "age", "city", "a", "b"]].to_dict()


def test_reduced_csv_keeps_decimal_commas(read):
    data = read("x;z;l\n-1,50;2;1\n3;4;0\n")
    assert reduced_csv(data, [0]) == b"x;l\r\n-1,50;1\r\n3;0\r\n"


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_reduced_csv_of_a_dataset_made_in_code(matrix):
    data = Dataset(matrix([[0.5, 0], [1, 2]]), [[1], [np.nan]], ["a", "b"], ["l"])
    assert reduced_csv(data, np.array([1])) == b"b,l\r\n0,1\r\n2,\r\n"


def test_formulas_stay_text(read):
    data = read("=1+1,<b>x</b>,l\n-2,@cmd,1\n3,ok,0\n")
    assert data.feature_names == ["=1+1", "<b>x</b>=ok"]
    assert reduced_csv(data, [0, 1]) == b"'=1+1,<b>x</b>,l\r\n-2,'@cmd,1\r\n3,ok,0\r\n"
    frame = pd.DataFrame({"+name": ["-x", None], "score": [-0.5, 1]})
    assert table_csv(frame) == b"'+name,score\r\n'-x,-0.5\r\n,1.0\r\n"
    assert [spreadsheet_text(text) for text in (" =A1", "-1+1", "-1e3")] == [
        "' =A1",
        "'-1+1",
        "-1e3",
    ]


def test_digest_covers_every_value_and_name():
    def digest(last=1.0, label=np.nan, name="b"):
        X = np.zeros((600_000, 2))
        X[-1, -1] = last
        return Dataset(X, np.full((len(X), 1), label), ["a", name], ["l"]).digest

    assert digest() == digest(label=-np.nan)
    assert len({digest(), digest(last=2), digest(label=0), digest(name="c")}) == 4


def test_a_dataset_checks_its_shapes():
    with pytest.raises(DataError, match="X has 2 rows and Y has 1"):
        Dataset(np.ones((2, 1)), [[1]], ["a"], ["l"])


def test_numbers_that_may_be_dates_are_pointed_out(read):
    data = read("sold,body_mass_index,l\n45321,21,1\n45400,25,0\n")
    assert data.feature_names == ["sold", "body_mass_index"]
    assert any("'sold' may be a spreadsheet's dates" in note for note in data.notes)
