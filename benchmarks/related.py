"""How often related rows fool a confirmation or the verdict, and how often they are imagined."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Line
from benchmarks.related_tables import INDEPENDENT, RELATED, Table, visits
from sgmfs import SGMFS
from sgmfs.evaluation import check_selection
from sgmfs.experiment.splits import Data

TABLES, LISTED = 40, 3


def related_rows(_: Path) -> Iterator[Line]:
    """No label has a cause, so every confirmation and every pass is false. No groups are given."""
    for kind, make in RELATED.items():
        tables = [make(np.random.default_rng(seed)) for seed in range(TABLES)]
        found = 100 * np.mean([_fooled(table, None) for table in tables], axis=0)
        ignored = 100 * np.mean([_fooled(table, "independent") for table in tables[:10]], axis=0)
        for place, measure in enumerate(("A feature is confirmed", "The list beats chance")):
            detail = f"{ignored[place]:.0f}% if the rows are taken as independent"
            yield Line(f"{measure}: {kind}", found[place], "%", at_most=15, detail=detail)
    tables = [visits(np.random.default_rng(seed), with_causes=True) for seed in range(TABLES)]
    confirmed = np.mean([SGMFS().fit(*table).confirmed_[:2] for table in tables])
    yield Line("Causes confirmed among visits", 100 * confirmed, "%", at_least=90)


def independent_rows(_: Path) -> Iterator[Line]:
    for kind, make in INDEPENDENT.items():
        tables = (make(np.random.default_rng(seed)) for seed in range(200))
        flagged = np.mean([Data(*table).search().groups is not None for table in tables])
        yield Line(f"Wrongly called not independent: {kind}", 100 * flagged, "%", at_most=5)


def _fooled(table: Table, groups: str | None) -> tuple[bool, bool]:
    confirms = SGMFS().fit(*table, groups=groups).confirmed_.any()
    return confirms, check_selection(SGMFS(), *table, groups=groups).verdict(LISTED).beats_chance
