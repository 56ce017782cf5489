import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone, is_classifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import get_scorer, hamming_loss, roc_auc_score
from sklearn.model_selection import GridSearchCV, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from sgmfs import SGMFS, KnownLabels, MLkNN
from sgmfs.evaluation import make_scorer
from sgmfs.fitting.preparation.forest import grow_forest
from tests.planted import planted_last

X, Y, FULL = planted_last(labelled=0.6)
Y[np.random.default_rng(0).random(Y.shape) < 0.1] = np.nan


@pytest.mark.parametrize("classifier", [MLkNN(), KnownLabels(LinearSVC())])
def test_a_grid_search_takes_unknown_labels(classifier):
    pipeline = make_pipeline(SGMFS(beta=0), classifier)
    grid = {"sgmfs__n_features_to_select": [1, 5]}
    search = GridSearchCV(pipeline, grid, scoring=make_scorer(), cv=2, error_score="raise")
    search.fit(pd.DataFrame(X).add_prefix("x"), pd.DataFrame(Y))
    assert search.best_params_ == {"sgmfs__n_features_to_select": 5}
    assert search.best_score_ > 0.9
    assert cross_validate(pipeline, X, Y, cv=2, error_score="raise")["test_score"].min() > 0.4


@pytest.mark.parametrize("classifier", [MLkNN(), KnownLabels(LogisticRegression())])
@pytest.mark.parametrize(("first_labels", "cv"), [(Y, 2), (FULL, KFold(2))])
def test_a_pipeline_that_was_fitted_can_still_be_searched(classifier, first_labels, cv):
    pipeline = make_pipeline(SGMFS(5, beta=0), classifier).fit(X, first_labels)
    search = GridSearchCV(pipeline, {}, scoring=make_scorer(), cv=cv, error_score="raise")
    assert search.fit(X, Y).best_score_ > 0.9
    expected = roc_auc_score(FULL, pipeline.predict_proba(X))
    assert get_scorer("roc_auc")(pipeline, X, FULL) == expected


@pytest.mark.parametrize("classifier", [MLkNN(), KnownLabels(LogisticRegression())])
@pytest.mark.parametrize("labels", [FULL, FULL[:, :2], FULL[:, :1]])
def test_a_fit_on_complete_labels_makes_a_classifier(classifier, labels):
    fitted = clone(classifier).fit(X, labels)
    assert is_classifier(fitted)
    assert is_classifier(make_pipeline(SGMFS(5, beta=0), clone(classifier)).fit(X, labels))
    expected = roc_auc_score(labels, fitted.predict_proba(X))
    assert get_scorer("roc_auc")(fitted, X, labels) == expected
    assert not is_classifier(clone(fitted))
    assert not is_classifier(fitted.fit(X, Y))


@pytest.mark.parametrize("n_labels", [1, 4])
def test_the_arrays_of_tree_and_check_input_give_what_a_trees_public_methods_do(n_labels):
    """The forest reads `tree_` and passes `check_input`, which scikit-learn barely documents."""
    targets, shape = (
        FULL[:, :n_labels].astype(float, order="C"),
        {"max_features": 5, "max_depth": 3},
    )
    importance, predicted = grow_forest(X, targets, X, 1, len(X), 0, **shape)
    tree = DecisionTreeRegressor(random_state=np.random.RandomState([0, 0]), **shape)
    expected = tree.fit(X, targets).predict(X).reshape(targets.shape)
    np.testing.assert_allclose(predicted, expected)
    np.testing.assert_allclose(importance, tree.feature_importances_ * expected.var(axis=0).mean())


def test_each_label_learns_from_its_known_cells():
    found = KnownLabels(LogisticRegression()).fit(X, Y * [1, 1, 1, 0]).predict_proba(X)
    known = ~np.isnan(Y[:, 1])
    expected = LogisticRegression().fit(X[known], Y[known, 1]).predict_proba(X)[:, 1]
    np.testing.assert_allclose(found[:, 1], expected)
    assert not found[:, 3].any()


def test_the_scorer_reads_known_cells_negates_losses_and_takes_other_classifiers():
    forest = RandomForestClassifier(5, max_depth=2, random_state=0).fit(X, FULL)
    known = ~np.isnan(Y)
    loss = hamming_loss(Y[known], forest.predict(X)[known])
    assert make_scorer("hamming_loss")(forest, X, Y) == pytest.approx(-loss)
    single = LogisticRegression().fit(X, FULL[:, 0])
    expected = roc_auc_score(FULL[:, 0], single.decision_function(X))
    assert make_scorer("macro_roc_auc")(single, X, FULL[:, 0]) == pytest.approx(expected)


def test_a_fold_without_labels_names_the_fix():
    with pytest.warns(UserWarning, match="shuffle=True"):
        assert np.isnan(make_scorer()(MLkNN().fit(X, Y), X, np.nan * Y))


def test_a_subclass_with_parameters_of_its_own_fits():
    class Mine(SGMFS):
        def __init__(self, extra=1):
            super().__init__(3, beta=0)
            self.extra = extra

    np.testing.assert_array_equal(Mine().fit(X, Y).ranking_, SGMFS(beta=0).fit(X, Y).ranking_)


NOT_MULTI_LABEL = {
    **dict.fromkeys(("check_estimators_dtypes", "check_fit2d_1feature"), "labels must be 0 or 1"),
    **dict.fromkeys(
        ("check_estimator_sparse_array", "check_estimator_sparse_matrix"),
        "predict_proba has a column for each label, not for each class",
    ),
}


@parametrize_with_checks([MLkNN(3)], expected_failed_checks=lambda _: NOT_MULTI_LABEL)
def test_scikit_learn_estimator_checks(estimator, check):
    check(estimator)
