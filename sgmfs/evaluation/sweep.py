"""Parameter sensitivity: vary one parameter at a time and score each setting."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from sgmfs.base import rank
from sgmfs.evaluation.protocol import Progress, Protocol, Row, checked_data, trials
from sgmfs.scoring.metrics import METRICS
from sgmfs.selector import default_lsd

SWEEP_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
SWEEP_REPEATS = 3

Grids = Mapping[str, Sequence[Any]]


class BestSetting(NamedTuple):
    parameter: str
    setting: Any
    score: float


def paper_grids(n_labels: int) -> dict[str, list[float]]:
    weights = [0.01, 0.1, 1.0, 10.0, 100.0]
    dimensions = sorted({max(1, round(sixths * n_labels / 6)) for sixths in range(1, 6)})
    return {"alpha": weights[:], "beta": weights[:], "gamma": weights[:], "lsd": [*dimensions]}


def sensitivity(
    selector: Any,
    X: Any,
    Y: Any,
    protocol: Protocol | None = None,
    *,
    grids: Grids | None = None,
    shares: Sequence[float] = SWEEP_SHARES,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score each value in `grids`, with the other parameters as `selector` has them.

    Returns one row per parameter, setting, share, repeat and metric. A split's graph and Gram
    matrix serve all its settings, and a ranking serves all shares.
    """
    protocol = protocol or Protocol(repeats=SWEEP_REPEATS)
    X, Y = checked_data(X, Y)
    grids = paper_grids(Y.shape[1]) if grids is None else grids
    points = [(name, value) for name, values in grids.items() for value in values]
    if not points:
        raise ValueError("The grids are empty. Give at least one value for one parameter.")
    held = selector.get_params()
    if held.get("lsd", 0) is None:
        held["lsd"] = default_lsd(*Y.shape)
    rows: list[Row] = []
    for repeat, trial in enumerate(trials(X, Y, protocol)):
        orders: dict[Any, np.ndarray] = {}
        for done, (name, value) in enumerate(points, start=repeat * len(points) + 1):
            key = None if held.get(name) == value else (name, value)  # the panels cross there
            if key not in orders:
                varied = clone(selector).set_params(**{name: value})
                orders[key] = rank(varied, trial.workspace, trial.visible)
            rows += trial.score([orders[key]], shares, parameter=name, setting=value)
            if progress:
                progress(done, protocol.repeats * len(points), pd.DataFrame(rows))
    return pd.DataFrame(rows)


def best_setting(table: pd.DataFrame, metric: str = "average_precision") -> BestSetting:
    """The best mean over shares and repeats. Chosen on the test rows, its score is optimistic."""
    rows = table[table["metric"] == metric]
    # A stopped sweep has more repeats for some settings, which would not compare fairly.
    complete = rows.groupby("repeat")["value"].transform("size")
    means = rows[complete == complete.max()].groupby(["parameter", "setting"])["value"].mean()
    if means.isna().all():
        raise ValueError(f"No test row defines {metric} here. Choose another metric.")
    parameter, setting = means.idxmax() if METRICS[metric].higher_is_better else means.idxmin()
    return BestSetting(parameter, setting, float(means[parameter, setting]))
