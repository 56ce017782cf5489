"""Learning from a sample of very many rows, and predicting the soft labels of the rest."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, dense
from sgmfs.matrices.labels import FEWEST_POSITIVES, most_labelled
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.parallel import both

KNOTS = 256  # a row is predicted from the nearest of so many quantiles of each feature
BLOCK_CELLS = 2**20


def sample_rows(Y: np.ndarray, most_unlabelled: int | None, seed: int) -> np.ndarray:
    """Draw the rows to learn from, with at most so many unlabelled ones.

    Labelled rows are sampled too if they are very many, but a rare label keeps its own.
    """
    if most_unlabelled is None or len(Y) <= most_unlabelled:
        return np.arange(len(Y))
    rng = np.random.default_rng([seed, 2])
    is_unlabelled = np.isnan(Y).all(axis=1)
    unlabelled = rng.permutation(np.flatnonzero(is_unlabelled))
    labelled = rng.permutation(np.flatnonzero(~is_unlabelled))
    most = most_labelled(most_unlabelled)
    chosen = [unlabelled[:most_unlabelled], labelled[:most]]
    if len(labelled) > most:
        rare = np.flatnonzero((Y[labelled[:most]] == 1).sum(axis=0) < FEWEST_POSITIVES)
        chosen += [labelled[Y[labelled, label] == 1][:FEWEST_POSITIVES] for label in rare]
    return np.unique(np.concatenate(chosen))


@dataclass(frozen=True, eq=False)
class Extension:
    """Carries a solution from the sampled rows to any other. It holds no rows of X."""

    columns: np.ndarray  # of X, for each feature of the fit
    feature_of_term: np.ndarray  # for each term, its feature
    knots: np.ndarray  # features x KNOTS, rising
    values: np.ndarray  # terms x KNOTS, as `Terms` stores them

    @classmethod
    def of(cls, columns: np.ndarray, X: Matrix, terms: Terms) -> "Extension":
        """Tabulate each term at the quantiles of its feature. X and `terms` are the sample's."""
        places = np.linspace(0, terms.n - 1, KNOTS).round().astype(int)
        knots, values = np.empty((len(columns), KNOTS)), np.empty((terms.d, KNOTS))
        X, stored = (m.tocsc() if sparse.issparse(m) else m for m in (X, terms.stored))
        step = max(BLOCK_CELLS // terms.n, 1)
        for first in range(0, len(columns), step):
            checkpoint()
            cells = dense(X[:, first : first + step])
            rows = np.argsort(cells.T, axis=1)[:, places]
            knots[first : first + step] = np.take_along_axis(cells.T, rows, axis=1)
            within = terms.feature_of_term - first
            own = np.flatnonzero((within >= 0) & (within < step))
            values[own] = np.take_along_axis(dense(stored[:, own]).T, rows[within[own]], axis=1)
        return cls(columns, terms.feature_of_term, knots, values)

    def fill_unknown(
        self, found: np.ndarray, X: Matrix, wanted: np.ndarray, W: np.ndarray, b: np.ndarray
    ) -> None:
        """Predict the unknown cells of `found`, which holds the labels of X's `wanted` rows."""
        waiting = np.flatnonzero(np.isnan(found).any(axis=1))
        terms = np.flatnonzero(W.any(axis=1))
        features, of_terms = np.unique(self.feature_of_term[terms], return_inverse=True)
        step = max(BLOCK_CELLS // X.shape[1], 256)

        def fill(half: int) -> None:
            for first in range(half * step, len(waiting), 2 * step):
                checkpoint()
                block = waiting[first : first + step]
                cells = np.ascontiguousarray(dense(X[wanted[block]][:, self.columns[features]]).T)
                levels = np.empty(cells.shape, np.intp)
                for i, feature in enumerate(features):
                    levels[i] = np.searchsorted(self.knots[feature, :-1], cells[i])
                predicted = self.values[terms[:, None], levels[of_terms]].T @ W[terms] + b
                found[block] = np.where(np.isnan(found[block]), predicted.clip(0, 1), found[block])

        both(lambda: fill(0), lambda: fill(1), 50 * len(waiting) * len(features))
