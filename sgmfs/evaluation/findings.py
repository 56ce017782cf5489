"""What a sweep shows: only a paired gain that excludes zero makes a setting better."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.errors import listed
from sgmfs.experiment.metrics import HEADLINE, METRICS
from sgmfs.experiment.statistics import Difference, interval, overlap
from sgmfs.fitting.parameters import PARAMETERS


class BestSetting(NamedTuple):
    parameter: str
    setting: Any
    score: float


def pair_gains(table: pd.DataFrame, metric: str = HEADLINE) -> pd.DataFrame:
    """For each combination in a table from `sensitivity_pair`, its `gain`, `low` and `high`."""
    rows = _finished(table, metric)
    gain = METRICS[metric].sign * (rows["value"] - rows["held_value"])
    keys = [rows[name] for name in ("first_setting", "second_setting", "repeat")]
    by_split = gain.groupby(keys, dropna=False)  # None is a setting too
    gains = (
        by_split.mean()
        .unstack()
        .apply(interval, axis=1, args=[overlap(rows)], result_type="expand")
    )
    return gains.set_axis(["gain", "low", "high"], axis=1)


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
            for setting, part in rows.groupby("setting", sort=False, dropna=False)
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
            sentence = f"No {name} clearly beats {held}, and {listed(worse)} would be worse."
        else:
            sentence = f"No {name} clearly differs from {held}. {ruled_out(gains.values())}"
        found.append((name, best, score, bool(clear), *gain, sentence))
    columns = ["parameter", "setting", "score", "better", "gain", "low", "high", "sentence"]
    findings = pd.DataFrame(found, columns=columns, dtype=object)
    findings = findings.astype(dict.fromkeys(columns[2:7], float) | {"better": bool})
    return findings.sort_values("gain", ascending=False, kind="stable", ignore_index=True)


def ruled_out(gains: Iterable[Difference]) -> str:
    """What finding no effect does show: how large an effect the intervals exclude."""
    reach = pd.DataFrame(gains, columns=Difference._fields)[["low", "high"]].abs().max(axis=None)
    if np.isnan(reach):
        return "One repeat can rule out no effect."
    if not reach:
        return "Every setting scored exactly the same in these repeats."
    rounded_up = np.ceil(1000 * reach) / 1000
    return f"These repeats rule out effects above {rounded_up:.3f}, but not smaller ones."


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
