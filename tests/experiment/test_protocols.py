import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.base import BaseEstimator
from sklearn.preprocessing import MinMaxScaler

from sgmfs import SGMFS, MLkNN
from sgmfs.evaluation import (
    Protocol,
    best_setting,
    chance_verdict,
    evaluate,
    sensitivity,
    sensitivity_pair,
    sweep_findings,
)
from sgmfs.evaluation.findings import pair_gains
from sgmfs.experiment.judges import make_judge
from sgmfs.experiment.protocol import draw_splits
from sgmfs.experiment.statistics import paired_difference
from sgmfs.fitting.preparation import workspace
from sgmfs.fitting.table import EncodedTable
from tests.planted import planted, planted_last

X, PARTIAL, FULL = planted()
BOTH = pytest.mark.parametrize("Y", [FULL, PARTIAL], ids=["held-out", "cross-validation"])


def spy_on_fits():
    seen = []

    class Spy(BaseEstimator):
        def fit(self, X, Y):
            seen.append((X.copy(), Y.copy()))
            self.ranking_ = np.arange(1, X.shape[1] + 1)
            return self

    return Spy(), seen


@BOTH
def test_nothing_of_the_test_rows_reaches_the_selector(Y):
    protocol = Protocol(label_proportion=0.5, repeats=3)
    spy, clean = spy_on_fits()
    evaluate(spy, X, Y, protocol, shares=[0.2])
    for repeat, split in enumerate(draw_splits(protocol, EncodedTable.plain(X, Y))):
        assert not set(split.train) & set(split.test)
        labelled = np.count_nonzero(~np.isnan(Y[split.train, 0]))
        assert np.count_nonzero(~np.isnan(clean[repeat][1][:, 0])) == round(labelled / 2)
        poisoned_X, poisoned_Y = X.copy(), Y.copy()
        poisoned_X[split.test] *= 1e6
        poisoned_Y[split.test] = 1 - Y[split.test]
        spy, poisoned = spy_on_fits()
        evaluate(spy, poisoned_X, poisoned_Y, protocol, shares=[0.2])
        for before, after in zip(clean[repeat], poisoned[repeat], strict=True):
            np.testing.assert_array_equal(before, after)


@BOTH
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_judge_scales_by_the_training_rows_alone(Y, form):
    split = next(draw_splits(Protocol(0.3), EncodedTable.plain(X, Y)))
    features = X.copy()
    features[split.test[0], 0] = 1e3  # a scaler that saw this would flatten a planted feature
    scaled = MinMaxScaler().fit(features[split.train]).transform(features)[:, :5]
    teaching = split.train[~np.isnan(Y[split.train, 0])]
    probabilities = MLkNN().fit(scaled[teaching], Y[teaching]).predict_proba(scaled[split.test])
    judge = make_judge("mlknn", form(features), Y, split)
    np.testing.assert_allclose(judge(np.arange(5)), probabilities)


def test_cross_validation_tests_each_labelled_row_once():
    tested = np.concatenate(
        [split.test for split in draw_splits(Protocol(repeats=5), EncodedTable.plain(X, PARTIAL))]
    )
    assert sorted(tested) == list(np.flatnonzero(~np.isnan(PARTIAL[:, 0])))


@BOTH
def test_planted_features_beat_chance_and_shuffled_labels_do_not(Y):
    table = evaluate(SGMFS(beta=0), X[:, ::-1], Y, shares=[0.1, 0.2])
    assert list(table["method"].unique()) == ["SGMFS", "Random", "All features"]
    assert chance_verdict(table).beats_chance
    assert chance_verdict(table, "hamming_loss").beats_chance
    shuffled = np.random.default_rng(0).permutation(Y)
    verdict = chance_verdict(evaluate(SGMFS(beta=0), X, shuffled, shares=[0.1, 0.2]))
    assert not verdict.beats_chance
    assert "no clear lead" in verdict.sentence
    assert "chance" not in verdict.sentence  # that word belongs to the verdict on a list


def test_the_interval_has_nadeau_and_bengios_correction():
    table = pd.DataFrame(
        {"method": list("aaabbb"), "repeat": [0, 1, 2] * 2, "value": [2, 4, 6, 1, 2, 3]}
    ).assign(metric="m", train_rows=3, test_rows=2)
    margin = stats.t.ppf(0.975, 2) * 1 * np.sqrt(1 / 3 + 2 / 3)
    assert paired_difference(table, "m", "a", "b") == pytest.approx((2, 2 - margin, 2 + margin))


