"""A row for each sample and tag, in a file of labels or beside the features."""

import io

import numpy as np
import pandas as pd
import pytest

from sgmfs.data import DataError, read_dataset, reduced_csv
from tests.data.test_as_people_store_them import IDS, TAGS, X, Y, assert_reads, csv
from tests.data.test_near_misses import asked

LONG = pd.DataFrame({"id": IDS, "tag": TAGS}).explode("tag", ignore_index=True)
BESIDE = X.assign(id=IDS).merge(LONG)


def pair(labels):
    return {"x.csv": csv(X, id=IDS), "labels.csv": labels.to_csv(index=False)}


def test_further_columns_are_asked_about_and_the_answer_works(read):
    more = {"place, in row": LONG.groupby("id").cumcount() + 1, "p": np.linspace(0, 1, len(LONG))}
    files = pair(LONG.assign(**more, source="app"))
    option, answers = asked(read, files)
    assert (option, len(answers)) == ("ignore", 2)  # the tags, or the places
    assert_reads(read(files, ignore=answers[0]))


def test_tags_of_absent_samples_reach_no_other(read):
    strangers = pd.DataFrame({"id": ["Z"] * 3, "tag": list(Y)})
    assert Y.iloc[-1].sum() < 3
    assert_reads(read(pair(pd.concat([LONG, strangers])), match="id"))


@pytest.mark.parametrize("saved_index", [False, True])
def test_copies_of_a_row_become_one_sample(read, saved_index):
    text = BESIDE.to_csv(index=saved_index)
    data = read(text)
    assert_reads(data)
    assert f"{len(LONG)} rows are read as 40 samples" in data.cautions[0]
    assert list(data.identifiers()["id"]) == list(IDS)
    assert len(read(text, tag_separator="none").Y) == len(LONG)


def test_the_export_of_folded_rows_reads_the_same(read):
    exported = reduced_csv(read_dataset(BESIDE), range(3))
    assert list(pd.read_csv(io.BytesIO(exported))["id"]) == list(IDS)
    assert_reads(read(exported))


def test_numbered_tags_fold_and_a_stray_word_keeps_its_row_number(read):
    table = BESIDE.replace({"fog": 7, "ice": 8, "wind": 9}).astype(object)
    table.loc[table["id"] == "S39", "u"] = "oops"
    data = read(table.to_csv(index=False))
    np.testing.assert_array_equal(data.Y, Y)
    row = int(np.argmax(table["id"] == "S39")) + 2
    assert any(f"'oops' in row {row}," in note for note in data.cautions)


@pytest.mark.parametrize("values", [3, 30])
def test_rows_that_agree_by_chance_stay_apart(read, values):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.integers(2, 2 + values, (600, 2)), columns=["a", "b"])
    assert len(read(csv(table, tag=rng.choice(list("pqrstuvwxyz"), 600))).Y) == 600


def test_repeated_measurements_stay_apart(read):
    assert len(read(csv(BESIDE, u=np.linspace(0, 1, len(LONG)))).Y) == len(LONG)


GRID = Y.assign(id=IDS).melt("id", var_name="tag")


@pytest.mark.parametrize("coding", [{0: -1}, {0: "absent", 1: "present"}, {}])
def test_a_value_column_in_any_coding_and_with_a_gap(read, coding):
    grid = GRID.assign(value=GRID["value"].replace(coding).mask(GRID.index == 0))
    expected = Y.mask((Y.index == 0)[:, None] & (Y.columns == "fog"))
    np.testing.assert_array_equal(read(pair(grid)).Y, expected)


def test_raters_who_disagree_are_not_overruled(read):
    both = pd.concat([GRID.assign(rater="a"), GRID.assign(rater="b", value=1)])
    with pytest.raises(DataError, match="both on and off"):
        read(pair(both), ignore="rater")


def test_ignore_keeps_the_two_files_apart(read):
    assert_reads(read(pair(LONG.assign(u="app", fog="web")), ignore="u,fog"))
    assert_reads(read(pair(LONG), ignore="2:2"), features=X[["u", "w"]])


def test_a_sample_of_unknown_tags_is_not_all_off(read):
    table = pd.concat([BESIDE, X[:1].assign(id="S40", u=9.5, tag="unk")])
    found = read(table.to_csv(index=False), unknown="unk", blank="off").Y
    np.testing.assert_array_equal(found, [*Y.to_numpy(), [np.nan] * 3])


def test_an_id_that_leaves_other_columns_open_folds_nothing(read):
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"user_id": rng.integers(0, 100, 500), "device": rng.integers(2, 5, 500)})
    assert len(read(csv(log, tag=[f"c{one}" for one in rng.integers(0, 40, 500)])).Y) == 500


def test_long_ids_that_differ_only_as_text_fold_nothing(read):
    table = pd.DataFrame({"order_id": 10**18 + 40 * np.arange(90), "size": 5})
    assert len(read(csv(table, tag=[f"c{row % 30}" for row in range(90)])).Y) == 90
