"""Learning from a sample of very many rows, and predicting the soft labels of the rest."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, dense
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.parallel import both

LABELLED_PER_UNLABELLED, FEWEST_LABELLED = 3, 30_000
FEWEST_POSITIVES = 100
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
    most = max(LABELLED_PER_UNLABELLED * most_unlabelled, FEWEST_LABELLED)
    chosen = [unlabelled[:most_unlabelled], labelled[:most]]
    if len(labelled) > most:
        rare = np.flatnonzero((Y[labelled[:most]] == 1).sum(axis=0) < FEWEST_POSITIVES)
        chosen += [labelled[Y[labelled, label] == 1][:FEWEST_POSITIVES] for label in rare]
    return np.unique(np.concatenate(chosen))


@dataclass(frozen=True, eq=False)
class Extension:
    """Carries a solution from the sampled rows to any other. It holds no rows of X."""

    rows: np.ndarray  # that were sampled
    columns: np.ndarray  # of X, for each feature of the fit
    feature_of_term: np.ndarray  # for each term, its feature
    knots: np.ndarray  # features x KNOTS, rising
    values: np.ndarray  # terms x KNOTS

    @classmethod
    def of(
        cls, rows: np.ndarray, columns: np.ndarray, X: Matrix, terms: Terms, center: bool
    ) -> "Extension":
        """Tabulate each term at the quantiles of its feature. X and `terms` are the sample's."""
        places = np.linspace(0, len(rows) - 1, KNOTS).round().astype(int)
        knots, values = np.empty((len(columns), KNOTS)), np.empty((terms.d, KNOTS))
        X, stored = (m.tocsc() if sparse.issparse(m) else m for m in (X, terms.stored))
        shift = terms.stored_mean - (0 if center else terms.mean)
        for term, feature in enumerate(terms.feature_of_term):
            checkpoint()
            column = dense(X[:, [feature]])[:, 0]
            at = np.argsort(column)[places]
            knots[feature], values[term] = column[at], dense(stored[:, [term]])[at, 0] - shift[term]
        return cls(rows, columns, terms.feature_of_term, knots, values)

    def soft_labels(
        self,
        X: Matrix,
        Y: np.ndarray,
        W: np.ndarray,
        b: np.ndarray,
        F: np.ndarray,
        wanted: np.ndarray,
    ) -> np.ndarray:
        """Return the `wanted` rows' soft labels: F where sampled, else Y or the regression."""
        found = Y[wanted]
        place = np.searchsorted(self.rows, wanted).clip(max=len(self.rows) - 1)
        sampled = self.rows[place] == wanted
        found[sampled] = F[place[sampled]]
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
        return found

    def spread(self, graph: sparse.csr_array, n: int) -> sparse.csr_array:
        """Return the graph among all n rows. Those outside the sample have no edges."""
        edges = graph.tocoo()
        return sparse.csr_array(
            (edges.data, (self.rows[edges.row], self.rows[edges.col])), shape=(n, n)
        )
