"""What a user would pick without a semi-supervised method, and chance."""

from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import KFold
from sklearn.utils import check_random_state

from sgmfs._types import Seed
from sgmfs.baselines.algebra import dense_features
from sgmfs.baselines.common import Baseline, Ranked
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.ordering.stepwise import Order, stepwise
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import row_norms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.muting import muted
from sgmfs.solver.problem import squared_norm

LASSO_FOLDS, LASSO_PENALTIES, LASSO_SMALLEST_PENALTY, LASSO_TOL = 3, 15, 0.02, 1e-3


@dataclass(eq=False, repr=False, kw_only=True)
class LassoSelector(Baseline):
    """scikit-learn's MultiTaskLassoCV on the labelled rows, ranked by the norms of its weights.

    Features without weight follow, by how hard the residual pulls on them.
    """

    random_state: Seed = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        features, Y = self._labelled(workspace, Y)
        X = dense_features(features)
        folds = KFold(min(LASSO_FOLDS, len(X)), shuffle=True, random_state=self.random_state)
        lasso = MultiTaskLassoCV(
            alphas=LASSO_PENALTIES, eps=LASSO_SMALLEST_PENALTY, tol=LASSO_TOL, cv=folds
        )
        # The smallest penalties on the path may not converge, and are seldom the ones chosen.
        with muted(ConvergenceWarning):
            lasso.fit(X, Y)
        weights = lasso.coef_.T
        force = row_norms(features.transposed_times(Y - X @ weights))
        order = by_score(workspace.features(self.scale), row_norms(weights), ties=force)
        return Ranked(order, {"weights_": weights, "penalty_": lasso.alpha_})


class FilterSelector(Baseline):
    """The mean over labels of a feature's squared correlation with the label, where it is known.

    For one label this gives the order of the ANOVA F test.
    """

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        features, scores = workspace.features(self.scale), np.zeros(workspace.d)
        for label in Y.T:
            checkpoint()
            rows = np.flatnonzero(~np.isnan(label))
            if len(rows):
                known, centred = features.rows(rows), label[rows] - label[rows].mean()
                spread = known.sums_of_squares * squared_norm(centred)
                scores += known.transposed_times(centred) ** 2 / np.where(spread, spread, np.inf)
        return Ranked(by_score(features, scores / Y.shape[1]))


class StepwiseSelector(Baseline):
    """The stepwise order of SGMFS on the labelled rows alone."""

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        return Ranked(stepwise(*self._labelled(workspace, Y)))


@dataclass(eq=False, repr=False, kw_only=True)
class RandomSelector(Baseline):
    """A random order."""

    is_random = True
    random_state: Seed = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        scores = check_random_state(self.random_state).uniform(size=workspace.d)
        return Ranked(Order(np.argsort(-scores), scores))
