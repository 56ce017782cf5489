"""What a user would pick without a semi-supervised method, and chance."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import KFold
from sklearn.utils import check_random_state

from sgmfs.baselines.algebra import dense_features
from sgmfs.baselines.common import Baseline
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.ordering.stepwise import Order, stepwise
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.features import row_norms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

LASSO_FOLDS, LASSO_PENALTIES, LASSO_SMALLEST_PENALTY, LASSO_TOL = 3, 15, 0.02, 1e-3


@dataclass(eq=False, repr=False, kw_only=True)
class LassoSelector(Baseline):
    """scikit-learn's MultiTaskLassoCV on the labelled rows, ranked by the norms of its weights.

    Features without weight follow, by how hard the residual pulls on them.
    """

    random_state: Any = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order:
        features, Y = self._labelled(workspace, Y)
        X = dense_features(features)
        folds = KFold(min(LASSO_FOLDS, len(X)), shuffle=True, random_state=self.random_state)
        lasso = MultiTaskLassoCV(
            alphas=LASSO_PENALTIES, eps=LASSO_SMALLEST_PENALTY, tol=LASSO_TOL, cv=folds
        )
        # The smallest penalties on the path may not converge, and are seldom the ones chosen.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            lasso.fit(X, Y)
        self.weights_, self.penalty_ = lasso.coef_.T, lasso.alpha_
        force = row_norms(features.transposed_times(Y - X @ self.weights_))
        return by_score(workspace.features(self.scale), row_norms(self.weights_), ties=force)


class FilterSelector(Baseline):
    """The mean over labels of a feature's squared correlation with the label, where it is known.

    For one label this gives the order of the ANOVA F test.
    """

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order:
        features, scores = workspace.features(self.scale), np.zeros(workspace.d)
        for label in Y.T:
            checkpoint()
            rows = np.flatnonzero(~np.isnan(label))
            if len(rows):
                known, centred = features.rows(rows), label[rows] - label[rows].mean()
                spread = known.sums_of_squares * squared_norm(centred)
                scores += known.transposed_times(centred) ** 2 / np.where(spread, spread, np.inf)
        return by_score(features, scores / Y.shape[1])


class StepwiseSelector(Baseline):
    """The stepwise order of SGMFS on the labelled rows alone."""

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order:
        return stepwise(*self._labelled(workspace, Y))


@dataclass(eq=False, repr=False, kw_only=True)
class RandomSelector(Baseline):
    """A random order."""

    blind = True
    random_state: Any = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order:
        scores = check_random_state(self.random_state).uniform(size=workspace.d)
        return Order(np.argsort(-scores), scores)
