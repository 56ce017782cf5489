"""One selection on one data set, as the command line and the dashboard both make it."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sgmfs.data import Dataset
from sgmfs.diagnostics import collapse_notes, fit_warnings
from sgmfs.evaluation.verdict import Check, check_selection
from sgmfs.experiment.engine import Progress, Running
from sgmfs.experiment.splits import hide_labels
from sgmfs.preparation.workspace import Workspace
from sgmfs.selector import PARAMETERS, SGMFS
from sgmfs.solver.loop import Callback
from sgmfs.validation import check_features, check_seed

DEFAULTS = {name: declared.default for name, declared in PARAMETERS.items()}


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides a ranking. Hashable, so it can key a cache."""

    parameters: tuple[tuple[str, Any], ...]
    label_proportion: float
    seed: int

    @classmethod
    def of(cls, label_proportion: float = 1.0, seed: int = 0, **parameters: Any) -> "Settings":
        check_seed(seed)
        return cls(tuple({**DEFAULTS, **parameters}.items()), label_proportion, seed)

    def changed(self, **parameters: Any) -> "Settings":
        return replace(self, parameters=tuple({**dict(self.parameters), **parameters}.items()))

    def selector(self) -> SGMFS:
        return SGMFS(random_state=self.seed, **dict(self.parameters))

    def visible_labels(self, data: Dataset) -> np.ndarray:
        return hide_labels(data.Y, self.label_proportion, self.seed)


@dataclass(frozen=True, eq=False)
class Run:
    data: Dataset
    settings: Settings  # these repeat the run exactly, even one that was stopped
    visible: np.ndarray
    fitted: SGMFS
    warnings: list[str]
    collapse: list[str]

    @property
    def order(self) -> np.ndarray:
        return np.argsort(self.fitted.ranking_)

    def ranking(self, count: int | None = None) -> pd.DataFrame:
        chosen = self.order[:count]
        return pd.DataFrame(
            {
                "rank": np.arange(1, len(chosen) + 1),
                "feature": [self.data.feature_names[index] for index in chosen],
                "score": self.fitted.scores_[chosen],
            }
        )


def new_workspace(data: Dataset) -> Workspace:
    check_features(data.X, data.feature_names)
    return Workspace(data.X)


def run_selection(
    data: Dataset,
    settings: Settings,
    workspace: Workspace | None = None,
    callback: Callback | None = None,
) -> Run:
    if workspace is None:
        workspace = new_workspace(data)
    visible, selector = settings.visible_labels(data), settings.selector()
    selector.fit_shared(workspace, visible, callback=callback)
    if selector.stop_reason_ == "stopped":
        settings = settings.changed(max_iter=selector.n_iter_, tol=0.0)
    found = fit_warnings(selector, workspace, visible, data.feature_names, data.label_names)
    collapse = collapse_notes(selector, visible)
    return Run(data, settings, visible, selector, [str(warning) for warning in found], collapse)


def check_run(
    data: Dataset, settings: Settings, progress: Progress | None = None, **running: Unpack[Running]
) -> Check:
    """The folds behind a run's verdict and its automatic size. They see no hidden label."""
    Y = settings.visible_labels(data)
    return check_selection(
        settings.selector(), data.X, Y, groups=data.groups, progress=progress, **running
    )
