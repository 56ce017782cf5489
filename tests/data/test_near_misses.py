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


@pytest.mark.parametrize(
    "form", ["{},{},{}", "{} {} {}", "tensor([{}., {}., {}.])", f"[{'np.int64({}), ' * 3}]"]
)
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


def asked(read, *arguments, **options):
    with pytest.raises(DataError) as question:
        read(*arguments, **options)
    return question.value.option, list(question.value.choices)


def test_a_slip_of_the_separator_makes_no_new_tag(read):
    cells = [(", " if row % 4 == 1 else ";").join(tags) for row, tags in enumerate(TAGS)]
    data = read(csv(X, t=cells))
    assert_reads(data)
    assert any(note.endswith("as several tags.") for note in data.notes)
    assert cells[1] == "fog, wind" in read(csv(X, t=cells), tag_separator=";").label_names
    as_features = read(csv(pd.DataFrame({"t": cells}), X, Y.add_prefix("y")), labels="last:3")
    np.testing.assert_array_equal(as_features.X[:, :3], Y)


@pytest.mark.parametrize(
    ("written", "separator"),
    [
        (lambda tags: " and ".join(filter(None, [", ".join(tags[:-1]), tags[-1]])), " and "),
        (lambda tags: f"[{' '.join(tags)}]", "space"),
    ],
)
def test_tags_that_may_be_several_get_a_caution_whose_advice_works(read, written, separator):
    text = csv(X, t=list(map(written, TAGS)))
    (caution,) = read(text, labels="t").cautions
    assert separator in caution.partition("set tag_separator to")[2]
    assert_reads(read(text, labels="t", tag_separator=separator))


def test_the_fields_of_a_record_are_no_tags(read):
    cells = [str({"fog": u, "ice": v}) for u, v in zip(X["u"], X["v"], strict=True)]
    with pytest.raises(DataError, match="all give the same tags, 'fog', 'ice'"):
        read(csv(X, t=cells), labels="t")


def test_minus_one_may_be_the_value_that_is_on(read):
    assert asked(read, csv(X, -Y)) == ("on", ["-1", "0"])
    assert_reads(read(csv(X, -Y), on="-1"))


@pytest.mark.parametrize("word", ["not detected", "Non-detect", "below LOD", "<RL"])
def test_words_for_a_reading_below_the_limit(read, word):
    data = read(csv(pd.DataFrame({"hg": [word, "1.2", "0.8", "1.4"] * 10}), Y))
    assert list(data.X[:4, 0]) == [0.4, 1.2, 0.8, 1.4]


def test_nd_is_missing_and_its_other_meaning_is_named(read):
    data = read(csv(X.astype(object).mask(X > 1, "n.d."), Y))
    assert "not detected" in data.cautions[-1]


def test_dates_that_disagree_are_not_paired_by_position(tmp_path):
    days = pd.Series(pd.date_range("2024-01-01", periods=40))
    labels = Y.assign(when=days.dt.strftime("%d/%m/%Y")).iloc[MIXED]
    assert asked(joined, tmp_path, csv(X, day=days), csv(labels)) == ("match", ["position"])


def test_labels_of_absent_samples_are_left_out_on_request(read):
    strangers = pd.concat([Y, Y]).assign(sample=[f"Z{number}" for number in range(80)])
    labels = pd.concat([strangers, Y.assign(sample=IDS).iloc[MIXED]])
    files = {"x.csv": csv(X, id=IDS), "labels.csv": labels.to_csv(index=False)}
    assert asked(read, files) == ("match", ["id"])
    data = read(files, match="id")
    assert_reads(data)
    assert "Left out 80 rows" in data.cautions[0]


@pytest.mark.parametrize("column", [["ann", "bo", "cy", "bo"] * 10, np.linspace(0.1, 0.9, 40)])
def test_a_sample_sheet_holds_more_than_labels(read, column):
    files = {"x.csv": csv(X, id=IDS), "labels.csv": csv(Y, id=IDS, extra=column)}
    assert asked(read, files) == ("labels", ["fog,ice,wind"])
    assert_reads(read(files, ignore="extra"))


@pytest.mark.parametrize("name", ["mrn", "SUBJID", "Patient ID #", "PatientNumber"])
def test_identifiers_by_other_names(read, name):
    assert_reads(read(csv(pd.DataFrame({name: np.sort(NUMBERS)}), X, Y)))


