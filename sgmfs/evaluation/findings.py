"""What a sweep shows: only a paired gain that excludes zero makes a setting better."""

from collections.abc import Container, Iterable, Mapping
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.errors import listed
from sgmfs.experiment.metrics import HEADLINE, METRICS
from sgmfs.experiment.statistics import Difference, interval, overlap
from sgmfs.fitting.parameters import PARAMETERS

OUTDATED = "This sweep started from other settings, so it has no advice for the present ones."
NO_ADVICE = "No advice: that takes at least two whole repeats of settings other than yours."


class BestSetting(NamedTuple):
    parameter: str
    setting: object
    score: float


def pair_gains(table: pd.DataFrame, metric: str = HEADLINE) -> pd.DataFrame:
    """Return `gain`, `low` and `high` for each combination in a table of `sensitivity_pair`."""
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


def pair_advice(table: pd.DataFrame, metric: str, idle: Container[str]) -> dict[str, object]:
    """Return the clearly best combination in a table of `sensitivity_pair`, or else nothing.

    `idle` parameters cannot change a ranking.
    """
    names = list(table[["first", "second"]].iloc[0])
    better = pair_gains(table, metric).query("low > 0")
    if better.empty or all(name in idle for name in names):
        return {}
    best = zip(names, better["gain"].idxmax(), strict=True)
    return {name: _typed(name, setting) for name, setting in best}


def pair_sentence(table: pd.DataFrame, metric: str, idle: Container[str]) -> str:
    """Say what a table of `sensitivity_pair` shows."""
    if advice := pair_advice(table, metric, idle):
        settings = " and ".join(f"{name} = {setting:g}" for name, setting in advice.items())
        return f"Try {settings}. The gain is optimistic."
    gains, (first, second) = pair_gains(table, metric), table[["first", "second"]].iloc[0]
    if gains["low"].isna().all():
        return NO_ADVICE
    limit = ruled_out(map(Difference._make, gains.to_numpy()))
    return f"Keep your settings: no combination of {first} and {second} is clearly better. {limit}"


def sweep_lead(findings: pd.DataFrame) -> str:
    """Put the first row of `sweep_findings` as advice."""
    name, setting, better = findings.loc[0, ["parameter", "setting", "better"]]
    if better:
        return f"Try {name} = {setting}."
    return "Keep your settings: none is clearly better." if findings["tested"].any() else NO_ADVICE


def sweep_findings(table: pd.DataFrame, metric: str = HEADLINE) -> pd.DataFrame:
    """Sum up a table from `sensitivity` in a row per parameter, the clearest gain first.

    `better` says whether `setting` beats the selector's own, by a paired `gain` whose 95% interval,
    `low` to `high`, excludes zero. If none does, `setting` is the selector's own. `sentence` puts
    that in words. `tested` is false unless another setting was scored in two repeats or more.
    """
    sign = METRICS[metric].sign
    by_parameter = _finished(table, metric).groupby("parameter", sort=False)
    found = [_finding(name, rows, sign) for name, rows in by_parameter]
    columns = ["parameter", "setting", "score", "better", "gain", "low", "high", "sentence"]
    findings = pd.DataFrame(found, columns=[*columns, "tested"], dtype=object)
    findings = findings.astype(
        dict.fromkeys(columns[2:7], float) | {"better": bool, "tested": bool}
    )
    return findings.sort_values("gain", ascending=False, kind="stable", ignore_index=True)


def _finding(name: str, rows: pd.DataFrame, sign: int) -> tuple[object, ...]:
    """Make one parameter's row of `sweep_findings`."""
    held, idle = rows[["held", "idle"]].fillna({"idle": ""}).iloc[0]
    rows = rows.assign(gain=sign * (rows["value"] - rows["held_value"]))
    gains = {
        setting: interval(part.groupby("repeat")["gain"].mean(), overlap(rows))
        for setting, part in rows.groupby("setting", sort=False, dropna=False)
    }
    better = [] if idle else [setting for setting, gain in gains.items() if gain.low > 0]
    best = max(better, key=lambda setting: gains[setting].mean, default=held)
    gain = gains[best] if better else Difference(0.0, np.nan, np.nan)
    best, own = _typed(name, best, held), _typed(name, held, held)
    others = [one for setting, one in gains.items() if _typed(name, setting, held) != own]
    tested = any(not np.isnan(one.low) for one in others)
    if idle:
        sentence = f"{name}: {idle}"
    elif not others:
        sentence = f"{name} was not varied from {own}."
    elif not tested:
        sentence = f"{name} has one repeat, which is too few to tell its settings apart."
    elif better:
        sentence = (
            f"{name} = {best} is better than {held}, by {gain.mean:.3f} (95% interval "
            f"{gain.low:.3f} to {gain.high:.3f})."
        )
    else:
        sentence = _nothing_better(name, held, gains)
    score = rows["held_value"].mean() + sign * gain.mean
    return name, best, score, bool(better), *gain, sentence, tested


def _nothing_better(name: str, held: object, gains: Mapping[object, Difference]) -> str:
    """Say what the sweep of a parameter shows when no setting beats the one that is held."""
    worse = [_typed(name, setting, held) for setting, gain in gains.items() if gain.high < 0]
    if worse:
        return f"No {name} clearly beats {held}, and {listed(worse)} would be worse."
    return f"No {name} clearly differs from {held}. {ruled_out(gains.values())}"


def ruled_out(gains: Iterable[Difference]) -> str:
    """Say how large an effect the intervals exclude, for a sweep that found none."""
    reach = pd.DataFrame(gains, columns=Difference._fields)[["low", "high"]].abs().max(axis=None)
    if np.isnan(reach):
        return "One repeat can rule out no effect."
    if not reach:
        return "Every setting scored exactly the same in these repeats."
    rounded_up = np.ceil(1000 * reach) / 1000
    return f"These repeats rule out effects above {rounded_up:.3f}, but not smaller ones."


def best_setting(table: pd.DataFrame, metric: str = HEADLINE) -> BestSetting:
    """Return the setting with the largest clear gain, or else one that the selector has.

    Chosen on the test rows, its score is optimistic.
    """
    if "held_value" in table:
        return BestSetting(*sweep_findings(table, metric).iloc[0, :3])
    # Version 0.2's tables have nothing to pair a setting with.
    means = _finished(table, metric).groupby(["parameter", "setting"])["value"].mean()
    name, setting = means.idxmax() if METRICS[metric].higher_is_better else means.idxmin()
    return BestSetting(name, _typed(name, setting), float(means[name, setting]))


def _finished(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return the metric's rows from the repeats that every setting has finished.

    A stopped sweep has more repeats for some settings, which would not compare fairly.
    """
    rows = table[table["metric"] == metric]
    if rows["value"].isna().all():
        raise ValueError(f"No test row defines {metric} here. Choose another metric.")
    complete = rows.groupby("repeat")["value"].transform("size")
    return rows[complete == complete.max()]


def _typed(name: str, setting: object, held: object = None) -> object:
    """Give a setting its own type back.

    One column holds every parameter's settings, so whole numbers became floats and None
    became NaN.
    """
    setting = setting.item() if isinstance(setting, np.generic) else setting
    whole = PARAMETERS[name].number is int if name in PARAMETERS else isinstance(held, Integral)
    if isinstance(setting, float) and np.isnan(setting):
        return None
    return int(setting) if whole and isinstance(setting, float) else setting
