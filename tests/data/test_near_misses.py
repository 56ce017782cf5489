"""Files that look like another kind, or hold one odd cell: each reads rightly, or asks."""

import json

import numpy as np
import pandas as pd
import pytest

from sgmfs.data import DataError, read_dataset
from tests.data.test_as_people_store_them import IDS, TAGS, X, Y, assert_reads, csv

MIXED = np.random.default_rng(1).permutation(len(X))
NUMBERS = 5000 + 37 * np.random.default_rng(2).permutation(len(X))
PLACES = ["t_1", "t_2", "t_3"]


def joined(tmp_path, features, labels):
    for name, text in (("x.csv", features), ("y.csv", labels)):
        (tmp_path / name).write_text(text)
    return read_dataset(tmp_path / "x.csv", labels_file=tmp_path / "y.csv")


def test_a_first_row_of_words_under_a_gap_in_the_header_is_data(read):
    words = pd.DataFrame({"colour": ["red", "blue"] * 20, "": ["x", "x", "y", "y"] * 10})
    np.testing.assert_array_equal(read(csv(words, Y.replace({0: "no", 1: "yes"}))).Y, Y)


@pytest.mark.parametrize("answers", [["Fog", "No", "N/A"], ["2021", "2022", "2023"]])
def test_a_survey_without_numbers_has_two_header_rows(read, answers):
    ticks = pd.DataFrame(np.where(Y, answers, "")).assign(sex=["f", "m"] * 20, who=IDS)
    body = ticks[["who", "sex", 0, 1, 2]].to_csv(index=False, header=False)
    data = read(f"Who,Sex,Seen,,\n,Response,{','.join(answers)}\n{body}", blank="off")
    assert data.label_names == [f"Seen - {answer}" for answer in answers]
    np.testing.assert_array_equal(data.Y, Y)


def test_qualtrics_marks_the_end_of_its_header(read):
    head = pd.DataFrame([["Sex", "Fog", "Ice", "Wind"], ['{"ImportId":"q"}'] * 4])
    body = pd.DataFrame(np.column_stack([["f", "m"] * 20, np.where(Y, "seen", "")]))
    text = pd.concat([head, body]).set_axis(["Q1", *Y], axis=1).to_csv(index=False)
    np.testing.assert_array_equal(read(text, blank="off").Y, Y)


def test_real_ids_outrank_a_shared_row_counter(tmp_path):
    labels = Y.assign(subject=IDS).iloc[MIXED].reset_index(drop=True)
    assert_reads(joined(tmp_path, X.assign(pid=IDS).to_csv(), labels.to_csv()))


def test_numeric_ids_join_from_any_column(tmp_path):
    labels = Y.assign(patient_id=NUMBERS).iloc[MIXED]
    assert_reads(joined(tmp_path, csv(X, mrn=NUMBERS), csv(labels)))


def test_shuffled_ids_are_not_paired_with_a_counter(tmp_path):
    with pytest.raises(DataError, match="no IDs in common"):
        joined(tmp_path, csv(X, id=range(1, 41)), csv(Y.assign(sample_id=IDS).iloc[MIXED]))


def test_numbered_samples_may_be_the_columns(tmp_path):
    turned = X.set_axis(NUMBERS).T.rename_axis("gene").to_csv()
    assert_reads(joined(tmp_path, turned, csv(Y.assign(sample_id=NUMBERS).iloc[MIXED])))


def test_a_long_table_merges_spellings(tmp_path):
    long = pd.DataFrame({"id": IDS, "tag": TAGS}).explode("tag", ignore_index=True)
    long.loc[:3, "tag"] = long["tag"].str.upper()
    assert_reads(joined(tmp_path, csv(X, id=IDS), csv(long)))


@pytest.mark.parametrize(("off", "on"), [("0", ["1", "3+"]), ("<LOD", ["0.5", "1.2"])])
def test_a_comparison_reads_censored_amounts(read, off, on):
    cells = pd.DataFrame(np.where(Y, np.resize(on, (40, 1)), off), columns=Y.columns)
    assert_reads(read(csv(X, cells), labels="last:3", on=">0"))


@pytest.mark.parametrize(("off", "on"), [("Negative", "Positive"), ("No", "Yes")])
def test_a_third_answer_is_asked_about_and_makes_no_classes(read, off, on):
    cells = Y.replace({0: off, 1: on})
    cells.loc[:4, "ice"] = "Unsure"
    with pytest.raises(DataError) as asked:
        read(csv(X, cells), labels="last:3")
    assert (asked.value.option, list(asked.value.choices)) == ("unknown", ["Unsure"])
    found = read(csv(X, cells), labels="last:3", unknown="Unsure").Y
    np.testing.assert_array_equal(found, Y.mask(cells == "Unsure"))


def test_the_on_word_finds_its_columns_anywhere(read):
    boxes = Y.replace({0: "Unchecked", 1: "Checked"})
    data = read(csv(X, boxes, done=["Complete", "Open"] * 20), on="Checked")
    np.testing.assert_array_equal(data.Y, Y)


@pytest.mark.parametrize(
    "record",
    [
        lambda tag: {"Name": tag, "Confidence": 99.1},
        lambda tag: {"id": 3, "display_name": tag},
        lambda tag: {"x": 1.2, "rectanglelabels": [tag]},
    ],
)
def test_records_give_their_names(read, record):
    assert_reads(read(csv(X, tags=[json.dumps([*map(record, tags)]) for tags in TAGS])))


@pytest.mark.parametrize("form", ["{},{},{}", "{} {} {}", "tensor([{}., {}., {}.])"])
@pytest.mark.parametrize("off", [0, -1])
def test_vectors_in_any_spelling(read, form, off):
    cells = [form.format(*row) for row in Y.replace(0, off).to_numpy()]
    assert_reads(read(csv(X, t=cells), labels="t"), PLACES)


def test_a_frames_vectors_go_by_their_columns_name():
    assert_reads(read_dataset(X.assign(t=Y.to_numpy().tolist()), labels="t"), PLACES)


def test_spaced_codes_are_no_thousands(read):
    codes = {"fog": "101", "ice": "102", "wind": "103"}
    cells = [" ".join(map(codes.get, tags)) for tags in TAGS]
    assert_reads(read(csv(X, t=cells), labels="t", tag_separator="space"), codes.values())


@pytest.mark.parametrize("filler", ["None", "-"])
def test_an_empty_slot_may_be_spelt_out(read, filler):
    slots = pd.DataFrame(map(pd.Series, TAGS)).fillna(filler).add_prefix("slot")
    assert_reads(read(csv(X, slots), labels="slot*"))


def test_intervals_are_categories_and_few_readings_may_lie_below_a_limit(read):
    odd = pd.DataFrame({"bin": ["[0, 10]", "[10, 20]", "[20, 30]", "[0, 10]"] * 10})
    data = read(csv(odd.assign(hg=["<0.5", "1.2", "<0.5", "1.4"] * 10), Y), labels="last:3")
    assert data.feature_names == ["bin=[0, 10]", "bin=[10, 20]", "bin=[20, 30]", "hg"]
    assert list(data.X[:2, -1]) == [0.6, 1.2]
