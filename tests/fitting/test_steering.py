"""Keep, drop and groups, from the estimator to the studies and the command line."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS, Dataset, read_dataset
from sgmfs.cli import main
from sgmfs.comparison import compare
from sgmfs.evaluation import Protocol, check_selection, evaluate, sensitivity, stability
from sgmfs.fitting.ordering.stepwise import Picking, stepwise
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.matrices.terms import Terms
from sgmfs.solver.penalty import Penalty
from sgmfs.solver.problem import Problem
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import update_weights
from sgmfs.workflow.grouping import groups_by_prefix, groups_from_file
from sgmfs.workflow.selection_file import read_selection
from tests.planted import planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PRESETS = [SGMFS, SGMFS.as_published]
ARRAY, Y, FULL = planted(n=300, labelled=0.6)
ARRAY[:, 29] = ARRAY[:, 0] + 0.15 * ARRAY[:, 29]  # a near-twin of a cause
X = pd.DataFrame(ARRAY).add_prefix("x")


@pytest.mark.parametrize("order", ["guided", "stepwise", "weights"])
def test_kept_features_come_first_and_their_twin_falls(order):
    fitted = SGMFS(6, keep=["x20", 29], order=order).fit(X, Y)
    assert list(fitted.selection_["feature"][:2]) == ["x20", "x29"]
    assert set(fitted.get_feature_names_out()) == {"x20", "x29", "x1", "x2", "x3", "x4"}
    assert SGMFS(order=order).fit(X, Y).ranking_[0] <= 6 < fitted.ranking_[0]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_dropped_feature_has_no_influence(preset, recwarn):
    leaking = X.assign(x7=FULL[:, 0])
    fitted = preset(n_features_to_select=1.0, drop=["x7", "x0"]).fit(leaking, Y)
    without, left = preset().fit(X.drop(columns=["x0", "x7"]), Y), fitted.get_support()
    np.testing.assert_array_equal(fitted.scores_[left], without.scores_)
    np.testing.assert_array_equal(fitted.weights_[left], without.weights_)
    assert not fitted.weights_[[0, 7]].any()
    assert fitted.ranking_[29] <= 5
    assert not [warning for warning in recwarn if "leak" in str(warning.message)]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("labelled", [0.15, 1])
def test_a_large_group_of_noise_ranks_below_a_small_useful_one(preset, labelled):
    X, Y, _ = planted(n=400, d=105, labelled=labelled)
    groups = ["a", "a", "b", "c", "c", *["noise"] * 100]
    fitted = preset(n_features_to_select=3, feature_groups=groups).fit(X, Y)
    assert list(fitted.get_support(indices=True)) == [0, 1, 2, 3, 4]
    assert (fitted.n_features_, len(fitted.selection_)) == (5, 3)
    assert fitted.selection_["share"].sum() == pytest.approx(1)
    assert (np.diff(fitted.objective_) <= 1e-9).all()


def test_groups_take_patterns_and_singletons_change_nothing():
    fitted = SGMFS(2, keep="late", drop="x21", feature_groups={"late": "x2?"}).fit(X, Y)
    assert fitted.selection_["columns"][0] == [f"x{j}" for j in range(20, 30) if j != 21]
    alone = SGMFS(feature_groups=range(30)).fit(X, Y)
    np.testing.assert_array_equal(alone.scores_, SGMFS().fit(X, Y).scores_)


def test_the_group_update_reaches_the_group_lasso_optimum():
    features, blocks = Terms.scaled(ARRAY, "standard"), np.arange(30) // 4
    weights, gamma = np.sqrt(np.bincount(blocks))[blocks], 30.0
    G = Quadratic(Problem(features, FULL, gamma, penalty=Penalty(blocks, weights)))
    W, V, A = np.zeros((30, 4)), np.zeros((30, 4)), features.columns(np.arange(30))
    rate = 0.5 / np.linalg.norm(A, 2) ** 2
    for _ in range(1500):  # dense proximal gradient
        W = update_weights(G, W, FULL, gamma)
        V -= rate * 2 * A.T @ (A @ V - FULL)
        norms = np.sqrt(np.bincount(blocks, (V**2).sum(axis=1)))[blocks]
        V *= np.maximum(1 - rate * gamma * weights / norms, 0)[:, None]
    assert 0 < V.any(axis=1).sum() < 30
    np.testing.assert_allclose(W, V, atol=1e-6)


def test_a_groups_score_is_its_dense_gain_less_chance():
    features = Terms.scaled(ARRAY, "standard")
    in_threes = map_columns(Columns.plain(30), feature_groups=np.arange(30) // 3)
    found = stepwise(features, FULL, in_threes, Picking(n_labelled=300))
    A, F = features.columns(np.arange(30)), FULL - FULL.mean(axis=0)

    def solved(columns):
        inverse = np.linalg.inv(A[:, columns].T @ A[:, columns] + 300 * np.eye(len(columns)))
        return np.vdot(A[:, columns].T @ F, inverse @ A[:, columns].T @ F), inverse

    first, (both, inverse) = solved([0, 1, 2])[0], solved([0, 1, 2, 3, 4, 5])
    chance = (3 - 300 * inverse.diagonal()[3:].sum()) * ((F**2).sum() - first) / 300
    assert list(found.best_first[:2]) == [0, 1]
    assert found.scores[1] == pytest.approx((both - first - 1.5 * chance) / (F**2).sum())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"keep": ["x1"], "drop": [1]}, "'x1' is both kept and dropped"),
        ({"keep": ["x1"], "drop": ["g"], "feature_groups": {"g": [1, 2]}}, "kept and dropped"),
        ({"keep": [1, 2, 3], "n_features_to_select": 2}, "3 features are kept"),
        ({"keep": ["x1o"]}, "Did you mean 'x1'"),
        ({"drop": [30]}, "positions from 0 to 29"),
        ({"drop": "x*"}, "Every feature is dropped"),
        ({"feature_groups": {"a": ["x1"], "b": "x1*"}}, "'x1' is in two groups, 'a' and 'b'"),
        ({"feature_groups": [0, 1]}, "one group for each of the 30"),
        ({"feature_groups": {"x1": [2, 3]}}, "has the name of a feature"),
        ({"feature_groups": [0, 1] * 15, "n_features_to_select": 3}, "which leaves 2"),
    ],
)
def test_contradictions_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        SGMFS(**arguments).fit(X, Y)


def test_the_studies_obey():
    leaking = X.assign(x7=FULL[:, 0], x8=FULL[:, 1])
    steered = SGMFS(beta=0, keep=["x3"], drop=["x7", "x8"], feature_groups={"g": "x1?"})
    options = {"shares": [0.05, 0.2], "judge": "linear"}
    table = evaluate(steered, leaking, Y, Protocol(repeats=2), **options)
    pd.testing.assert_frame_equal(table, evaluate(steered, X, Y, Protocol(repeats=2), **options))
    assert set(table["n_features"]) == {1, 4, 19}
    kept_alone = table.query("n_features == 1").pivot_table("value", "metric", "method")
    np.testing.assert_allclose(kept_alone["SGMFS"], kept_alone["Random"])

    data = Dataset(leaking, Y, list(X), list("abcd"))
    compared = compare(data, [("SGMFS", steered), "Random", "All features"], repeats=2, **options)
    assert sorted(compared["value"]) == pytest.approx(sorted(table["value"]))
    frequency = stability(steered, leaking, Y, repeats=3).table(4)["frequency"]
    assert list(frequency[[3, 7, 8]]) == [1, 0, 0]
    assert "all 19 features" in check_selection(steered, X, Y).verdict(5, "linear").sentence


def test_selectors_of_ones_own_keep_their_steering_and_sweeps_refuse_it():
    data = Dataset(X.to_numpy(), Y, list(X), list("abcd"))
    methods = [("few", SGMFS(beta=0, drop=list(X)[10:])), ("all", SGMFS(beta=0)), "Random"]
    table = compare(data, methods, repeats=2, shares=[1.0], judge="linear")
    sizes = table.groupby("method")["n_features"].max().to_dict()
    assert sizes == {"few": 10, "all": X.shape[1], "Random": 10}
    with pytest.raises(ValueError, match="drop cannot be swept"):
        sensitivity(SGMFS(), X, Y, grids={"drop": [1, 2]})


def test_the_verdict_does_not_blame_a_list_whose_kept_features_do_all():
    best = list(SGMFS(6, beta=0).fit(X, FULL).selection_["feature"])
    verdict = check_selection(SGMFS(beta=0, keep=best), X, Y).verdict(7, "linear")
    assert "random additions to your 6 kept predict too" in verdict.sentence


def test_a_series_of_groups_goes_by_its_names():
    found = SGMFS(1.0, beta=0, feature_groups=pd.Series({"x9": "g", "x2": "g"})).fit(X, Y)
    assert found.selection_.set_index("feature")["columns"]["g"] == ["x2", "x9"]


def test_a_study_takes_the_names_that_the_selector_was_fitted_with():
    names = [f"f{number}" for number in range(X.shape[1])][::-1]
    steered = SGMFS(beta=0, keep=["f3"]).fit(X.to_numpy(), Y, feature_names=names)
    kept = stability(steered, X.to_numpy(), Y, repeats=2).ranks.argmin(axis=1)
    assert list(kept) == [X.shape[1] - 4] * 2
    with pytest.raises(ValueError, match="X has no names"):
        SGMFS(keep=["first"]).fit(X.to_numpy(), Y)


def test_the_command_steers_and_its_export_opens(tmp_path, capsys):
    def listed(*flags):
        assert main(["select", "machines", "--beta=0", *flags]) == 0
        return capsys.readouterr().out

    assert "1,site=coastal," in listed()
    assert "1,site," in listed("--group-categories")
    assert "site" not in listed("--drop", "site")
    table = pd.read_csv(io.StringIO(listed("--group-prefixes", "--keep", "oil")))
    assert table["columns"][0].count("oil_") > 2
    (tmp_path / "groups.csv").write_text("site,place\nshift,place\n")
    assert "1,place," in listed("--feature-groups", str(tmp_path / "groups.csv"), "--keep=place")
    steering = "--group-categories", "--keep", "shift", "--drop", "load*"
    stored = listed(*steering, "--order=guided", "--format=json")
    earlier = json.loads(
        (Path(__file__).parents[1] / "stored/selection-version-2.json").read_text()
    )
    assert read_selection(stored.encode()).settings == read_selection(
        json.dumps(earlier).encode()
    ).settings.changed(max_unlabelled="auto")
    assert json.loads(stored)["features"] == earlier["features"]


@pytest.mark.parametrize(
    "content",
    [
        b"feature,group\nload_pct,work\nsite,place\n",
        "group;column\r\nwork;load_pct\r\n\r\nplace; site".encode("utf-16"),
        b"\xef\xbb\xbfload_pct\twork\nsite\tplace\nshift\t\n",
    ],
)
def test_a_file_of_groups_reads_as_people_write_it(content):
    data = read_dataset("machines")
    assert groups_from_file(content, data) == {"work": ["load_pct"], "place": ["site"]}
    assert groups_by_prefix(data)["vibration"] == [
        n for n in data.feature_names if "vibration" in n
    ]


def test_the_label_table_names_the_strongest_column_when_an_earlier_one_is_dropped():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(120, 4)), columns=["dropped", "idle", "cause", "noise"])
    Y = pd.DataFrame({"label": X["cause"] > 0})
    selector = SGMFS(n_features_to_select=1, drop="dropped", feature_groups={"pair": [1, 2]})
    table = selector.fit(X, Y).label_table_
    assert table[["feature", "column"]].to_numpy().tolist() == [["pair", "cause"]]
