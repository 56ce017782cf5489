"""How well a selector's features predict, beside a random selection and all features."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from sgmfs._types import JudgeChoice, RowGroups, TableLike
from sgmfs.baselines.registry import ALL_FEATURES, RANDOM, MethodSpec, resolve
from sgmfs.experiment.engine.runner import Progress, Running, run
from sgmfs.experiment.engine.store import planned
from sgmfs.experiment.engine.task import Task, checked_shares
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.metrics import HEADLINE, METRICS, PAPER_METRICS
from sgmfs.experiment.protocol import PAPER_SHARES, Protocol, draw_splits
from sgmfs.experiment.rankers import as_ranker
from sgmfs.experiment.statistics import paired_difference
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.table import EncodedTable

OVER_SIZES = "Averaged over all the sizes tried"


class Verdict(NamedTuple):
    beats_chance: bool
    sentence: str


def evaluate(
    selector: BaseEstimator | str,
    X: TableLike,
    Y: TableLike,
    protocol: Protocol | None = None,
    *,
    shares: Sequence[float] = PAPER_SHARES,
    judge: JudgeChoice = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: RowGroups = None,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> pd.DataFrame:
    """Score a selector, refitting it on the training rows of each split.

    Returns one row per method, share, repeat and metric. The methods are the selector's class
    name, "Random" and "All features". Any estimator that sets `ranking_` will do, or the name of a
    method in `compare`, which also describes the other arguments.
    """
    protocol = protocol or Protocol()
    own: MethodSpec
    if isinstance(selector, str):
        own, data = selector, study_table(X, Y, groups, None, feature_names)
    else:
        own = type(selector).__name__, selector
        data = study_table(X, Y, groups, as_ranker(selector), feature_names)
    methods, shares = resolve([own, RANDOM, ALL_FEATURES]), checked_shares(shares)
    task = partial(Task, shares=shares, judge=judge, metrics=metrics)
    column_map, seed = data.column_map, protocol.seed

    def plan(data: EncodedTable) -> list[Task]:
        return [
            task(split, column_map, one.seeded(seed, split.repeat), tags={"method": one.name})
            for split in draw_splits(protocol, data)
            for one in methods
        ]

    tasks, data = planned(plan, data, running.get("store"))
    return run(tasks, data, pd.DataFrame, progress, len(methods), **running)


def chance_verdict(table: pd.DataFrame, metric: str = HEADLINE) -> Verdict:
    """Say whether the selector in a table from `evaluate` beats a random one, over all shares.

    One list is judged by `check_selection`.

    `metric` is asked first, at 95%. Each metric is blind to something (ranking within a row, to
    features that move all labels together), so the other four are asked too, at 99%. A useless
    selection then passes at most 2.5% + 4 x 0.5% of the time.
    """
    others = [other for other in PAPER_METRICS if other != metric][:4]
    asked = [(metric, 0.95), *((other, 0.99) for other in others)]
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
        clearly_leads = gain.low > 0 if higher_is_better else gain.high < 0
        if clearly_leads:
            but = "" if name == metric else ", though not on every metric"
            claim = f"{OVER_SIZES}, the ranking scores above a random one{but}."
            return Verdict(True, f"{claim} {evidence[-1]}")
    if not evidence:
        return Verdict(
            False, "Too few splits have a score to compare this ranking with a random one."
        )
    claim = f"{OVER_SIZES}, these splits show no clear lead of the ranking over a random one."
    return Verdict(False, f"{claim} {evidence[0]}")
