"""From outcomes to the one tidy table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sgmfs.comparison.plan import Round
from sgmfs.comparison.tuning import MARKS, described
from sgmfs.experiment.fit import Fit, Outcome, merit
from sgmfs.experiment.judges import sizes_for
from sgmfs.experiment.metrics import METRICS

COLUMNS = [
    *("dataset", "label_proportion", "method", "repeat", "share", "n_features", "metric", "value"),
    *("seconds", "tuning", "setting", "train_rows", "test_rows", "error"),
]


def tidy_table(rounds: Sequence[Round], outcomes: Mapping[Fit, Outcome], mode: str) -> pd.DataFrame:
    """Holds the splits that every method has finished, so that a partial table is fair too."""
    groups = defaultdict(list)
    for one in rounds:
        if all(fit in outcomes for fits in one.fits.values() for fit in fits):
            groups[one.dataset, one.label_proportion].append(one)
    rows = [
        row
        for repeats in groups.values()
        for method in repeats[0].fits
        for row in _rows(repeats, method, outcomes)
    ]
    if not rows:
        return pd.DataFrame(columns=COLUMNS)
    wide = pd.DataFrame(rows)
    values = np.concatenate(wide.pop("scores").tolist())
    table = wide.loc[wide.index.repeat(len(METRICS))].reset_index(drop=True)
    metrics = np.tile(list(METRICS), len(wide))
    return table.assign(metric=metrics, value=values, tuning=MARKS[mode])[COLUMNS]


def _rows(
    repeats: list[Round], method: str, outcomes: Mapping[Fit, Outcome]
) -> Iterator[dict[str, Any]]:
    tried = [_all_or_none(one.fits[method], outcomes) for one in repeats]
    scores = np.array([[outcome.scores for outcome in settings] for settings in tried])
    # As in the paper, one setting serves all repeats of a share. Mostly there is only one.
    best = merit(scores, repeats[0].metric).sum(axis=0).argmax(axis=0)
    fit, d = repeats[0].fits[method][0], repeats[0].n_features
    sizes = [d] * len(fit.shares) if fit.selector is None else sizes_for(fit.shares, d)
    for one, settings in zip(repeats, tried, strict=True):
        for place, share in enumerate(fit.shares):
            outcome = settings[best[place]]
            yield {
                "dataset": one.dataset,
                "label_proportion": one.label_proportion,
                "method": method,
                "repeat": one.repeat,
                "share": share,
                "n_features": sizes[place],
                "train_rows": one.train_rows,
                "test_rows": one.test_rows,
                **outcome._asdict(),
                "scores": outcome.scores[place],
            }


def _all_or_none(fits: list[Fit], outcomes: Mapping[Fit, Outcome]) -> list[Outcome]:
    """If one setting fails, the method fails on this split: it is not passed over in silence."""
    for fit in fits:
        if outcomes[fit].error:
            at = described(fit.settings[0]) if len(fit.settings) == 1 else ""
            return [outcomes[fit]._replace(setting=at)] * len(fits)
    return [outcomes[fit] for fit in fits]
