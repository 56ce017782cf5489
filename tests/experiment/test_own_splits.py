import numpy as np
import pytest
from sklearn import model_selection
from sklearn.linear_model import LogisticRegression

from sgmfs.evaluation import check_selection
from tests.comparison.probes import Spy
from tests.planted import planted

X, Y, FULL = planted(labelled=0.6)
LABELLED = np.flatnonzero(~np.isnan(Y[:, 0]))


def test_the_score_is_scikit_learns_on_the_same_splitter():
    cv = model_selection.StratifiedKFold(3, shuffle=True, random_state=0)
    verdict = check_selection(Spy(), X, FULL[:, 0], cv=cv).verdict(2, LogisticRegression())
    expected = model_selection.cross_val_score(
        LogisticRegression(), X[:, :2], FULL[:, 0], cv=cv, scoring="roc_auc"
    )
    assert verdict.table["score"].iloc[0] == pytest.approx(expected.mean())


def test_a_splitter_divides_the_labelled_rows_and_the_others_train():
    cv = model_selection.TimeSeriesSplit(4)
    check = check_selection(Spy(), X, Y, cv=cv)
    for split, (train, test) in zip(check.splits, cv.split(LABELLED), strict=True):
        assert np.array_equal(split.test, LABELLED[test])
        assert np.array_equal(np.intersect1d(split.train, LABELLED), LABELLED[train])
        assert len(split.train) == len(train) + len(X) - len(LABELLED)


def test_a_splitter_gets_the_groups_and_no_row_of_a_tested_group_trains():
    groups = np.arange(len(X)) % 6
    check = check_selection(Spy(), X, Y, groups=groups, cv=model_selection.LeaveOneGroupOut())
    assert len(check.splits) == 6
    for split in check.splits:
        assert set(groups[split.train]) == set(range(6)) - set(groups[split.test])


@pytest.mark.parametrize(
    "cv",
    [
        3,
        model_selection.RepeatedStratifiedKFold(n_splits=2, n_repeats=2, random_state=0),
        model_selection.PredefinedSplit(np.arange(len(X)) % 4),
        list(model_selection.KFold(4).split(X)),
    ],
)
def test_other_forms_of_cv_give_a_verdict(cv):
    assert check_selection(Spy(), X, Y, cv=cv).verdict(5, "linear").beats_chance


@pytest.mark.parametrize(
    ("cv", "words"),
    [
        ([(np.arange(200), np.arange(100, 240))] * 2, "trains on rows that it tests"),
        ([(np.arange(100), np.arange(100, 240))], "at least 2 splits"),
        ([(np.arange(100), np.arange(0))] * 2, "0 to test"),
        ([(np.arange(100), np.arange(100, 999))] * 2, "among the 240"),
        ("folds", "cv"),
    ],
)
def test_a_cv_that_cannot_judge_is_refused(cv, words):
    with pytest.raises(ValueError, match=words):
        check_selection(Spy(), X, Y, cv=cv)
