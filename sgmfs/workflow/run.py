"""One selection on one data set, as the command line and the dashboard both make it."""

from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias, Unpack

import numpy as np
import pandas as pd

from sgmfs._types import ParameterValue
from sgmfs.data import Dataset
from sgmfs.data.errors import listed
from sgmfs.evaluation.verdict import Check, check_data
from sgmfs.experiment.engine.runner import Progress, Running
from sgmfs.experiment.splits import hide_labels
from sgmfs.fitting.evidence.record import CONFIRMED, Evidence
from sgmfs.fitting.explanation import Explanation
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.parameters import PARAMETERS, Parameters, check_parameters, rows_to_learn_from
from sgmfs.fitting.pipeline import FitResult, fit_prepared
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.steering import Steering, map_columns
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.prepared import Prepared
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.relations.resolve import relations_in
from sgmfs.fitting.solving import Solution
from sgmfs.fitting.table import EncodedTable
from sgmfs.selector import SGMFS
from sgmfs.validation import check_seed

DEFAULTS = {name: declared.default for name, declared in PARAMETERS.items()}

Size: TypeAlias = int | Literal["confirmed"]  # so many of the best, or all but the guesses


class GroupSources(NamedTuple):
    """Where the groups of features came from, which decides what other columns make of them."""

    own: tuple[str, ...]  # the names of the groups that the user made
    by_prefix: bool
    by_category: bool


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides a ranking. Hashable, so it can key a cache."""

    parameters: tuple[tuple[str, Any], ...]  # each value has the type that its name declares
    label_proportion: float
    seed: int
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    feature_groups: tuple[tuple[str, tuple[str, ...]], ...] = ()  # names, with their features
    # No part of a key, as it changes no ranking. None where it was not recorded.
    group_sources: GroupSources | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls, label_proportion: float = 1.0, seed: int = 0, **parameters: ParameterValue
    ) -> "Settings":
        check_seed(seed)
        return cls(tuple({**DEFAULTS, **parameters}.items()), label_proportion, seed)

    def changed(self, **parameters: ParameterValue) -> "Settings":
        return replace(self, parameters=tuple({**dict(self.parameters), **parameters}.items()))

    def grouped(
        self, groups: Mapping[str, Sequence[str]], sources: GroupSources | None = None
    ) -> "Settings":
        named = tuple((name, tuple(members)) for name, members in groups.items())
        return replace(self, feature_groups=named, group_sources=sources)

    def with_limits_of(self, other: "Settings") -> "Settings":
        """Return the settings with the other's rules for when a fit ends."""
        values = dict(other.parameters)
        return self.changed(max_iter=values["max_iter"], tol=values["tol"])

    def steering_arguments(self, data: Dataset) -> Steering:
        """Return those of `keep`, `drop` and `feature_groups` that are set, as SGMFS takes them.

        The name of a categorical column stands for its features, grouped or not.
        """
        groups = dict(self.feature_groups)
        steering = Steering()
        if keep := _spelt_out(self.keep, data, but=groups):
            steering["keep"] = keep
        if drop := _spelt_out(self.drop, data, but=groups):
            steering["drop"] = drop
        if groups:
            steering["feature_groups"] = {
                name: _spelt_out(members, data) for name, members in groups.items()
            }
        return steering

    def column_map(self, data: Dataset) -> ColumnMap:
        columns = Columns.of_dataset(data)
        return map_columns(columns, **self.steering_arguments(data))

    def fit_parameters(self) -> Parameters:
        """Return the parameters as a fit takes them. A value out of range raises ValueError."""
        values = dict(self.parameters)
        check_parameters(values)
        return Parameters(random_state=self.seed, **values)

    def selector(self, data: Dataset) -> SGMFS:
        """Make an estimator for `data.X`. That has no names, so it is steered by positions."""
        selector = SGMFS(random_state=self.seed, **dict(self.parameters))
        column_map = self.column_map(data)
        if not column_map.is_plain:
            entries = column_map.entry_of_column
            selector.keep = [int(np.argmax(entries == entry)) for entry in column_map.kept]
            selector.drop = np.flatnonzero(column_map.is_dropped).tolist()
            selector.feature_groups = entries.tolist()
        return selector

    def visible_labels(self, data: Dataset) -> np.ndarray:
        if self.label_proportion == 1:
            return data.Y
        return hide_labels(data.Y, self.label_proportion, self.seed)


def _spelt_out(names: Sequence[str], data: Dataset, but: Container[str] = ()) -> list[str]:
    """Replace the name of each categorical column with its features, unless it is in `but`."""
    lists = ([name] if name in but else data.categories.get(name, [name]) for name in names)
    return list(chain.from_iterable(lists))


