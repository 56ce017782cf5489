"""The answers that the reader offers about labels: the right one is there, and it works."""

import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sgmfs.cli import main
from sgmfs.data import DataError

ROWS = 120
rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(ROWS, 4)).round(2), columns=["heat", "load", "age", "wear"])
Y = pd.DataFrame(rng.random((ROWS, 6)) < 0.4, columns=["oak", "ash", "elm", "fir", "yew", "box"])
Y = Y.astype(int)
COUNTS = Y * rng.integers(1, 12, Y.shape)
AMOUNTS = pd.DataFrame(rng.lognormal(size=(ROWS, 3)).round(2) + 0.1, columns=["AZT", "DDI", "TDF"])


def csv(*frames, **columns):
    return pd.concat([*frames, pd.DataFrame(columns)], axis=1).to_csv(index=False)


def offers(read, files, labels=None, **options):
    with pytest.raises(DataError) as question:
        read(files, labels, **options)
    return [(offer.option, offer.value) for offer in question.value.offers]


def joined(separator, names, ending=""):
    rows = Y.iloc[:, : len(names)].to_numpy(bool)
    return [separator.join(np.array(names)[row]) + ending if row.any() else "" for row in rows]


GAMES = ["Card Games", "Dice Games", "Sci-Fi", "Word Games"]


@pytest.mark.parametrize(
    ("separator", "names", "ending"),
    [
        *[(mark, GAMES, "") for mark in (". ", " - ", " -> ", " or ", " \u2013 ", " / ", "__")],
        (". ", GAMES, "."),
        (". ", ["Card Games", "Dice Games", "Pen, Paper", "Word Games"], ""),
        *[(mark, ["card", "dice", "pen", "word"], "") for mark in "-_. "],
        (" ", ["card_game", "dice_game", "sci-fi", "word_game"], ""),
    ],
)
def test_the_first_separator_offered_gives_the_tags(read, separator, names, ending):
    text = csv(X, kinds=joined(separator, names, ending))
    option, value = offers(read, text, "kinds")[0]
    data = read(text, "kinds", blank="off", **{option: value})
    assert data.label_names == names
    assert_array_equal(data.Y, Y.iloc[:, :4])


def test_tags_with_an_odd_separator_are_offered_before_a_later_class(read):
    text = csv(X, kinds=joined(". ", GAMES), shop=np.resize(["north", "south", "west"], ROWS))
    assert offers(read, text)[0] == ("labels", "kinds")


@pytest.mark.parametrize(
    "classes",
    [
        ["0-10", "10-20", "20-30", "30-40", "40-50"],
        ["Iris-setosa", "Iris-virginica", "Iris-versicolor"],
        ["St. Louis", "St. Paul", "Boston"],
        ["non_smoker", "smoker", "ex_smoker"],
    ],
)
def test_marks_within_the_names_of_classes_raise_no_question(read, classes):
    assert read(csv(X, kind=np.resize(classes, ROWS)), "kind").label_names == sorted(classes)


def counts_with(rare=(), common=(), named=False):
    """Return counts of which some never pass 1, and others are seldom 0."""
    counts = COUNTS.copy()
    counts[list(rare)] = Y[list(rare)]
    counts.loc[8:, list(common)] += 1
    return counts.add_prefix("sp_") if named else counts


@pytest.mark.parametrize(
    "counts",
    [
        counts_with(rare=["elm"]),
        counts_with(common=["oak", "fir"]),
        COUNTS.assign(elm=COUNTS["elm"] + 1),
        counts_with(rare=["oak"], named=True),
        counts_with(rare=["box"], common=["oak"], named=True),
    ],
)
def test_a_block_of_counts_is_found_whole(read, counts):
    text = csv(X, counts)
    assert offers(read, text)[0] == ("on", ">0")
    assert_array_equal(read(text, on=">0").Y, counts > 0)


@pytest.mark.parametrize("rare", [[], ["oak"], ["oak", "ash", "elm", "fir"]])
def test_a_file_of_counts_is_offered_a_cut_at_0(read, rare):
    files = {"sites.csv": csv(X), "labels.csv": csv(counts_with(rare))}
    assert ("on", ">0") in offers(read, files)
    assert_array_equal(read(files, on=">0").Y, Y)


