from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgmfs import SGMFS
from sgmfs.baselines.registry import ABLATIONS, METHODS
from sgmfs.comparison import Tuning, compare, summarise
from sgmfs.comparison.tuning import PAPER_GRID, settings_for
from sgmfs.evaluation import Protocol, evaluate
from sgmfs.experiment.protocol import draw_splits
from sgmfs.fitting.table import EncodedTable
from tests.comparison.probes import QUICK, Spy, untimed


@pytest.fixture(autouse=True)
def seen():
    Spy.seen.clear()
    return Spy.seen


@pytest.mark.parametrize("mode", ["off", "validation", "test"])
def test_methods_see_the_same_rows_labels_and_budget(data, seen, mode):
    compare(data, [("a", Spy("a")), ("b", Spy("b"))], tuning=Tuning(mode, budget=3), **QUICK)
    a, b = ([call[1:] for call in seen if call[0] == tag] for tag in "ab")
    assert len(a) == 2 * {"off": 1, "validation": 3 * 3 + 1, "test": 3}[mode]
    np.testing.assert_equal(a, b)


def test_validation_sees_no_test_row_and_no_hidden_label(data, seen):
    """Test rows that favour another setting do not change its choice."""
    split = next(draw_splits(Protocol(0.5, 1), EncodedTable.plain(data.X, data.Y)))
    options = {**QUICK, "repeats": 1, "tuning": Tuning("validation", budget=3)}
    table = compare(data, [("spy", Spy(right=10.0))], **options)
    assert set(table["setting"]) == {"gamma=10"}
    visible = data.X[split.train[~np.isnan(split.visible[:, 0])], 0]
    for _, _, X, Y in seen:
        assert not np.isin(X[:, 0], data.X[split.test, 0]).any()
        assert np.isin(X[~np.isnan(Y[:, 0]), 0], visible).all()

    X = data.X.copy()
    X[split.test, :5], X[split.test, -5:] = data.X[split.test, -5:], data.X[split.test, :5]
    misled = replace(data, X=X)
    assert set(compare(misled, [("spy", Spy(right=10.0))], **options)["setting"]) == {"gamma=10"}


@pytest.mark.parametrize(
    ("metric", "best"), [("average_precision", "max"), ("hamming_loss", "min")]
)
def test_tuning_on_test_rows_takes_each_shares_best_mean_and_says_so(data, metric, best):
    grid = (0.1, 1.0, 10.0)
    tuned = compare(data, ["FSNM"], tuning=Tuning("test", grid=grid, metric=metric), **QUICK)
    by_hand = compare(data, [(str(g), type(METHODS["FSNM"])(gamma=g)) for g in grid], **QUICK)
    means = by_hand[by_hand["metric"] == metric].pivot_table("value", "share", "method")
    found = tuned[tuned["metric"] == metric].groupby("share")["value"].mean()
    np.testing.assert_allclose(found, means.agg(best, axis=1))
    assert set(tuned["tuning"]) == {"test rows (optimistic)"}


def test_every_tunable_method_gets_the_whole_budget():
    tuning = Tuning("test")
    counts = {name: len(settings_for(selector, tuning)) for name, selector in METHODS.items()}
    untunable = {"Stepwise", "Forest", "fastcan", "Lasso", "Filter", "Random", "All features"}
    assert counts == {name: 1 if name in untunable else 7 for name in METHODS}
    assert sorted(s.get("gamma", 1) for s in settings_for(METHODS["CSFS"], tuning)) == [*PAPER_GRID]
    assert len(settings_for(METHODS["SGMFS"], Tuning("test", budget=100))) == 49
    ablated = settings_for(ABLATIONS["SGMFS without space consistency"], tuning)
    assert {name for setting in ablated for name in setting} == {"alpha"}


@pytest.mark.parametrize("partly", [False, True])
def test_scores_equal_those_of_evaluate(make_data, partly):
    data = make_data(partly=partly)
    table = compare(data, ["SGMFS", "Random", "All features"], **QUICK)
    expected = evaluate(SGMFS(), data.X, data.Y, Protocol(0.5, 2), shares=QUICK["shares"])
    joined = table.merge(expected, on=[name for name in expected if name != "value"])
    assert len(joined) == len(table) == 3 * 2 * 2 * 5
    np.testing.assert_allclose(joined["value_x"], joined["value_y"])


def test_ablations_are_the_preset_less_its_parts(data):
    by_name = compare(data, ["sgmfs as published without both"], **{**QUICK, "repeats": 1})
    own = [("SGMFS as published without both", SGMFS.as_published(alpha=0, beta=0))]
    pd.testing.assert_frame_equal(
        untimed(by_name), untimed(compare(data, own, **{**QUICK, "repeats": 1}))
    )


def test_all_methods_run_on_sparse_partly_labelled_data(make_data):
    data = make_data(partly=True)
    summary = summarise(compare(replace(data, X=sparse.csr_array(data.X)), repeats=1, shares=[0.4]))
    assert list(summary["method"]) == list(METHODS)
    assert set(summary["label_proportion"]) == {1.0}
    means = summary.set_index("method")["mean"]
    assert means["SGMFS"] > means["Random"]
    assert not summary["failures"].any()


@pytest.mark.parametrize("mode", ["validation", "test"])
def test_a_failure_is_shown_and_the_others_go_on(data, mode):
    methods = [("broken", Spy(fails_at=10.0)), "Filter"]
    table = compare(data, methods, tuning=Tuning(mode, budget=3), **QUICK).set_index("method")
    assert set(table.loc["broken", "error"]) == {"ZeroDivisionError: on purpose"}
    assert table.loc["broken", "value"].isna().all()
    assert table.loc["Filter", "value"].notna().all()


def test_partial_tables_hold_only_splits_that_all_methods_finished(data):
    reports = []
    compare(data, ["Filter", "Random"], progress=lambda *report: reports.append(report), **QUICK)
    assert [report[:2] for report in reports] == [(done, 4) for done in range(5)]
    for _, _, table in reports:
        assert (table["method"] == "Filter").sum() == (table["method"] == "Random").sum()
    assert len(reports[-1][2]) == 4 * 2 * 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["LASO"]}, "'LASO' is no method"),
        ({"methods": ["SMFS"]}, "not implemented"),
        ({"methods": ["lasso", "Lasso"]}, "twice"),
        ({"methods": [SGMFS()]}, "or a pair"),
        ({"methods": []}, "No method"),
        ({"shares": [5]}, "Write 5% as 0.05"),
        ({"label_proportions": [15]}, "Write 15% as 0.15"),
        ({"label_proportions": 0.2}, "as a list"),
        ({"tuning": "grid"}, "tuning mode"),
        ({"n_jobs": 0}, "number of jobs"),
        ({"split_sizes": {"planted": (200, 10)}}, "'planted': 200 training"),
        ({"split_sizes": {"other": (20, 10)}}, "not among the data sets"),
    ],
)
def test_bad_requests_are_refused_before_any_fit(data, seen, options, message):
    with pytest.raises(ValueError, match=message):
        compare(data, **{"methods": [("spy", Spy())], **QUICK, **options})
    assert not seen
