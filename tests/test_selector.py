import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sgmfs import SGMFS
from sgmfs.fitting.parameters import AS_PUBLISHED
from tests.planted import fit_result, planted, planted_last, top

PRESETS = [SGMFS, SGMFS.as_published]


def named(X):
    return pd.DataFrame(X).add_prefix("x")


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([SGMFS(max_iter=5), SGMFS.as_published(max_iter=5, solver="dense")])
def test_scikit_learn_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("order", ["guided", "stepwise", "weights"])
@pytest.mark.parametrize("solver", ["sparse", "dense"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_planted_features_are_found(seed, order, solver):
    X, Y, _ = planted_last(seed=seed)
    assert top(SGMFS(order=order, solver=solver).fit(X, Y), 5) == set(range(25, 30))


def test_planted_features_are_found_among_more_features_than_rows():
    X, Y, _ = planted_last(n=150, d=600, labelled=0.8)
    assert top(SGMFS().fit(X, Y), 5) == set(range(595, 600))


def test_planted_features_are_found_with_labels_unknown_by_cell():
    X, _, Y = planted_last()
    Y[np.random.default_rng(1).random(Y.shape) < 0.6] = np.nan
    assert top(SGMFS().fit(X, Y), 5) == set(range(25, 30))


@pytest.mark.parametrize("preset", PRESETS)
def test_shuffled_columns_select_the_same_names(preset):
    X, Y, _ = planted()
    frame = named(X)
    shuffled = frame.sample(frac=1, axis=1, random_state=0)
    first, second = (
        pd.Series(preset().fit(table, Y).ranking_, table.columns) for table in (frame, shuffled)
    )
    assert first.to_dict() == second.to_dict()


def test_shuffled_rows_give_soft_labels_in_input_order():
    X, Y, _ = planted()
    rows = np.random.default_rng(0).permutation(len(X))
    np.testing.assert_allclose(
        SGMFS().fit(X[rows], Y[rows]).soft_labels_, SGMFS().fit(X, Y).soft_labels_[rows], atol=1e-6
    )


def test_the_seed_decides_the_result():
    X, Y, _ = planted()
    first, again, other = (SGMFS.as_published(random_state=s).fit(X, Y) for s in (1, 1, 2))
    np.testing.assert_array_equal(first.weights_, again.weights_)
    assert first.objective_[0] != other.objective_[0]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("filled", [0.07, 1])
def test_sparse_input_gives_the_dense_result_and_stays_untouched(preset, filled):
    X, Y, _ = planted()
    X *= np.random.default_rng(0).random(X.shape) < filled
    compressed = sparse.csr_matrix(X)
    fitted = preset().fit(compressed, sparse.csr_array(Y))
    np.testing.assert_allclose(fitted.weights_, preset().fit(X, Y).weights_, atol=1e-9)
    np.testing.assert_array_equal(compressed.toarray(), X)
    assert sparse.issparse(fitted.transform(compressed))


def test_automatic_gamma_is_a_tenth_of_gamma_max():
    X, Y, _ = planted()
    known = ~np.isnan(Y[:, 0])
    Xl = ((X - X.min(axis=0)) / np.ptp(X, axis=0))[known]
    gradient = 2 * (Xl - Xl.mean(axis=0)).T @ (Y[known] - Y[known].mean(axis=0))
    gamma = SGMFS(scale="minmax").fit(X, Y).gamma_
    assert gamma == pytest.approx(0.1 * np.linalg.norm(gradient, axis=1).max())


def test_pipeline_pickle_clone_and_pandas_output():
    X, _, Y = planted()
    pipeline = make_pipeline(SGMFS(5), Ridge()).set_output(transform="pandas").fit(named(X), Y)
    selector = pickle.loads(pickle.dumps(pipeline))[0]
    assert list(selector.get_feature_names_out()) == ["x0", "x1", "x2", "x3", "x4"]
    pd.testing.assert_frame_equal(selector.transform(named(X)), named(X).iloc[:, :5])
    assert clone(SGMFS.as_published(alpha=10)).get_params()["graph_gamma"] is None


@pytest.mark.parametrize(("wanted", "count"), [(7, 7), (0.2, 6), (1.0, 30), (1, 1), (0.001, 1)])
def test_the_count_changes_without_a_refit(wanted, count):
    fitted = SGMFS(3, beta=0).fit(*planted()[:2])
    assert fitted.set_params(n_features_to_select=wanted).get_support().sum() == count


def test_nullable_frames_and_class_vectors_are_labels():
    X, Y, _ = planted()
    nullable = pd.DataFrame(Y).astype("boolean")
    np.testing.assert_array_equal(SGMFS().fit(X, nullable).ranking_, SGMFS().fit(X, Y).ranking_)
    classes = pd.Series(np.array(["a", "b", "c"])[X[:, 7:10].argmax(axis=1)]).mask(
        np.isnan(Y[:, 0])
    )
    assert top(SGMFS().fit(X, classes), 3) == {7, 8, 9}


def test_the_callback_sees_every_iteration_and_can_stop():
    X, Y, _ = planted()
    seen = []
    fitted = SGMFS().fit(X, Y, callback=lambda step: seen.append(step) or step.number == 4)
    assert (fitted.n_iter_, fitted.stop_reason_) == (4, "stopped")
    np.testing.assert_allclose([sum(step.terms.values()) for step in seen], fitted.objective_)
    np.testing.assert_array_equal(seen[-1].soft_labels, fitted.soft_labels_)
    assert not np.array_equal(seen[0].soft_labels, seen[1].soft_labels)


def test_running_out_of_iterations_warns_and_converging_does_not():
    X, Y, _ = planted()
    with pytest.warns(ConvergenceWarning, match="after 2 iterations"):
        SGMFS(max_iter=2).fit(X, Y)
    with warnings.catch_warnings(action="error"):
        objective = SGMFS().fit(X, Y).objective_
    falls = -np.diff(objective) / objective[:-1]
    assert falls[-1] <= 1e-3 < falls[:-1].min()


def test_collapse_is_noticed_under_the_published_settings_only():
    X, Y, _ = planted(labelled=0.15)
    assert fit_result(X, Y).findings.collapse == []
    graph, labels = fit_result(X, Y, **AS_PUBLISHED).findings.collapse
    assert graph.startswith("The graph has collapsed")
    assert labels.startswith("The soft labels have collapsed")
    assert "Lower gamma" in fit_result(X, Y, gamma=1e4).findings.collapse[-1]


def test_importing_the_package_loads_no_screen_library():
    code = "import sgmfs, sys; sys.exit(bool({'streamlit', 'plotly'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
