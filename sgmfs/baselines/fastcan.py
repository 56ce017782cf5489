"""The greedy search of the optional package fastcan, extended to a ranking of all features."""

from importlib.util import find_spec

import numpy as np

from sgmfs.baselines.algebra import dense_features
from sgmfs.baselines.common import Baseline, Ranked
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import squared_row_norms
from sgmfs.runtime.cancel import checkpoint

PICKS = 300  # or a third of the features if that is more, since comparisons score up to 30%
MISSING = "The method fastcan needs the package of that name. Install it: pip install fastcan"


def installed() -> bool:
    return find_spec("fastcan") is not None


class FastCanSelector(Baseline):
    """`fastcan.FastCan` on the labelled rows: forward selection by canonical correlation.

    Features that it does not pick follow, by their correlation with the labels.
    """

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        if not installed():
            raise ImportError(MISSING)
        features, Y = self._labelled(workspace, Y)
        X, Y = dense_features(features, center=True, copies=6), Y[:, np.ptp(Y, axis=0) > 1e-12]
        spread = features.sums_of_squares
        ties = squared_row_norms(X.T @ (Y - Y.mean(axis=0))) / np.where(spread, spread, np.inf)
        scores = np.zeros(workspace.d)
        # Of a constant or a copy only rounding errors are left, which fastcan may take for signal.
        distinct = np.sort(np.unique(X, axis=1, return_index=True)[1])
        usable = distinct[spread[distinct] > 0]
        if len(usable) and Y.size:
            picks, gains = _search(X[:, usable], Y, max(PICKS, workspace.d // 3))
            # A pick can add more than the one before it did, and scores must not rise.
            scores[usable[picks]] = np.minimum.accumulate(gains)
            ties[usable[picks]] = ties.max() + np.arange(len(picks), 0, -1)
        return Ranked(by_score(workspace.features(self.scale), scores, ties))


def _search(X: np.ndarray, Y: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return fastcan's picks and their gains, as many as it can make up to `most`.

    Asking for fewer does not change the first ones.
    """
    from fastcan import FastCan

    X = X / np.linalg.norm(X, axis=0)  # or the rank would depend on the units
    count = min(most, len(X) - 1, int(np.linalg.matrix_rank(X)))
    while True:
        checkpoint()
        try:
            search = FastCan(count, verbose=0).fit(X, Y)
        except RuntimeError:  # the features left depend on those picked, by its own tolerance
            if count == 1:
                raise
            count = count * 9 // 10
        else:
            return search.indices_, search.scores_
