"""Generated frames with an ID, a date or made-up rows that relate their rows, or only seem to."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.spatial.distance import cdist

Frame = tuple[pd.DataFrame, np.ndarray]
ROWS, FEATURES, LABELS = 300, 10, 2
CAUSES = ["x0", "x1"]


def _frame(rng: Generator, X: np.ndarray, Y: np.ndarray, **columns: object) -> Frame:
    """Put the named columns before the features, and shuffle the rows."""
    frame = pd.DataFrame(columns, index=range(len(X))).join(pd.DataFrame(X).add_prefix("x"))
    order = rng.permutation(len(X))
    return frame.iloc[order].reset_index(drop=True), 1.0 * Y[order]


def _caused(rng: Generator, X: np.ndarray) -> np.ndarray:
    causes = X[:, :LABELS]
    return 2.5 * (causes - causes.mean(axis=0)) / causes.std(axis=0) > rng.logistic(
        size=causes.shape
    )


def _days(n: int) -> pd.Index:
    return pd.date_range("1990-01-01", periods=n).strftime("%d.%m.%Y")


def crates(
    rng: Generator, n: int = ROWS, spelled: Callable[[int, int], object] = "C{}/{}".format
) -> Frame:
    """Six parts from each crate, whose labels are coin flips. Two features tell crates apart."""
    crate, part = np.divmod(np.arange(n), 6)
    X = rng.normal(size=(n, FEATURES))
    X[:, :2] = 0.3 * X[:, :2] + rng.normal(size=(n, 2))[crate]
    tags = list(map(spelled, 100 + rng.permutation(n)[crate], 1 + part))
    return _frame(rng, X, (rng.random((n, LABELS)) < 0.5)[crate], tag=tags)


def spells(rng: Generator, n: int = ROWS, flipped: float = 0.0, dated: bool = True) -> Frame:
    """Labels switch about eight times, at random. One feature wanders, and one counts up."""
    X = rng.normal(size=(n, FEATURES))
    X[:, 0], X[:, 1] = X[:, 0].cumsum(), rng.exponential(size=n).cumsum()
    Y = (rng.random((n, LABELS)) < 8 / n).cumsum(axis=0) % 2 != (rng.random((n, LABELS)) < flipped)
    if dated:
        return _frame(rng, X, Y, seen=_days(n))
    return pd.DataFrame(np.delete(X, 0, axis=1)).add_prefix("x"), 1.0 * Y


def interpolated(
    rng: Generator, n: int = ROWS, d: int = FEATURES, with_causes: bool = False
) -> Frame:
    """Rows of a rare label, filled up with rows between each and one of its five nearest."""
    n_real = 6 * n // 10
    X = rng.normal(size=(n_real, d))
    leaning = rng.normal(size=n_real) + (2 * X[:, :2].sum(axis=1) if with_causes else 0)
    is_on = leaning > np.quantile(leaning, 5 / 6)
    ends = X[is_on]
    first = rng.integers(len(ends), size=n - n_real)
    second = cdist(ends, ends).argsort(axis=1)[first, rng.integers(1, 6, len(first))]
    made = ends[first] + rng.random((len(first), 1)) * (ends[second] - ends[first])
    return _frame(rng, np.vstack([X, made]).round(3), np.r_[is_on, np.ones(len(made))][:, None])


RELATED_FRAMES: dict[str, Callable[..., Frame]] = {
    "the stem of an ID": crates,
    "a repeating word": partial(crates, spelled=lambda crate, _: f"crate {crate}"),
    "a repeating number": partial(crates, spelled=lambda crate, _: crate),
    "spells, shuffled, with a date": spells,
    "noisy spells, shuffled, with a date": partial(spells, flipped=0.2),
    "spells along a counter": partial(spells, dated=False),
    "interpolated rows": interpolated,
}


def _sites(rng: Generator, n: int = ROWS, shift: float = 0.0) -> Frame:
    """An ID starts with one of ten sites, between which the causes may differ."""
    site = rng.integers(10, size=n)
    X = rng.normal(size=(n, FEATURES)) + shift * rng.normal(size=(10, FEATURES))[site]
    ids = [f"H{one}-{number}" for one, number in zip(site, rng.permutation(n), strict=True)]
    return _frame(rng, X, _caused(rng, X), patient_id=ids)


def _category(rng: Generator, n: int = ROWS, levels: int = 6) -> Frame:
    """A category is a third cause."""
    X, level = rng.normal(size=(n, FEATURES)), rng.integers(levels, size=n)
    Y = _caused(rng, X[:, :LABELS] + rng.normal(size=(levels, LABELS))[level])
    return _frame(rng, X, Y, kind=[f"k{one}" for one in level])


def _trend(rng: Generator, n: int = ROWS, sharp: bool = False) -> Frame:
    """One cause only rises with the date, and the other follows the seasons."""
    X = rng.normal(size=(n, FEATURES))
    X[:, 0] = rng.exponential(size=n).cumsum()
    X[:, 1] = 0.3 * X[:, 1] + np.sin(np.linspace(0, 20, n))
    is_high = X[:, :LABELS] > np.quantile(X[:, :LABELS], 0.7, axis=0)
    Y = is_high != (rng.random(is_high.shape) < 0.05) if sharp else _caused(rng, X)
    return _frame(rng, X, Y, seen=_days(n))


def _whole_numbers(rng: Generator, n: int = ROWS) -> Frame:
    X = rng.integers(40, size=(n, FEATURES)).astype(float)
    return _frame(rng, X, np.c_[abs(X[:, 0] - 20) < 8, _caused(rng, X)[:, 1]])


def _numbered_after_sorting(rng: Generator, n: int = ROWS) -> Frame:
    X = rng.normal(size=(n, FEATURES))
    Y = _caused(rng, X)
    order = np.lexsort(Y.T)
    return _frame(rng, X[order], Y[order], sample_id=[f"S-{row:05}" for row in range(n)])


INDEPENDENT_FRAMES: dict[str, Callable[..., Frame]] = {
    "a site in the ID": _sites,
    "causes that differ by site": partial(_sites, shift=1.0),
    "a category as a cause": _category,
    "a category of 25 levels as a cause": partial(_category, levels=25),
    "causes that follow the date": _trend,
    "sharp causes that follow the date": partial(_trend, sharp=True),
    "whole numbers as causes": _whole_numbers,
    "numbered after sorting by the labels": _numbered_after_sorting,
}
