"""How well a selector's features predict, beside a random selection and all features."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sgmfs.base import rank
from sgmfs.evaluation.protocol import PAPER_SHARES, Progress, Protocol, Row, checked_data, trials
from sgmfs.experiment.metrics import HEADLINE, METRICS
from sgmfs.experiment.statistics import paired_difference

RANDOM, ALL_FEATURES = "Random", "All features"
RANDOM_ORDERS = 3  # averaged in each split, so that one lucky draw does not set the bar


class Verdict(NamedTuple):
    beats_chance: bool
    sentence: str


def evaluate(
    selector: Any,
    X: Any,
    Y: Any,
    protocol: Protocol | None = None,
    *,
    shares: Sequence[float] = PAPER_SHARES,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score a selector by ML-kNN, refitting it on the training rows of each split.

    Returns one row per method, share, repeat and metric. The methods are the selector's class
    name, "Random" and "All features". Any estimator that sets `ranking_` will do.
    """
    protocol = protocol or Protocol()
    X, Y = checked_data(X, Y)
    rng = np.random.default_rng(protocol.seed)
    rows: list[Row] = []
    for done, trial in enumerate(trials(X, Y, protocol), start=1):
        order = rank(selector, trial.workspace, trial.visible)
        rows += trial.score([order], shares, method=type(selector).__name__)
        shuffles = [rng.permutation(X.shape[1]) for _ in range(RANDOM_ORDERS)]
        rows += trial.score(shuffles, shares, method=RANDOM)
        rows += trial.score_all_features(shares, method=ALL_FEATURES)
        if progress:
            progress(done, protocol.repeats, pd.DataFrame(rows))
    return pd.DataFrame(rows)


def chance_verdict(table: pd.DataFrame, metric: str = HEADLINE) -> Verdict:
    """Whether the selector in a table from `evaluate` beats a random selection.

    `metric` is asked first, at 95%. Each metric is blind to something (ranking within a row, to
    features that move all labels together), so the other four are asked too, at 99%. A useless
    selection then passes at most 2.5% + 4 x 0.5% of the time.
    """
    asked = [(metric, 0.95), *((other, 0.99) for other in METRICS if other != metric)]
    evidence = []
    for name, level in asked:
        gain = paired_difference(table, name, table["method"].iloc[0], RANDOM, level)
        title, higher_is_better = METRICS[name]
        if np.isnan(gain.low):
            continue
        evidence.append(
            f"{title}, against a random selection of the same size: {gain.mean:+.3f} "
            f"({level:.0%} interval {gain.low:+.3f} to {gain.high:+.3f})."
        )
        if gain.low > 0 if higher_is_better else gain.high < 0:
            but = "" if name == metric else ", though not on every metric"
            return Verdict(True, f"The selection beats chance{but}. {evidence[-1]}")
    if not evidence:
        return Verdict(False, "Too few splits have a score to tell this selection from chance.")
    claim = "The selection is no better than chance, as far as this data can show."
    return Verdict(False, f"{claim} {evidence[0]}")
