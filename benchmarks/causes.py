"""Are the true causes listed, and only they confirmed? It needs no download.

The columns are those of the tables that come with scikit-learn, or generated where more rows are
needed. The labels are made from a few of them, so the right answer is known.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import norm, rankdata
from sklearn import datasets

from benchmarks.common import Line
from benchmarks.rule_tables import RULES, entangled_columns, ruled_table, site_table
from sgmfs import SGMFS
from sgmfs.baselines import ForestSelector

SOURCES = (datasets.load_breast_cancer, datasets.load_diabetes, datasets.load_digits)
LABELLED_ROWS, DRAWS, WIDTH = (100, 200, 400), 20, 60
LABEL_RATES = np.array([0.4, 0.3, 0.2, 0.1])
# Causes by labels, in log odds per standard deviation. The second cause acts through a U.
EFFECTS = np.array(
    [
        [2, 2, 0, 0],
        [0, 1.5, 1.5, 0],
        [1.5, 0, -1.5, 0],
        [-1.5, 0, 0, 0],
        [0, 0, 1.5, 0],
        [0, 0, 0, 2.5],
    ]
)
N_CAUSES, N_TWINNED, TWIN_CORRELATION = len(EFFECTS), 3, 0.9
RULED_TABLES = {300: 24, 3000: 8, 30_000: 2}  # for each rule, by their rows


class Planted(NamedTuple):
    X: np.ndarray
    Y: np.ndarray
    is_cause: np.ndarray


def causes(_: Path) -> Iterator[Line]:
    tables = [
        _planted(load().data, np.random.default_rng(seed))
        for load in SOURCES
        for seed in range(DRAWS)
    ]
    for labelled in LABELLED_ROWS:
        found = np.mean([_outcome(table, labelled) for table in tables], axis=0)
        ours, earlier, forest, confirmed, false_share, alarms = found
        case = f"{labelled} labelled rows"
        detail = f"the forest {forest:.2f}, version 0.3 {earlier:.2f}"
        yield Line(
            f"Causes in the top {N_CAUSES}: {case}", ours, "", forest.round(2), detail=detail
        )
        yield Line(f"Causes confirmed: {case}", confirmed, "")
        limit = 10 if labelled > 100 else None  # with fewer, a twin often takes its cause's place
        yield Line(f"False share of the confirmed: {case}", 100 * false_share, "%", at_most=limit)
        yield Line(f"Any confirmed on shuffled labels: {case}", 100 * alarms, "%", at_most=10)


def sharp_rules(_: Path) -> Iterator[Line]:
    """Labels that follow each rule. With 300 rows, half the tables have real columns."""
    real = [datasets.load_breast_cancer().data, datasets.load_digits().data]
    for n_rows, n_tables in RULED_TABLES.items():
        by_rule = []
        for rule in RULES:
            shares = []
            for seed in range(n_tables):
                rng = np.random.default_rng([seed, n_rows])
                if n_rows == min(RULED_TABLES) and seed % 2:
                    X = rng.permutation(real[seed // 2 % 2])[:n_rows]
                else:
                    X = entangled_columns(n_rows, rng)
                X, Y, is_cause = ruled_table(X, rule, rng)
                shares.append(_shares(SGMFS().fit(X, Y).confirmed_, is_cause))
            by_rule.append(np.mean(shares, axis=0))
            yield _false_share(f"{rule}, {n_rows:,} rows", by_rule[-1])
        limit = 10 if n_rows > min(RULED_TABLES) else None
        yield _false_share(f"all rules, {n_rows:,} rows", np.mean(by_rule, axis=0), limit)


def hidden_sites(_: Path) -> Iterator[Line]:
    """Sites move both the features and the labels, and no feature causes a label."""
    tables = [site_table(np.random.default_rng(seed)) for seed in range(DRAWS)]
    fits = {
        "left out": lambda X, Y, site: SGMFS().fit(X, Y),
        "named as groups": lambda X, Y, site: SGMFS().fit(X, Y, groups=site),
        "kept as a feature": lambda X, Y, site: SGMFS(keep=["site"]).fit(X.assign(site=site), Y),
    }
    for case, fit in fits.items():
        alarms = np.mean([fit(*table).confirmed_.any() for table in tables])
        limit = None if case == "left out" else 15
        yield Line(f"Any confirmed, with the sites {case}", 100 * alarms, "%", at_most=limit)


def _shares(is_confirmed: np.ndarray, is_cause: np.ndarray) -> tuple[float, float]:
    """The share of the causes that are confirmed, and the false share of the confirmed."""
    false = np.sum(is_confirmed & ~is_cause)
    return is_confirmed[is_cause].mean(), false / max(is_confirmed.sum(), 1)


def _false_share(case: str, shares: np.ndarray, limit: float | None = None) -> Line:
    detail = f"{shares[0]:.0%} of the causes are confirmed"
    return Line(f"False share: {case}", 100 * shares[1], "%", at_most=limit, detail=detail)


def _outcome(table: Planted, labelled: int) -> list[float]:
    X, Y, is_cause = table
    Y = np.where(np.arange(len(Y))[:, None] < labelled, Y, np.nan)
    fits = [one.fit(X, Y) for one in (SGMFS(), SGMFS(order="guided"), ForestSelector())]
    listed = [is_cause[fit.ranking_ <= N_CAUSES].sum() for fit in fits]
    are_real = is_cause[fits[0].confirmed_]
    false_share = (~are_real).sum() / max(len(are_real), 1)
    on_noise = SGMFS().fit(X, Y[np.random.default_rng(labelled).permutation(len(Y))])
    return [*listed, are_real.sum(), false_share, float(on_noise.confirmed_.any())]


def _planted(columns: np.ndarray, rng: np.random.Generator) -> Planted:
    """Copies of the table with their rows shuffled widen it, and three causes get a twin."""
    columns = columns[:, [len(np.unique(column)) > 10 for column in columns.T]]
    copies = int(np.ceil(WIDTH / columns.shape[1]))
    X = np.hstack([rng.permutation(columns) for _ in range(copies)])
    scores = norm.ppf(rankdata(X, axis=0) / (len(X) + 1))
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    chosen = _unlike_columns(scores, rng)
    drivers = scores[:, chosen]
    drivers[:, 1] = (np.abs(drivers[:, 1]) - np.abs(drivers[:, 1]).mean()) / np.abs(
        drivers[:, 1]
    ).std()
    odds = drivers @ EFFECTS + rng.logistic(size=(len(X), len(LABEL_RATES)))
    Y = 1.0 * (rankdata(odds, axis=0) > (1 - LABEL_RATES) * len(X))
    blur = np.sqrt(1 - TWIN_CORRELATION**2) * rng.normal(size=(len(X), N_TWINNED))
    X = np.hstack([X, TWIN_CORRELATION * scores[:, chosen[:N_TWINNED]] + blur])
    order = rng.permutation(X.shape[1])
    return Planted(X[:, order], Y, np.isin(order, chosen))


def _unlike_columns(scores: np.ndarray, rng: np.random.Generator) -> list[int]:
    """Causes that differ from each other, and that no other column all but copies."""
    likeness = np.abs(np.corrcoef(scores.T) - np.eye(scores.shape[1]))
    chosen: list[int] = []
    for column in rng.permutation(np.flatnonzero(likeness.max(axis=0) < 0.95)):
        if likeness[column, chosen].max(initial=0) < 0.5:
            chosen.append(column)
    return chosen[:N_CAUSES]
