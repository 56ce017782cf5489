"""The numbers behind the tables and charts, all from the tidy table."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from sgmfs.baselines.registry import ABLATIONS, ALL_FEATURES
from sgmfs.comparison.results import CASE
from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.statistics import paired_difference
from sgmfs.validation import check_choice

SPIDER_BEST = 0.5


class Ranks(NamedTuple):
    by_dataset: pd.DataFrame  # methods x data sets, the best mean rank first; 1 is best
    p_value: float  # Friedman's; NaN below three methods or two data sets
    left_out: list[str]  # these failed somewhere


def of_metric(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    check_choice("The metric", metric, list(METRICS))
    return table[table["metric"] == metric]


def summarise(table: pd.DataFrame, metric: str = "average_precision") -> pd.DataFrame:
    """Sum up a table from `compare` in a row per data set, label proportion and method.

    As in the paper, a split's score is its mean over the shares of features, and `mean` and `std`
    are over the `splits` that have a score. `failures` counts the splits on which the method
    failed, and `seconds` is the mean time of one ranking.
    """
    rows = of_metric(table, metric).assign(failed=failing)
    splits = rows.groupby([*CASE, "method", "repeat"], sort=False)
    by_method = splits[["value", "seconds", "failed"]].mean().groupby([*CASE, "method"], sort=False)
    summary = by_method.agg(
        mean=("value", "mean"),
        std=("value", "std"),
        splits=("value", "count"),
        failures=("failed", "sum"),
        seconds=("seconds", "mean"),
    )
    return summary.astype({"failures": int}).reset_index()


def failing(table: pd.DataFrame) -> pd.Series:
    """Mark the rows where a method failed. Read back from CSV, an empty `error` is NaN."""
    return table["error"].notna() & (table["error"] != "")


def differences(table: pd.DataFrame, metric: str, method: str) -> pd.DataFrame:
    """Subtract each other method from `method`, with 95% intervals for overlapping splits."""
    found = [
        (*case, other, *paired_difference(rows, metric, method, other))
        for case, rows in of_metric(table, metric).groupby(CASE, sort=False)
        for other in rows["method"].unique()
        if other != method
    ]
    return pd.DataFrame(found, columns=[*CASE, "method", "mean", "low", "high"])


def rivals(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the methods that compete for a rank.

    All features is no selection, and ablations would count one method several times.
    """
    return table[~table["method"].isin([ALL_FEATURES, *ABLATIONS])]


def mean_ranks(table: pd.DataFrame, metric: str) -> Ranks:
    """Rank the methods once for each data set, on the mean over its label proportions.

    Those share their rows, so the Friedman test must not count them as independent blocks.
    """
    summary = summarise(rivals(table), metric)
    left_out = list(summary.loc[summary["failures"] > 0, "method"].unique())
    summary = summary[~summary["method"].isin(left_out)]
    means = summary.pivot_table("mean", "method", "dataset", sort=False).dropna(axis="columns")
    # Rounding lets methods that picked the same features tie.
    ranks = means.round(12).rank(ascending=not METRICS[metric].higher_is_better)
    ranks = ranks.loc[ranks.mean(axis=1).sort_values(kind="stable").index]
    testable = len(ranks) >= 3 and ranks.shape[1] >= 2 and (ranks.nunique() > 1).any()
    p_value = stats.friedmanchisquare(*ranks.to_numpy()).pvalue if testable else np.nan
    return Ranks(ranks, float(p_value), left_out)


def spider_scores(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return the numbers of the paper's stability figure, methods x data sets.

    Each method's best score over the shares of features is put on a scale from 0, for the data
    set's worst method, to 0.5 for its best.
    """
    rows = of_metric(rivals(table), metric)
    curves = rows.groupby(["method", "dataset", "share"], sort=False)["value"].mean()
    signed = curves if METRICS[metric].higher_is_better else -curves
    best = signed.rename("best").reset_index()
    best = best.pivot_table("best", "method", "dataset", aggfunc="max", sort=False)
    span = (best.max() - best.min()).replace(0, 1.0)
    return SPIDER_BEST * (1 - (best.max() - best) / span)
