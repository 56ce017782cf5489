"""Warnings that limit what a list means: spelt-out labels, and unlike unlabelled rows."""

import warnings

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS
from sgmfs.data import Dataset
from sgmfs.fitting.cautions.collapse import collapse_notes
from sgmfs.fitting.parameters import Parameters
from sgmfs.workflow.run import Settings, run_selection
from tests.planted import fit_result, planted


def warned(X, Y, words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        SGMFS(beta=0).fit(X, Y)
    return [str(one.message) for one in caught if words in str(one.message)]


@pytest.fixture
def factors():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(2, size=(200, 12))).add_prefix("flag")
    return frame.assign(diet=rng.choice(["lean", "fat", "mixed"], 200), amount=rng.random(200))


def test_a_pair_or_three_columns_that_spell_out_a_label_are_named_once(factors):
    Y = pd.DataFrame(
        {
            "either": factors["flag3"] ^ (factors["diet"] == "fat"),
            "most": factors[["flag0", "flag1", "flag2"]].sum(axis=1) > 1,
            "honest": factors["amount"] > 0.5,
        }
    )
    (message,) = warned(factors, Y, "spell out")
    assert "features: 'flag0', 'flag1', 'flag2', 'flag3', 'diet';" in message
    assert "labels: 'either', 'most')" in message


def test_a_label_with_one_exception_or_too_few_rows_is_not_spelt_out(factors):
    label = (factors["flag0"] & factors["flag1"]).to_numpy().copy()
    assert warned(factors, label, "spell out")
    assert not warned(factors[:24], label[:24], "spell out")
    label[label.argmin()] = 1
    assert not warned(factors, label, "spell out")


def test_unlike_unlabelled_rows_are_named_by_the_columns_that_differ_most():
    X, Y, _ = planted(n=400, d=8)
    frame = pd.DataFrame(X).add_prefix("x")
    assert not warned(frame, Y, "differ from")
    frame.loc[np.isnan(Y[:, 0]), ["x2", "x6"]] += [1, 3]
    (message,) = warned(frame, Y, "differ from")
    assert "most in 'x6', 'x2'." in message
    assert "only for rows like the labelled ones" in message


def test_few_labelled_rows_are_not_called_unlike_by_luck():
    X, Y, _ = planted(n=400, d=200, labelled=0.03)
    assert not warned(X, Y, "differ from")


def test_fading_labels_get_no_advice_that_cannot_help():
    X = np.random.default_rng(0).normal(size=(300, 4))
    Y = np.where(X[:, :1] < -0.3, np.nan, X[:, :1] > 0.5)
    (note,) = collapse_notes(Y, Parameters(beta=0), fit_result(X, Y, beta=0).solution, warnings=[])
    assert "beta" not in note
    run = run_selection(Dataset(X, Y, list("abcd"), ["y"]), Settings.of())
    assert run.collapse == []
    assert any("most in 'a'" in str(warning) for warning in run.warnings)