def test_a_sweep_searches_once_per_split_and_equals_separate_runs(monkeypatch):
    searches, search = [], workspace.nearest
    monkeypatch.setattr(workspace, "nearest", lambda *a: searches.append(1) or search(*a))
    protocol, grids = Protocol(0.3, repeats=2), {"alpha": [1.0, 10.0], "lsd": [1, 2]}
    table = sensitivity(SGMFS(), X, FULL, protocol, grids=grids, shares=[0.1, 0.3])
    assert len(searches) == 2
    for (name, value), rows in table.groupby(["parameter", "setting"]):
        selector = SGMFS(**{name: int(value)})
        alone = evaluate(selector, X, FULL, protocol, shares=[0.1, 0.3]).query("method == 'SGMFS'")
        np.testing.assert_array_equal(rows["value"], alone["value"])


def test_the_gain_of_a_pair_of_settings_equals_that_of_separate_runs():
    protocol, grids = Protocol(0.2, repeats=2), {"beta": [0.0, 100.0], "gamma": ["auto", 0.01]}

    def score(**setting):
        table = evaluate(SGMFS(**setting), X, FULL, protocol, shares=[0.3])
        return table.query("method == 'SGMFS' and metric == 'ranking_loss'")["value"].mean()

    table = sensitivity_pair(SGMFS(beta=0), X, FULL, protocol, grids=grids, shares=[0.3])
    gains = pair_gains(table, "ranking_loss")["gain"]
    assert (len(gains), gains[0, "auto"]) == (4, 0)
    assert 0 != gains[100, 0.01] == pytest.approx(score(beta=0) - score(beta=100, gamma=0.01))


def test_the_best_setting_follows_the_metric_and_skips_an_unfinished_repeat():
    table = pd.DataFrame({"setting": [1, 2, 1], "repeat": [0, 0, 1], "value": [0.2, 0.3, 0.9]})
    table = table.assign(parameter="beta")
    assert best_setting(table.assign(metric="macro_f1"), "macro_f1") == ("beta", 2, 0.3)
    assert best_setting(table.assign(metric="ranking_loss"), "ranking_loss") == ("beta", 1, 0.2)


def test_too_few_labelled_rows_are_refused():
    with pytest.raises(ValueError, match="at least 10 labelled rows, and there are 5"):
        evaluate(SGMFS(), *planted(labelled=0.02)[:2])


def swept(selector, grids, proportion=1.0):
    X, _, Y = planted(d=40)
    X[:, :5] /= 1000  # unscaled, the causes then drown
    protocol = Protocol(proportion, repeats=4)
    return sensitivity(selector, X[:, ::-1], Y, protocol, grids=grids, shares=[0.1, 0.2])


def test_a_sweep_names_a_winner_only_for_a_clear_paired_gain():
    table = swept(SGMFS(scale=None, order="guided"), {"scale": ["rank"], "lsd": [1, 3]}, 0.5)
    found = sweep_findings(table).set_index("parameter")
    rows = table[(table["parameter"] == "scale") & (table["metric"] == "average_precision")]
    gains = (rows["value"] - rows["held_value"]).groupby(rows["repeat"]).mean()
    margin = 3.182446 * gains.std() * np.sqrt(1 / 4 + 60 / 180)  # t for 3 degrees of freedom
    assert found.loc["scale", "low"] == pytest.approx(gains.mean() - margin)
    assert found["better"].to_dict() == {"scale": True, "lsd": False}
    assert "No lsd clearly differs from 2." in found.loc["lsd", "sentence"]
    assert best_setting(table)[:2] == ("scale", "rank")


@pytest.mark.parametrize("settings", [{"order": "stepwise"}, {"alpha": 0}])
def test_a_sweep_names_no_winner_for_a_parameter_without_effect(settings):
    table = swept(SGMFS(**settings), {"beta": [0.5], "lsd": [1, 3]})
    table["value"] += 0.1  # even if noise favours it every time
    found = sweep_findings(table)
    assert not found["better"].any()
    assert found["sentence"].str.contains("No effect").all()
    name, setting, _ = best_setting(table[table["parameter"] == "lsd"])
    assert (name, setting, type(setting)) == ("lsd", 2, int)


def test_none_is_a_setting_like_any_other():
    X, _, Y = planted_last()
    units = np.where(np.arange(X.shape[1]) < X.shape[1] - 6, 100, 1e-4)
    selector = SGMFS(beta=0, start="informed", order="weights", scale="standard")
    grids = {"scale": ["standard", None]}
    table = sensitivity(selector, X * units, Y, grids=grids)
    assert sweep_findings(table)["sentence"][0].endswith("None would be worse.")