@pytest.mark.parametrize("name", ["paid", "PID", "Casino", "WaveNumber", "Diameter (ID)"])
def test_a_rising_first_column_of_any_other_name_stays_with_a_caution(read, name):
    rising, mixed = (read(csv(pd.DataFrame({name: v}), X, Y)) for v in (np.sort(NUMBERS), NUMBERS))
    assert rising.feature_names == mixed.feature_names == [name, *X]
    assert (len(rising.cautions), len(mixed.cautions)) == (1, 0)


def test_ticks_may_differ_in_case(read):
    cells = pd.DataFrame(np.where(Y, np.resize(["x", "X", "x"], (40, 1)), ""), columns=Y.columns)
    assert asked(read, csv(X, cells)) == ("blank", ["off"])
    assert_reads(read(csv(X, cells), blank="off"))


SLOTS = pd.DataFrame(map(pd.Series, TAGS)).add_prefix("slot")


def test_a_last_slot_with_one_tag_is_no_tick_box(read):
    assert SLOTS["slot2"].nunique() == 1
    assert asked(read, csv(X, SLOTS), blank="off") == ("labels", ["last:3"])


def test_slots_merge_spellings_between_them(read):
    data = read(csv(X, SLOTS, slot0=SLOTS["slot0"].str.title()), labels="slot*")
    assert [name.lower() for name in sorted(data.label_names, key=str.lower)] == list(Y)
    assert sorted(data.Y.T.tolist()) == sorted(Y.T.to_numpy().tolist())


def test_numbered_slots_are_asked_about(read):
    text = csv(X, SLOTS.replace({"fog": 401, "ice": 428, "wind": 584}))
    assert asked(read, text, labels="slot*", blank="off") == ("categorical", ["last:3"])
    assert_reads(read(text, labels="slot*", categorical="last:3"), ["401", "428", "584"])


def test_a_frames_records_go_by_their_columns_name():
    data = read_dataset(X.assign(t=Y.to_dict("records")), labels="t")
    assert_reads(data, [f"t.{name}" for name in Y])


def test_a_question_that_repeats_its_tick_boxes_gets_a_caution(read):
    boxes = Y.add_prefix("seen/")
    (caution,) = read(csv(X.assign(seen=list(map(" ".join, TAGS))), boxes)).cautions
    assert caution.startswith("'seen' spells out the labels")
    assert not read(csv(X.assign(sky=["fog", "clear"] * 20), boxes)).cautions


def test_unrelated_dates_ask_nothing(tmp_path):
    days = pd.Series(pd.date_range("2024-01-01", periods=80)).astype(str)
    assert_reads(joined(tmp_path, csv(X, taken=days[:40]), csv(Y, seen=days[40:].to_numpy())))


@pytest.mark.parametrize(
    ("tags", "mark"), [(["'80s", "Jammin'", "pop"], ", "), (["c", "c#", "java"], ";")]
)
def test_marks_inside_a_tag_stay(read, tags, mark):
    cells = [mark.join(np.compress(row, tags)) for row in Y.to_numpy()]
    assert_reads(read(csv(X, t=cells), labels="t"), tags)


def test_a_given_separator_leaves_quoted_tags_whole(read):
    tags = ["red", "red wine", "wine"]
    cells = [json.dumps(np.compress(row, tags).tolist()) for row in Y.to_numpy()]
    assert_reads(read(csv(X, t=cells), labels="t", tag_separator="space"), tags)


def test_numbered_slots_merge_whatever_their_types(read):
    numbers = SLOTS.map({"fog": 4, "ice": 5, "wind": 6}.get)
    assert numbers.dtypes.nunique() == 2
    how = {"labels": "slot*", "categorical": "slot*"}
    assert_reads(read(csv(X, numbers), **how), "456")
    assert_reads(read_dataset(X.join(numbers), **how), "456")


def test_a_tag_that_joins_two_others_and_stands_beside_them_is_one(read):
    tags = ["Infant", "Infant, Newborn", "Newborn"]
    data = read(csv(X, t=[";".join(np.compress(row, tags)) for row in Y.to_numpy()]), labels="t")
    assert_reads(data, tags)
    assert "'Infant, Newborn' as one tag" in data.cautions[0]
