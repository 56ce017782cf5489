"""Paired differences between methods over repeated splits."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats


class Difference(NamedTuple):
    """A mean difference and its confidence interval, which is NaN after a single split."""

    mean: float
    low: float
    high: float


def paired_difference(
    table: pd.DataFrame, metric: str, method: str, other: str, level: float = 0.95
) -> Difference:
    """Subtract `other` from `method` split by split, each averaged over the shares."""
    rows = table[table["metric"] == metric]
    means = rows.groupby(["repeat", "method"])["value"].mean().unstack()
    means = means.reindex(columns=[method, other])
    return interval(means[method] - means[other], overlap(rows), level)


def overlap(rows: pd.DataFrame) -> float:
    """Return the test rows per training row, the correction that `standard_error` takes."""
    return (rows["test_rows"] / rows["train_rows"]).mean()


def standard_error(by_split: np.ndarray, overlap: float) -> np.ndarray:
    """Return the standard error of the mean over splits, allowing for the rows they share.

    The plain one would be too small. Nadeau and Bengio's correction scales the variance by
    1 / splits + `overlap`, the test rows over the training rows.
    """
    return by_split.std(axis=0, ddof=1) * np.sqrt(1 / len(by_split) + overlap)


def interval(by_split: pd.Series, overlap: float, level: float = 0.95) -> Difference:
    """Return the mean over the splits that have a value, with its confidence interval."""
    count, mean = by_split.count(), float(by_split.mean())
    if count < 2:
        return Difference(mean, np.nan, np.nan)
    error = standard_error(by_split.dropna().to_numpy(), overlap)
    margin = float(stats.t.ppf((1 + level) / 2, count - 1) * error)
    return Difference(mean, mean - margin, mean + margin)
