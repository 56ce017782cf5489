"""Each outcome is pinned on both sides of its rule."""

from dataclasses import replace

import numpy as np
import pytest

from sgmfs.baselines import FilterSelector
from sgmfs.evaluation import check_selection
from sgmfs.evaluation.findings import ruled_out
from sgmfs.evaluation.outcomes import (
    BEATS_CHANCE,
    LIKE_RANDOM,
    NO_BETTER,
    TOO_FEW_ROWS,
    Standing,
)
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.experiment.statistics import Difference
from tests.comparison.probes import Spy
from tests.planted import planted


def about(mean, margin):
    return Difference(mean, mean - margin, mean + margin)


GOOD = Standing(
    *(5, 0, 30, 200, 200),
    skill=about(0.36, 0.05),
    random_skill=about(0.2, 0.05),
    full_skill=about(0.4, 0.05),
    gain=about(0.16, 0.05),
    loss=about(0.04, 0.02),
)
UNCLEAR = about(0.04, 0.05)


@pytest.mark.parametrize(
    ("changes", "outcome", "words"),
    [
        ({}, BEATS_CHANCE, "predicts the labels, and keeps 90% of the predictive power of all 30"),
        ({"gain": about(0.051, 0.05)}, BEATS_CHANCE, "It beats chance"),
        ({"gain": UNCLEAR}, LIKE_RANDOM, "keeps 90%"),
        ({"gain": UNCLEAR}, LIKE_RANDOM, "random lists as long predict too"),
        ({"gain": UNCLEAR, "random_skill": UNCLEAR}, TOO_FEW_ROWS, "too few to tell it from"),
        ({"skill": about(0.06, 0.07)}, TOO_FEW_ROWS, "too few to tell whether"),
        ({"skill": about(0, 0.16), "n_groups": 12}, TOO_FEW_ROWS, "rows in 12 groups are too few"),
        ({"skill": about(0.04, 0.1)}, NO_BETTER, "does not predict"),
    ],
)
def test_the_outcome_and_its_words(changes, outcome, words):
    standing = replace(GOOD, **changes)
    assert standing.outcome == outcome
    assert words in standing.sentence()
    assert ("no better than chance" in standing.sentence()) == (outcome == NO_BETTER)
    assert ("beats chance" in standing.sentence()) == (outcome == BEATS_CHANCE)


def test_a_list_falls_short_only_by_a_loss_that_is_both_clear_and_large():
    short = replace(GOOD, skill=about(0.3, 0.05), loss=about(0.1, 0.05))
    assert short.falls_short
    assert not GOOD.falls_short
    assert not replace(short, loss=about(0.1, 0.11)).falls_short
    assert not replace(short, full_skill=about(0.4, 0.41)).falls_short


def test_a_good_list_among_equally_good_features_is_not_condemned():
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(200, 1))
    X, Y = hidden + rng.normal(0, 0.3, (200, 12)), 1.0 * (hidden > 0)
    verdict = check_selection(Spy(), X, Y).verdict(4, "linear")
    beats_chance, sentence, _, table = verdict
    assert (verdict.outcome, beats_chance, verdict.better_size) == (LIKE_RANDOM, False, None)
    assert sentence.startswith("This list of 4 predicts the labels")
    assert table["score"].iloc[0] > 0.95


def test_a_list_that_is_too_short_names_the_automatic_size():
    X, _, Y = planted(d=8)
    check = check_selection(FilterSelector(), X, Y)
    short, long = check.verdict(1, "linear"), check.verdict(5, "linear")
    assert short.better_size == check.size_curve("linear").chosen == 5
    assert "too short: a list of 5" in short.sentence
    assert long.better_size is None


def test_a_size_curve_finds_nothing_unless_a_size_clearly_beats_guessing():
    wobble = np.tile([[0.05], [-0.05]], (5, 3))  # its 95% margin is 0.07
    sizes = np.array([1, 2, 4])
    assert "nothing to find" in SizeCurve.of(sizes, 0.56 + wobble, 0.25).note
    assert not SizeCurve.of(sizes, 0.58 + wobble, 0.25).note


def test_no_effect_is_worded_as_the_largest_one_ruled_out():
    gains = [Difference(0, -0.0412, 0.02), Difference(0.01, -0.01, 0.03)]
    assert "rule out effects above 0.042" in ruled_out(gains)
    assert "exactly the same" in ruled_out([Difference(0, 0, 0)])
    assert "can rule out no effect" in ruled_out([Difference(0, np.nan, np.nan)])