def test_counts_rival_a_lone_binary_column(read):
    text = csv(Y[["oak"]].set_axis(["male"], axis=1), X, COUNTS)
    assert offers(read, text) == [("labels", "last:6"), ("labels", "male")]
    assert read(csv(Y[["oak"]], X, COUNTS.iloc[:, 3:])).label_names == ["oak"]


@pytest.mark.parametrize(
    ("on", "off", "third"),
    [
        ("Yes", "No", "No line"),
        ("ja", "nein", "kein Anschluss"),
        ("Y", "N", "X"),
        ("Sí", "No", "Sin línea"),
        ("Positive", "Negative", "Equivocal"),
        ("TRUE", "FALSE", "-"),
        ("1", "0", "2"),
    ],
)
@pytest.mark.parametrize("share", [0.02, 0.5])
def test_a_third_value_may_mean_off(read, on, off, third, share):
    is_third = np.arange(ROWS)[:, None] < share * ROWS * np.array([0, 1, 1])  # none in the first
    truth = Y.iloc[:, :3].mask(is_third, 0)
    text = csv(X, truth.map({1: on, 0: off}.get).mask(is_third, third))
    found = offers(read, text, "last:3")
    assert ("unknown", third) in found
    value = next(value for option, value in found if option == "on" and value != ">0")
    assert value == on
    assert_array_equal(read(text, "last:3", on=value).Y, truth)


@pytest.mark.parametrize("plain", ["oak", "elm"])
def test_a_block_of_answers_is_offered_whole(read, plain):
    words = Y.iloc[:, :3].map({1: "Yes", 0: "No"}.get)
    words.loc[:30, words.columns != plain] = "No line"
    assert offers(read, csv(X, words))[:2] == [("labels", "last:3"), ("labels", plain)]


def test_each_column_may_have_its_own_usual_pair(read):
    pairs = {"oak": ("negative", "positive"), "ash": ("absent", "present")}
    words = {name: np.array(pair)[Y[name]] for name, pair in pairs.items()}
    assert_array_equal(read(csv(X, **words), "last:2").Y, Y[["oak", "ash"]])


def test_a_value_that_sounds_unknown_is_not_turned_off_in_silence(read):
    words = Y[["oak", "ash"]].map({1: "Yes", 0: "No"}.get)
    words.iloc[:20], words.iloc[20:40] = "No line", "Don't know"
    text = csv(X, words)
    assert {("on", "Yes"), ("unknown", "Don't know")} <= set(offers(read, text, "last:2"))
    (caution,) = read(text, "last:2", on="Yes").cautions
    assert caution.fix[:2] == ("unknown", "Don't know")
    data = read(text, "last:2", on="Yes", unknown="Don't know")
    assert (np.isnan(data.Y).sum(), data.cautions) == (40, [])


@pytest.mark.parametrize(
    ("labels", "right"),
    [
        (AMOUNTS, ("on", ">median")),
        (AMOUNTS[["AZT"]], ("on", ">median")),
        ((AMOUNTS[["AZT"]] * 40).round().astype(int), ("on", ">median")),
        ((AMOUNTS * 400).round().astype(int), ("on", ">median")),
        (np.log(AMOUNTS), ("on", ">0")),
        (AMOUNTS / AMOUNTS.max(), ("on", ">=0.5")),
        (COUNTS % 5 + 1, ("on", ">=4")),
        (COUNTS.clip(upper=3).replace(3, "3+"), ("on", ">0")),
        ((2 - Y).mask(COUNTS == 3, 9), ("unknown", "9")),
        ((2 - Y).mask(COUNTS == 3, 9), ("on", "1")),
    ],
)
def test_numbers_are_offered_what_suits_them(read, labels, right):
    assert right in offers(read, csv(X, labels), list(labels))


def test_no_cut_is_offered_that_leaves_the_labels_constant(read):
    capped = AMOUNTS.clip(upper=0.8)
    found = offers(read, csv(X, capped), "last:3")
    assert ("on", ">=median") in found
    assert ("on", ">median") not in found


