import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgmfs import SGMFS, hide_labels
from tests.planted import planted

X, Y, TRUTH = planted(60, 8)


def with_column(column):
    return np.column_stack([X, column])


def with_cell(array, value):
    changed = array.copy()
    changed[3, 2] = value
    return changed


AWKWARD = {
    "constant column": (with_column(np.full(60, 0.1)), Y, "Constant features rank last: column 8"),
    "all constant": (np.ones_like(X), Y, "Constant features"),
    "duplicate column": (with_column(X[:, 0]), Y, "duplicate an earlier one.*column 8"),
    "duplicate rows": (np.tile(X[:3], (20, 1)), Y, None),
    "label never on": (X, Y * [1, 0, 1, 1], "never on.*column 1"),
    "no label on": (X, Y * 0, "never on"),
    "label never known": (X, Y * [1, np.nan, 1, 1], "never on.*column 1"),
    "one labelled row": (X, np.where(np.arange(60)[:, None], np.nan, TRUTH), "never on"),
    "fewer rows than neighbours": (X[:6], TRUTH[:6], "only 6 rows"),
    "two rows": (X[:2], TRUTH[:2], "only 2 rows"),
    "feature equals label": (with_column(TRUTH[:, 1]), Y, "equals a label.*column 8.*column 1"),
    "huge values": (X * 1e150, Y, None),
    "one feature": (X[:, :1], Y, None),
}


@pytest.mark.parametrize("preset", [SGMFS, SGMFS.as_published])
@pytest.mark.parametrize("solver", ["sparse", "dense"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_gives_a_finite_result(case, solver, preset, recwarn):
    features, labels, expected = AWKWARD[case]
    fitted = preset(solver=solver).fit(features, labels)
    for name in ("scores_", "weights_", "intercept_", "soft_labels_", "subspace_", "objective_"):
        assert np.isfinite(getattr(fitted, name)).all(), name
    assert sorted(fitted.ranking_) == list(range(1, features.shape[1] + 1))
    assert not [w for w in recwarn if issubclass(w.category, RuntimeWarning)]
    if expected:
        assert pd.Series([str(w.message) for w in recwarn]).str.contains(expected).any()
    if case == "constant column":
        assert fitted.ranking_[8] == 9


def test_rows_that_no_labelled_row_reaches_are_counted():
    features, labels = np.vstack([X, X[:20] + 100]), np.vstack([Y, np.full((20, 4), np.nan)])
    with pytest.warns(UserWarning, match="20 rows lie in a component"):
        SGMFS(scale="minmax", start="informed").fit(features, labels)


@pytest.mark.parametrize(
    ("features", "labels", "message"),
    [
        (X, Y * np.nan, "No label is known"),
        (X, with_cell(Y, np.inf), "row 3, label 2 holds inf"),
        (X, with_cell(Y, -1), "-1 must become 0"),
        (X, np.tile([-1, 0, 1], 20), "-1 must become 0"),
        (X, Y[:10], "X has 60 rows"),
        (X, np.full((60, 2), "yes"), "Labels must be 0, 1 or NaN"),
    ],
)
def test_bad_data_is_refused(features, labels, message):
    with pytest.raises(ValueError, match=message):
        SGMFS().fit(features, labels)


def test_only_ranks_take_gaps():
    with pytest.raises(ValueError, match="Feature 'x2' holds NaN"):
        SGMFS.as_published().fit(pd.DataFrame(with_cell(X, np.nan)).add_prefix("x"), Y)


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "lsd": [0, 5, 1.5],
        "n_features_to_select": [0, 9, 1.5, -0.1, "many", None, True],
        "alpha": [-1, np.nan, "1"],
        "gamma": [0, "big", np.inf],
        "graph_gamma": [-1],
        "n_neighbors": [0],
        "max_iter": [0],
        "start": ["cold"],
        "order": ["best"],
        "scale": ["log"],
        "solver": ["fast"],
        "center": ["yes"],
    }.items(),
)
def test_bad_parameters_are_named(name, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{name} must be"):
            SGMFS(**{name: value}).fit(X, Y)


def test_dense_refuses_many_rows_and_names_the_sparse_solver():
    with pytest.raises(ValueError, match=r"5,000 rows.*Set solver to 'sparse'"):
        SGMFS(solver="dense").fit(*planted(5001, 6)[:2])


def test_unscaled_features_of_very_different_sizes():
    uneven = X * 10.0 ** np.arange(-6, 10, 2) + 1e9
    for preset in (SGMFS, SGMFS.as_published):
        assert np.isfinite(preset(scale=None, tol=0, max_iter=20).fit(uneven, Y).scores_).all()
    with pytest.raises(ValueError, match="overflow unless the features are scaled"):
        SGMFS(scale=None).fit(X * 1e150, Y)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    "values", [X > 1.5, (X.clip(-3, 3) * 40).astype(np.int8)], ids=["bool", "int8"]
)
def test_narrow_types_give_the_result_of_floats(values, form):
    expected = SGMFS().fit(values.astype(float), Y).scores_
    np.testing.assert_allclose(SGMFS().fit(form(values), Y).scores_, expected)


def test_masked_cells_and_nan_among_words_are_unknown():
    masked = np.ma.array(np.nan_to_num(Y).astype(int), mask=np.isnan(Y))
    np.testing.assert_array_equal(hide_labels(masked, 1), Y)
    np.testing.assert_array_equal(
        hide_labels(["a", np.nan, "b"], 1), [[1, 0], [np.nan] * 2, [0, 1]]
    )
