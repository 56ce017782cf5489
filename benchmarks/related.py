"""How often related rows fool a confirmation or the verdict, and how often they are imagined."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.utils.parallel import Parallel, delayed

from benchmarks.common import Line
from benchmarks.related_frames import CAUSES, INDEPENDENT_FRAMES, RELATED_FRAMES, Frame
from benchmarks.related_tables import INDEPENDENT, RELATED, Table, visits
from sgmfs import SGMFS
from sgmfs.evaluation import check_selection
from sgmfs.experiment.study_table import study_table

TABLES, TABLES_TAKEN_AS_INDEPENDENT, LISTED = 40, 10, 3
MEASURES = ("A feature is confirmed", "The list beats chance", "The list is said to predict")


def related_rows(_: Path) -> Iterator[Line]:
    """No label has a cause, so every confirmation and every pass is false. No groups are given."""
    for kind, make in (RELATED | RELATED_FRAMES).items():
        tables = [make(np.random.default_rng(seed)) for seed in range(TABLES)]
        found = _fooled_shares(tables, None)
        ignored = _fooled_shares(tables[:TABLES_TAKEN_AS_INDEPENDENT], "independent")
        for measure, share, otherwise in zip(MEASURES, found, ignored, strict=True):
            detail = f"{otherwise:.0f}% if the rows are taken as independent"
            yield Line(f"{measure}: {kind}", share, "%", at_most=15, detail=detail)
    tables = [visits(np.random.default_rng(seed), with_causes=True) for seed in range(TABLES)]
    confirmed = np.mean([SGMFS().fit(*table).confirmed_[:2] for table in tables])
    yield Line("Causes confirmed among visits", 100 * confirmed, "%", at_least=90)


def independent_rows(_: Path) -> Iterator[Line]:
    for kind, make in INDEPENDENT.items():
        tables = (make(np.random.default_rng(seed)) for seed in range(200))
        flagged = np.mean([study_table(*table).relations.groups is not None for table in tables])
        yield Line(f"Wrongly called not independent: {kind}", 100 * flagged, "%", at_most=5)
    for kind, make_frame in INDEPENDENT_FRAMES.items():
        frames = [make_frame(np.random.default_rng(seed)) for seed in range(200)]
        flagged = np.mean([study_table(*frame).groups is not None for frame in frames])
        yield Line(f"Wrongly called not independent: {kind}", 100 * flagged, "%", at_most=5)
        confirmed = np.mean([_causes_confirmed(*frame) for frame in frames[:TABLES]])
        yield Line(f"Causes confirmed: {kind}", 100 * confirmed, "%", at_least=90)


def _causes_confirmed(X: pd.DataFrame, Y: np.ndarray) -> np.ndarray:
    """Fit without the date or the ID as a feature, as a file would be read."""
    no_features = [name for name in X if name == "seen" or name.endswith("_id")]
    return SGMFS(drop=no_features).fit(X, Y).confirmed_[X.columns.isin(CAUSES)]


def _fooled_shares(tables: list[Table | Frame], groups: str | None) -> np.ndarray:
    return 100 * np.mean(Parallel(-1)(delayed(_fooled)(table, groups) for table in tables), axis=0)


def _fooled(table: Table | Frame, groups: str | None) -> tuple[bool, bool, bool]:
    confirms = bool(SGMFS().fit(*table, groups=groups).confirmed_.any())
    verdict = check_selection(SGMFS(), *table, groups=groups).verdict(LISTED)
    predicts = verdict.table["low"].iloc[0] > 0.5
    return confirms, verdict.beats_chance, predicts
