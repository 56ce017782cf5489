"""Parameter sensitivity: vary one parameter at a time and score each setting."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple, Unpack

import pandas as pd
from sklearn.base import BaseEstimator, clone

from sgmfs._types import JudgeChoice, RowGroups, TableLike
from sgmfs.data.errors import listed
from sgmfs.experiment.engine.runner import Progress, Running, run
from sgmfs.experiment.engine.store import planned
from sgmfs.experiment.engine.task import Task, checked_shares
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.metrics import PAPER_METRICS
from sgmfs.experiment.protocol import Protocol, draw_splits
from sgmfs.experiment.rankers import as_ranker
from sgmfs.experiment.splits import hide_labels
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.fitting.parameters import default_lsd
from sgmfs.fitting.table import EncodedTable

SWEEP_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
SWEEP_REPEATS = 3
STEERING = ("keep", "drop", "feature_groups")

Grids = Mapping[str, Sequence[object]]  # the values to try, by parameter
Change = dict[str, object]  # the parameters to set on the selector


class _Scoring(NamedTuple):
    shares: tuple[float, ...]
    judge: JudgeChoice
    metrics: Sequence[str]


def paper_grids(n_labels: int) -> dict[str, list[float]]:
    weights = [0.01, 0.1, 1.0, 10.0, 100.0]
    dimensions = sorted({max(1, round(sixths * n_labels / 6)) for sixths in range(1, 6)})
    return {"alpha": weights[:], "beta": weights[:], "gamma": weights[:], "lsd": [*dimensions]}


def sensitivity(
    selector: BaseEstimator,
    X: TableLike,
    Y: TableLike,
    protocol: Protocol | None = None,
    *,
    grids: Grids | None = None,
    shares: Sequence[float] = SWEEP_SHARES,
    judge: JudgeChoice = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: RowGroups = None,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> pd.DataFrame:
    """Score each value in `grids`, with the other parameters as `selector` has them.

    Returns one row per parameter, setting, share, repeat and metric. `held` is the selector's own
    setting and `held_value` its score. `idle` says why a parameter can have no effect.
    """
    data, shares = (
        study_table(X, Y, groups, as_ranker(selector), feature_names),
        checked_shares(shares),
    )
    grids = paper_grids(data.Y.shape[1]) if grids is None else grids
    points = [(name, value) for name, values in grids.items() for value in values]
    if not points:
        raise ValueError("The grids are empty. Give at least one value for one parameter.")
    held = _held(selector, data)
    if strangers := [name for name in grids if name not in held]:
        raise ValueError(f"{type(selector).__name__} has no parameter {listed(strangers)}.")
    proportion = protocol.label_proportion if protocol else 1
    idle = idle_parameters(held, hide_labels(data.Y, proportion))
    descriptions = pd.DataFrame(points, columns=["parameter", "setting"]).assign(
        held=pd.Series([held[name] for name, _ in points], dtype=object),
        idle=[idle.get(name, "") for name, _ in points],
    )
    changes = [{name: value} for name, value in points]
    scoring = _Scoring(shares, judge, metrics)
    return _sweep(selector, data, protocol, changes, descriptions, scoring, progress, running)


def sensitivity_pair(
    selector: BaseEstimator,
    X: TableLike,
    Y: TableLike,
    protocol: Protocol | None = None,
    *,
    grids: Grids,
    shares: Sequence[float] = SWEEP_SHARES,
    judge: JudgeChoice = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: RowGroups = None,
    feature_names: Sequence[str] | None = None,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> pd.DataFrame:
    """Score every combination of the values of two parameters, as `sensitivity` does for one."""
    if len(grids) != 2 or not all(len(values) for values in grids.values()):
        raise ValueError("Give values for exactly two parameters.")
    data = study_table(X, Y, groups, as_ranker(selector), feature_names)
    first, second = grids
    points = pd.DataFrame(product(*grids.values()), columns=["first_setting", "second_setting"])
    changes = [dict(zip(grids, values, strict=True)) for values in product(*grids.values())]
    scoring = _Scoring(checked_shares(shares), judge, metrics)
    descriptions = points.assign(first=first, second=second)
    return _sweep(selector, data, protocol, changes, descriptions, scoring, progress, running)


def _sweep(
    selector: BaseEstimator,
    data: EncodedTable,
    protocol: Protocol | None,
    changes: list[Change],
    descriptions: pd.DataFrame,
    scoring: _Scoring,
    progress: Progress | None,
    running: Running,
) -> pd.DataFrame:
    """Score each change beside the selector as it is.

    `descriptions` has a row for each change. One that changes nothing shares the selector's
    own fit.
    """
    held = _held(selector, data)
    shares, judge, metrics = scoring
    if steered := [name for change in changes for name in change if name in STEERING]:
        raise ValueError(f"{steered[0]} cannot be swept. Compare steered selectors with compare().")
    others = [change for change in changes if held | change != held]
    selectors = [selector, *(clone(selector).set_params(**change) for change in others)]
    descriptions = descriptions.assign(
        run=[1 + others.index(one) if one in others else 0 for one in changes]
    )

    def plan(data: EncodedTable) -> list[Task]:
        return [
            Task(split, data.column_map, as_ranker(varied), shares, {"run": number}, judge, metrics)
            for split in draw_splits(protocol or Protocol(repeats=SWEEP_REPEATS), data)
            for number, varied in enumerate(selectors)
        ]

    tasks, data = planned(plan, data, running.get("store"))

    def beside_own(table: pd.DataFrame) -> pd.DataFrame:
        place = ["repeat", "share", "metric"]
        own = table.loc[table["run"] == 0, [*place, "value"]].drop_duplicates(place)
        table = table.merge(own.rename(columns={"value": "held_value"}))
        table = descriptions.merge(table).sort_values("repeat", kind="stable", ignore_index=True)
        return table.drop(columns="run")

    def report(done: int, total: int, table: pd.DataFrame) -> None:
        if progress and len(table):  # the selector's own fit alone gives no row
            progress(done, total, table)

    return run(tasks, data, beside_own, report if progress else None, **running)


def _held(selector: BaseEstimator, data: EncodedTable) -> dict[str, object]:
    """Return the selector's own parameters, with the number that an `lsd` of None stands for."""
    held = selector.get_params()
    if "lsd" in held and held["lsd"] is None:
        return held | {"lsd": default_lsd(*data.Y.shape)}
    return held
