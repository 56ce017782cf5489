"""Parameter sensitivity: vary one parameter at a time and score each setting."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd
from sklearn.base import clone

from sgmfs.data.errors import listed
from sgmfs.diagnostics import idle_parameters
from sgmfs.experiment.engine import Progress, Running, run
from sgmfs.experiment.fit import Fit, checked_shares, steering_of
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.metrics import HEADLINE, METRICS, PAPER_METRICS
from sgmfs.experiment.protocol import Protocol, draw_splits
from sgmfs.experiment.splits import Data
from sgmfs.experiment.statistics import Difference, interval, overlap
from sgmfs.selector import PARAMETERS, default_lsd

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
    judge: Any = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: Any = None,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> pd.DataFrame:
    """Score each value in `grids`, with the other parameters as `selector` has them.

    Returns one row per parameter, setting, share, repeat and metric. `held` is the selector's own
    setting and `held_value` its score. `idle` says why a parameter can have no effect.
    """
    protocol = protocol or Protocol(repeats=SWEEP_REPEATS)
    data, shares = Data.checked(X, Y, groups), checked_shares(shares)
    grids = paper_grids(data.Y.shape[1]) if grids is None else grids
    points = [(name, value) for name, values in grids.items() for value in values]
    if not points:
        raise ValueError("The grids are empty. Give at least one value for one parameter.")
    held = selector.get_params()
    if held.get("lsd", 0) is None:
        held["lsd"] = default_lsd(*data.Y.shape)
    others = [(name, value) for name, value in points if held.get(name) != value]
    selectors = [selector, *(clone(selector).set_params(**dict([point])) for point in others)]
    splits = list(draw_splits(protocol, data))
    steering = steering_of(selector, data)
    fits = [
        Fit(split, steering, varied, shares, {"run": number}, judge, metrics)
        for split in splits
        for number, varied in enumerate(selectors)
    ]
    idle = idle_parameters(held, splits[0].visible)
    panels = pd.DataFrame(points, columns=["parameter", "setting"]).assign(
        run=[1 + others.index(point) if point in others else 0 for point in points],
        held=pd.Series([held[name] for name, _ in points], dtype=object),
        idle=[idle.get(name, "") for name, _ in points],
    )

    def beside_own(table: pd.DataFrame) -> pd.DataFrame:
        place = ["repeat", "share", "metric"]
        own = table.loc[table["run"] == 0, [*place, "value"]].drop_duplicates(place)
        table = table.merge(own.rename(columns={"value": "held_value"}))
        table = panels.merge(table).sort_values("repeat", kind="stable", ignore_index=True)
        return table.drop(columns="run")

    return run(fits, data, beside_own, progress, **running)


def sweep_findings(table: pd.DataFrame, metric: str = HEADLINE) -> pd.DataFrame:
    """One row per parameter of a table from `sensitivity`, the clearest gain first.

    `better` says whether `setting` beats the selector's own, by a paired `gain` whose 95% interval,
    `low` to `high`, excludes zero. If none does, `setting` is the selector's own. `sentence` puts
    that in words.
    """
    sign = METRICS[metric].sign
    found = []
    for name, rows in _finished(table, metric).groupby("parameter", sort=False):
        held, idle = rows[["held", "idle"]].fillna({"idle": ""}).iloc[0]
        rows = rows.assign(gain=sign * (rows["value"] - rows["held_value"]))
        gains = {
            setting: interval(part.groupby("repeat")["gain"].mean(), overlap(rows))
            for setting, part in rows.groupby("setting", sort=False)
        }
        clear = [setting for setting, gain in gains.items() if gain.low > 0 and not idle]
        best = max(clear, key=lambda setting: gains[setting].mean, default=held)
        gain = gains[best] if clear else Difference(0.0, np.nan, np.nan)
        best, score = _typed(name, best, held), rows["held_value"].mean() + sign * gain.mean
        worse = [_typed(name, setting, held) for setting in gains if gains[setting].high < 0]
        if idle:
            sentence = f"{name}: {idle}"
        elif clear:
            sentence = (
                f"{name} = {best} is better than {held}, by {gain.mean:.3f} (95% interval "
                f"{gain.low:.3f} to {gain.high:.3f})."
            )
        elif worse:
            sentence = f"No {name} beats {held}, and {listed(worse)} would be worse."
        else:
            sentence = f"{name} does not matter here: no setting clearly differs from {held}."
        found.append((name, best, score, bool(clear), *gain, sentence))
    columns = ["parameter", "setting", "score", "better", "gain", "low", "high", "sentence"]
    findings = pd.DataFrame(found, columns=columns, dtype=object)
    findings = findings.astype(dict.fromkeys(columns[2:7], float) | {"better": bool})
    return findings.sort_values("gain", ascending=False, kind="stable", ignore_index=True)


def best_setting(table: pd.DataFrame, metric: str = HEADLINE) -> BestSetting:
    """The setting with the largest clear gain, or else one that the selector has already.

    Chosen on the test rows, its score is optimistic.
    """
    if "held_value" in table:
        return BestSetting(*sweep_findings(table, metric).iloc[0, :3])
    # Version 0.2's tables have nothing to pair a setting with.
    means = _finished(table, metric).groupby(["parameter", "setting"])["value"].mean()
    name, setting = means.idxmax() if METRICS[metric].higher_is_better else means.idxmin()
    return BestSetting(name, _typed(name, setting), float(means[name, setting]))


def _finished(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    """A stopped sweep has more repeats for some settings, which would not compare fairly."""
    rows = table[table["metric"] == metric]
    if rows["value"].isna().all():
        raise ValueError(f"No test row defines {metric} here. Choose another metric.")
    complete = rows.groupby("repeat")["value"].transform("size")
    return rows[complete == complete.max()]


def _typed(name: str, setting: Any, held: Any = None) -> Any:
    """One column holds every parameter's settings, so whole numbers became floats."""
    setting = setting.item() if isinstance(setting, np.generic) else setting
    whole = PARAMETERS[name].number is int if name in PARAMETERS else isinstance(held, Integral)
    if isinstance(setting, float) and np.isnan(setting):
        return None
    return int(setting) if whole and isinstance(setting, float) else setting