def test_each_column_is_cut_at_its_own_median(read):
    amounts = (AMOUNTS * [1, 100, 0.01]).mask(Y.iloc[:, :3].to_numpy(bool))
    text = csv(X, amounts.fillna({"AZT": -99}), mostly_on=1 - Y["oak"])
    data = read(text, "last:4", on=">median", unknown=-99)
    expected = (amounts > amounts.median()).astype(float).where(amounts.notna())
    assert_array_equal(data.Y, expected.assign(mostly_on=1 - Y["oak"]))
    assert any(f"'DDI' at {amounts['DDI'].median():.6g}" in note for note in data.notes)


@pytest.mark.parametrize("cells", [("I", "-"), ("I", "V")])
def test_tags_that_repeat_other_columns_are_asked_about(read, cells):
    positions = Y.map({1: cells[0], 0: cells[1]}.get).add_prefix("at_")
    changes = joined(", ", list(Y))
    assert offers(read, csv(AMOUNTS, positions, changes=changes)) == [
        ("labels", "first:3"),
        ("labels", "changes"),
    ]
    unrelated = read(csv(AMOUNTS, positions, changes=changes[::-1]))
    assert unrelated.label_names == sorted(Y)


def test_outcomes_are_offered_beside_tick_boxes_that_tags_repeat(read):
    boxes = Y.map({1: "I"}.get).add_prefix("at_")
    assert ("labels", "first:3") in offers(read, csv(AMOUNTS, boxes, changes=joined(";", list(Y))))


def test_outcomes_are_offered_in_a_table_of_numbers(read):
    assert offers(read, csv(AMOUNTS.add_prefix("target_"), X))[0] == ("labels", "first:3")


@pytest.mark.parametrize(
    ("labels", "options", "message", "offer"),
    [
        (AMOUNTS, {"on": ">0"}, "'TDF' are always on", ("on", ">median")),
        (AMOUNTS.add([9, 0, 0]), {"on": ">2"}, "'AZT' is always on", ("skip_labels", "AZT")),
        (Y[["oak", "ash"]].assign(elm=0), {}, "'elm' is never on", ("skip_labels", "elm")),
        (Y.assign(oak=Y["oak"].where(Y["oak"] == 1)), {}, "'oak' is always", ("blank", "off")),
        (Y * 0, {}, "are never on", None),
        (Y, {"unknown": 0, "blank": "unknown"}, "are always on", ("blank", "off")),
        (pd.DataFrame({"kind": ["oak"] * ROWS}), {}, "'oak' is always on", None),
    ],
)
def test_constant_labels_are_refused(read, labels, options, message, offer):
    with pytest.raises(DataError, match=message) as refusal:
        read(csv(X, labels), list(labels), **options)
    assert offer is None or offer in [one[:2] for one in refusal.value.offers]


def test_a_few_constant_labels_among_many_are_kept(read):
    many = Y.reindex(columns=[*Y, *"abcdefgh"], fill_value=0).assign(everywhere=1)
    assert_array_equal(read(csv(X, many), list(many)).Y, many)
    declared = "@relation 'r: -C 2'\n" + "".join(f"@attribute {name} numeric\n" for name in "abx")
    rows = "".join(f"{on},0,{x}\n" for on, x in zip(Y["oak"], X["heat"], strict=True))
    assert read({"r.arff": f"{declared}@data\n{rows}"}).label_names == ["a", "b"]


def test_the_command_line_shows_answers_for_several_options(in_empty_folder, capsys):
    words = Y[["oak", "ash"]].map({1: "Yes", 0: "No"}.get).mask(X["age"] > 0, "No line", axis=0)
    (in_empty_folder / "t.csv").write_text(csv(X, words))
    assert main(["select", "t.csv", "--labels", "last:2"]) == 2
    lines = capsys.readouterr().err.splitlines()[1:3]
    assert [shlex.split(line, comments=True) for line in lines] == [
        ["--unknown=No line"],
        ["--on=Yes"],
    ]