@dataclass(frozen=True, eq=False)
class Run:
    """A finished fit on a data set, with the lists and the tables that follow from it."""

    data: Dataset
    settings: Settings  # these repeat the run exactly, even one that was stopped
    result: FitResult
    table: EncodedTable
    rows: np.ndarray  # the rows that it learned from
    asked: Settings | None = None  # of a stopped run: the settings that it was started with

    @property
    def visible(self) -> np.ndarray:
        """The labels that the fit was given, for every row."""
        return self.table.Y

    @property
    def column_map(self) -> ColumnMap:
        return self.table.column_map

    @property
    def relations(self) -> Relations:
        return self.table.relations

    @property
    def parameters(self) -> Parameters:
        return self.settings.fit_parameters()

    @property
    def solution(self) -> Solution:
        return self.result.solution

    @property
    def evidence(self) -> Evidence:
        return self.result.findings.evidence

    @property
    def explanation(self) -> Explanation:
        return self.result.findings.explanation

    @property
    def collapse(self) -> list[str]:
        return self.result.findings.collapse

    @property
    def warnings(self) -> list[Warning]:
        """The fit's warnings, after any note on related rows that the reader has not given."""
        note, of_fit = self.relations.note, self.result.findings.warnings
        if note and note not in self.data.notes:
            return [UserWarning(note), *of_fit]
        return of_fit

    @property
    def order(self) -> np.ndarray:
        """The entries, best first."""
        return self.column_map.order(self.result.ranking)

    @property
    def seen(self) -> np.ndarray:
        """The labels of the rows that the fit learned from."""
        return self.visible[self.rows]

    def entries(self, size: Size) -> np.ndarray:
        """Return the entries in a list of this size, best first."""
        if size == CONFIRMED:
            return self.evidence.without_guesses(self.order)
        return self.order[:size]

    def columns(self, count: int) -> np.ndarray:
        """Return the features of the best `count` entries, best first."""
        ranks = self.result.ranking
        return np.argsort(ranks, kind="stable")[: np.count_nonzero(ranks <= count)]

    def ranking(self, size: Size | None = None) -> pd.DataFrame:
        """Return the list as `selection_` has it. Without a size, every entry."""
        return self.table_of(self.order if size is None else self.entries(size))

    def table_of(self, entries: np.ndarray) -> pd.DataFrame:
        table = self.column_map.table(self.result.ranking, self.result.scores, entries)
        return self.evidence.added_to(table, entries)

    def label_table(self, size: Size) -> pd.DataFrame:
        return self.explanation.table(self.entries(size))

    def unserved_note(self, size: Size) -> str | None:
        labels = self.explanation.unserved(self.entries(size))
        return f"No selected feature clearly explains {listed(labels)}." if labels else None

    def evidence_note(self, size: Size) -> str:
        return self.evidence.summary(self.entries(size))

    def stand_in_notes(self, size: Size) -> list[str]:
        """Return a sentence for each listed feature that has stand-ins."""
        return list(filter(None, map(self.evidence.stand_in_note, self.entries(size))))


def new_workspace(data: Dataset) -> Workspace:
    """Check a data set once, and make the workspace that all runs on it share."""
    return Workspace(EncodedTable.of_dataset(data).X)


def prepare(data: Dataset, settings: Settings, Y: np.ndarray, workspace: Workspace) -> Prepared:
    """Prepare a fit on the labels Y. Without given groups, related rows are looked for."""
    Y, names = np.ascontiguousarray(Y), list[Hashable](data.label_names)
    table = EncodedTable(workspace.X, Y, settings.column_map(data), relations_in(data), None, names)
    return Prepared.of(table, rows_to_learn_from(settings.fit_parameters(), Y), workspace)


def run_selection(
    data: Dataset,
    settings: Settings,
    workspace: Workspace | None = None,
    callback: Callback | None = None,
) -> Run:
    """Fit the data set. With its `workspace`, whatever earlier runs computed is used again."""
    if workspace is None:
        workspace = new_workspace(data)
    prepared = prepare(data, settings, settings.visible_labels(data), workspace)
    result = fit_prepared(prepared, settings.fit_parameters(), callback)
    run = Run(data, settings, result, prepared.table, prepared.rows)
    if result.solution.stop_reason != "stopped":
        return run
    exact = settings.changed(max_iter=result.solution.n_iter, tol=0.0)
    return replace(run, settings=exact, asked=settings)


def check_run(
    run: Run,
    progress: Progress | None = None,
    confirmed_first: bool = False,
    **running: Unpack[Running],
) -> Check:
    """Make the folds behind a run's verdict and its automatic size. They see no hidden label.

    To judge the confirmed features under any order, each fold must rank its own `confirmed_first`.
    """
    selector = run.settings.selector(run.data)
    if confirmed_first:
        selector.set_params(n_features_to_select=CONFIRMED)
    return check_data(selector, run.table, run.data.label_names, progress=progress, **running)
