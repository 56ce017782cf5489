"""A selector holds the result of exactly one fit, also one that an earlier release pickled."""

import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS, Dataset
from sgmfs.baselines import CSFS, FSNM, LassoSelector
from sgmfs.evaluation import stability
from sgmfs.fitting import table
from sgmfs.workflow.run import Settings, run_selection
from tests.planted import planted

STORED = Path(__file__).parent / "stored"
X, Y, _ = planted(n=80, d=8, informative=3, labelled=0.7)
FRAME = pd.DataFrame(X, columns=list("abcdefgh"))
OTHER_FRAME = pd.DataFrame(X[:, :5], columns=list("vwxyz"))


def stored(release):
    return pickle.loads((STORED / f"selectors-{release}.pickle").read_bytes())


def assert_unchanged(selector, before):
    assert vars(selector).keys() == before.keys()
    assert [name for name, value in before.items() if vars(selector)[name] is not value] == []


@pytest.mark.parametrize("selector", [SGMFS(2), CSFS(2), FSNM(2), LassoSelector(2)], ids=repr)
def test_a_refit_on_bad_labels_changes_nothing(selector):
    before = dict(vars(selector.fit(FRAME, Y)))
    with pytest.raises(ValueError, match="Unknown label type"):
        selector.fit(OTHER_FRAME, Y + 5)
    assert_unchanged(selector, before)


@pytest.mark.parametrize("selector", [SGMFS("auto"), FSNM("auto")], ids=repr)
def test_a_refit_that_fails_after_ranking_changes_nothing(selector):
    before = dict(vars(selector.fit(FRAME, Y)))
    with pytest.raises(ValueError, match="at least 10 labelled rows"):
        selector.fit(OTHER_FRAME[:9], (X[:9, :2] > 0) * 1.0)
    assert_unchanged(selector, before)


def test_a_refit_that_is_interrupted_or_ends_in_a_raised_warning_changes_nothing():
    def interrupt(step):
        raise KeyboardInterrupt

    selector = SGMFS(2).fit(FRAME, Y)
    before = dict(vars(selector))
    with pytest.raises(KeyboardInterrupt):
        selector.fit(OTHER_FRAME, Y, callback=interrupt)
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="Constant"):
        selector.fit(OTHER_FRAME.assign(v=1.0), Y)
    assert_unchanged(selector, before)


def test_a_refit_leaves_nothing_of_the_fit_before():
    selector = SGMFS("auto").set_output(transform="pandas").fit(FRAME, Y)
    selector.set_params(n_features_to_select=2).fit(X[:, :5], Y)
    assert not hasattr(selector, "size_curve_")
    assert not hasattr(selector, "feature_names_in_")
    assert list(selector.transform(X[:, :5])) == list(selector.selection_["feature"].sort_values())


@pytest.mark.filterwarnings("ignore:The fit learned from")
def test_the_estimator_and_a_run_give_one_result_for_every_row():
    features, labels, _ = planted(n=400, d=8, labelled=0.2)
    selector = SGMFS(max_unlabelled=50).fit(features, labels)
    data = Dataset(features, labels, [f"x{j}" for j in range(8)], list("pqrs"))
    run = run_selection(data, Settings.of(max_unlabelled=50))
    assert (len(run.rows), selector.soft_labels_.shape) == (130, (400, 4))
    np.testing.assert_array_equal(run.solution.soft_labels(), selector.soft_labels_)
    pd.testing.assert_frame_equal(run.ranking(2), selector.selection_)


def test_a_table_is_checked_once_however_often_it_is_refitted(monkeypatch):
    checked = []
    check = table.check_features
    monkeypatch.setattr(table, "check_features", lambda *a: checked.append(check(*a)))
    SGMFS("auto").fit(FRAME, Y)
    assert len(checked) == 1
    stability(SGMFS(), FRAME, Y, repeats=3)
    assert len(checked) == 2


def test_a_dropped_column_can_stop_a_study_no_more_than_a_fit():
    frame, selector = FRAME.assign(h=np.inf), SGMFS(drop=["h"])
    assert (stability(selector, frame, Y, repeats=2).ranks[:, -1] == 8).all()


def test_selectors_that_release_0_3_pickled_work_as_they_did():
    old = stored("0.3")
    steered, frame, expected = old["steered"], pd.DataFrame(old["columns"]), old["expected"]
    for name in ("steered", "auto", "baseline"):
        assert old[name].get_feature_names_out().tolist() == expected[name]
    pd.testing.assert_frame_equal(steered.transform(frame), frame[expected["steered"]])
    assert steered.selection_.to_dict("list") == expected["selection"]
    assert steered.label_table_.to_dict("list") == expected["label_table"]
    assert steered.column_map_.kept == (steered.column_map_.entry_names.index("site"),)
    assert steered.set_params(n_features_to_select=1).get_feature_names_out() == ["site"]
    assert pickle.loads(pickle.dumps(steered)).n_features_ == 1


def test_an_old_pickle_refits_to_the_ranking_that_it_holds():
    old = stored("0.3")
    selector = old["steered"]
    ranking = selector.ranking_
    selector.fit(pd.DataFrame(old["columns"]), old["labels"])
    np.testing.assert_array_equal(selector.ranking_, ranking)
    assert "evidence" in selector.selection_


def test_a_selector_and_a_classifier_that_release_0_2_pickled_work_as_they_did():
    old = stored("0.2")
    selected = old["selector"].transform(old["X"])
    np.testing.assert_array_equal(selected, old["X"][:, old["selected"]])
    np.testing.assert_allclose(old["classifier"].predict_proba(selected), old["probabilities"])


def test_an_old_pickle_loads_before_anything_has_imported_the_package():
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))['steered'].selection_"
    subprocess.run([sys.executable, "-c", code, STORED / "selectors-0.3.pickle"], check=True)


def test_what_release_0_4_pickled_works_as_it_did():
    old = stored("0.4")
    steered, frame, expected = old["steered"], pd.DataFrame(old["columns"]), old["expected"]
    for name in ("steered", "auto", "baseline"):
        assert old[name].get_feature_names_out().tolist() == expected[name]
        assert old[name].selection_only().get_feature_names_out().tolist() == expected[name]
    pd.testing.assert_frame_equal(steered.transform(frame), frame[expected["steered"]])
    np.testing.assert_equal(steered.selection_.to_dict("list"), expected["selection"])
    assert steered.label_table_.to_dict("list") == expected["label_table"]
    assert steered.fit(frame, old["labels"]).get_feature_names_out().tolist() == expected["steered"]

    verdict = old["check"].verdict(2, judge="linear")
    assert verdict.sentence == expected["sentence"]
    assert verdict.table.to_csv(float_format="%.3f").split() == expected["verdict"].split()

    numbers = frame.iloc[:, :3].fillna(0)
    np.testing.assert_array_equal(old["baseline"].transform(numbers), numbers[expected["baseline"]])
    np.testing.assert_allclose(old["classifier"].predict_proba(numbers), expected["probabilities"])
    numbers.columns = pd.MultiIndex.from_product([["sound"], numbers.columns])
    np.testing.assert_array_equal(old["two_levels"].transform(numbers), expected["two_levels"])
