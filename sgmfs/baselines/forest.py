"""The usual first choice of an analyst: a random forest's importances."""

from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from sgmfs._types import Seed
from sgmfs.baselines.common import Baseline, Ranked
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.preparation.forest import for_trees
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.runtime.cancel import checkpoint

TREES, BATCH, LEAF = 200, 20, 2


@dataclass(eq=False, repr=False, kw_only=True)
class ForestSelector(Baseline):
    """scikit-learn's RandomForestRegressor on the labelled rows, ranked by its importances."""

    random_state: Seed = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        features, Y = self._labelled(workspace, Y)
        X = for_trees(features.stored, "csc")  # once for all batches
        forest = RandomForestRegressor(
            max_features="sqrt",
            min_samples_leaf=LEAF,
            warm_start=True,
            random_state=self.random_state,
        )
        for trees in range(BATCH, TREES + 1, BATCH):
            checkpoint()
            forest.set_params(n_estimators=trees).fit(X, Y if Y.shape[1] > 1 else Y[:, 0])
        return Ranked(by_score(workspace.features(self.scale), forest.feature_importances_))
