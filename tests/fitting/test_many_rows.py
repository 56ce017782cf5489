"""A fit on a sample of the rows, and what fits in one process must not do to each other."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

from sgmfs import SGMFS, Dataset
from sgmfs.evaluation import Trace
from sgmfs.matrices import approximate_neighbours as cells
from sgmfs.runtime.caching import cached
from sgmfs.runtime.memory import container_limits
from sgmfs.runtime.threads import blas_threads_for
from tests.planted import planted

X, Y, TRUTH = planted(n=3000, d=12, labelled=0.05)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("center", [True, False])
def test_a_sampled_fit_is_the_fit_on_its_rows_and_predicts_the_rest(form, center):
    settings, trace = {"scale": "minmax", "center": center, "drop": [6]}, Trace(Y, TRUTH)
    with pytest.warns(UserWarning, match="from 650 of the 3,000 rows, 150 of them labelled"):
        fitted = SGMFS(max_unlabelled=500, **settings).fit(form(X), Y, callback=trace)
    rows, others = fitted.rows_, np.setdiff1d(range(3000), fitted.rows_)
    alone = SGMFS(**settings).fit(X[rows], Y[rows])
    np.testing.assert_allclose(fitted.scores_, alone.scores_)
    np.testing.assert_allclose(fitted.soft_labels_[rows], alone.soft_labels_, atol=1e-9)
    assert (fitted.subspace_.shape, fitted.graph_.shape) == ((3000, 2), (3000, 3000))
    assert fitted.graph_[rows][:, rows].sum() == pytest.approx(alone.graph_.sum())
    origin = X[rows].mean(axis=0) if center else X[rows].min(axis=0)
    predicted = (X[others] - origin) / np.ptp(X[rows], axis=0) @ fitted.weights_ + fitted.intercept_
    assert np.abs(fitted.soft_labels_[others] - predicted.clip(0, 1)).mean() < 0.01
    np.testing.assert_allclose(
        trace.snapshots[fitted.n_iter_], fitted.soft_labels_[trace.rows], atol=1e-6
    )
    assert X[others[0]].tobytes() not in pickle.dumps(fitted)


def test_only_the_guided_start_samples_by_default_and_rare_labels_keep_their_rows(monkeypatch):
    labels = np.full((20_000, 2), np.nan)
    labels[:100] = 1
    used = [
        len(one.sampled_rows(labels))
        for one in (SGMFS(), SGMFS.as_published(), SGMFS(max_unlabelled=None))
    ]
    assert used == [10_100, 20_000, 20_000]
    monkeypatch.setattr("sgmfs.matrices.labels.FEWEST_LABELLED", 0)
    labels[:] = np.arange(20_000)[:, None] % [2, 400] == 0
    rows = SGMFS(max_unlabelled=500).sampled_rows(labels)
    assert len(rows) <= 1550
    assert labels[rows, 1].sum() == 50


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_search_that_overlaps_a_small_fit_leaves_blas_as_it_was(monkeypatch):
    before, inside, go_on = threads(), Event(), Event()
    step = cells.KMeans._init_centroids

    def lloyd(*arguments, **options):
        with threadpool_limits(1, "blas"):  # as scikit-learn's own does
            inside.set()
            go_on.wait(30)
            return step(*arguments, **options)

    monkeypatch.setattr(cells.KMeans, "_init_centroids", lloyd)
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(cells.approximate_nearest, X, 3)
        inside.wait(30)
        with blas_threads_for(0):
            go_on.set()
            search.result()
    assert threads() == before


def test_one_objects_slow_property_does_not_hold_up_anothers():
    class Slow:
        def __init__(self, waits, frees):
            self.waits, self.frees = waits, frees

        @cached
        def value(self):
            self.frees.set()
            return self.waits.wait(5)

    events = Event(), Event()
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(lambda one: one.value, [Slow(*events), Slow(*events[::-1])]))


def test_limits_of_both_cgroup_versions_and_of_outer_groups_count(tmp_path):
    for path, text in {
        "proc/self/cgroup": "4:cpu,memory:/job\n3:pids:/job\n0::/outer/inner\n",
        "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "300\n",
        "sys/fs/cgroup/outer/inner/memory.max": "max\n",
        "sys/fs/cgroup/outer/memory.max": "200\n",
    }.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert list(container_limits(tmp_path)) == [300, 200]


def test_the_digest_follows_a_change_of_the_arrays():
    data = Dataset(X[:5, :1].copy(), TRUTH[:5, :1], ["x"], ["y"])
    before = data.digest
    data.X[0, 0] += 1
    assert data.digest != before
