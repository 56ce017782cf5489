"""A library's warnings are muted in one thread, for one block, and no further."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from sgmfs.baselines import LassoSelector
from sgmfs.matrices.approximate_neighbours import approximate_nearest
from sgmfs.runtime.muting import muted


def test_blocks_that_overlap_mute_only_their_own_warnings(recwarn):
    warnings.simplefilter("always")
    before, entered, may_leave = list(warnings.filters), Event(), Event()

    def second_block():
        with muted(UserWarning):
            entered.set()
            may_leave.wait(30)
            warnings.warn("muted after the first block has ended", stacklevel=1)

    with ThreadPoolExecutor(1) as pool:
        with muted(UserWarning):
            second = pool.submit(second_block)
            assert entered.wait(30)
            warnings.warn("muted", stacklevel=1)
            warnings.warn("of another category", RuntimeWarning, stacklevel=1)
        warnings.warn("while only the other thread mutes", stacklevel=1)
        may_leave.set()
        second.result()
    assert [str(warning.message) for warning in recwarn] == [
        "of another category",
        "while only the other thread mutes",
    ]
    assert warnings.filters == before


def test_scikit_learns_warnings_do_not_reach_the_user(recwarn, monkeypatch):
    approximate_nearest(np.repeat(np.eye(2), 50, axis=0), 3)  # fewer distinct rows than cells
    monkeypatch.setattr("sgmfs.baselines.simple.LASSO_TOL", 0.0)  # never converges
    X = np.random.default_rng(0).random((12, 30))
    LassoSelector().fit(X, 1.0 * (X[:, :2] > 0.5))
    assert [str(warning.message) for warning in recwarn] == []
