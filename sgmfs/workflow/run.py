"""One selection on one data set, as the command line and the dashboard both make it."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np
import pandas as pd

from sgmfs.data import Dataset
from sgmfs.data.errors import listed
from sgmfs.evaluation.verdict import Check, check_selection
from sgmfs.experiment.engine.runner import Progress, Running
from sgmfs.experiment.splits import hide_labels
from sgmfs.fitting.cautions.diagnostics import collapse_notes, fit_warnings
from sgmfs.fitting.cautions.unlike_rows import UNLIKE_ROWS
from sgmfs.fitting.evidence.record import CONFIRMED, Evidence
from sgmfs.fitting.explanation import Explanation, explain
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.relations.resolve import relations_in, searched_relations
from sgmfs.selector import PARAMETERS, SGMFS
from sgmfs.validation import check_features, check_labels, check_seed

DEFAULTS = {name: declared.default for name, declared in PARAMETERS.items()}

Size: TypeAlias = int | Literal["confirmed"]  # so many of the best, or all but the guesses


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides a ranking. Hashable, so it can key a cache."""

    parameters: tuple[tuple[str, Any], ...]
    label_proportion: float
    seed: int
    keep: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    feature_groups: tuple[tuple[str, tuple[str, ...]], ...] = ()  # names, with their features

    @classmethod
    def of(cls, label_proportion: float = 1.0, seed: int = 0, **parameters: Any) -> "Settings":
        check_seed(seed)
        return cls(tuple({**DEFAULTS, **parameters}.items()), label_proportion, seed)

    def changed(self, **parameters: Any) -> "Settings":
        return replace(self, parameters=tuple({**dict(self.parameters), **parameters}.items()))

    def grouped(self, groups: Mapping[str, Sequence[str]]) -> "Settings":
        return replace(self, feature_groups=tuple((k, tuple(v)) for k, v in groups.items()))

    def steering_arguments(self, data: Dataset) -> dict[str, Any]:
        """The name of a categorical column stands for its features, grouped or not."""
        groups = {name: list(members) for name, members in self.feature_groups}

        def spelt_out(names: Sequence[str], own: Container[str] = groups) -> list[str]:
            lists = ([name] if name in own else data.categories.get(name, [name]) for name in names)
            return list(chain.from_iterable(lists))

        given = {
            "keep": spelt_out(self.keep),
            "drop": spelt_out(self.drop),
            "feature_groups": {name: spelt_out(members, ()) for name, members in groups.items()},
        }
        return {name: value for name, value in given.items() if value}

    def steering(self, data: Dataset) -> Steering:
        columns = Columns.plain(len(data.feature_names), data.feature_names)
        return Steering.of(columns, **self.steering_arguments(data))

    def selector(self, data: Dataset) -> SGMFS:
        """For `data.X`, which has no names: so it is steered by positions."""
        steering, steered = self.steering(data), {}
        if not steering.is_plain:
            steered = {
                "keep": [int(np.argmax(steering.units == unit)) for unit in steering.kept],
                "drop": np.flatnonzero(steering.units < 0).tolist(),
                "feature_groups": steering.units.tolist(),
            }
        return SGMFS(random_state=self.seed, **dict(self.parameters), **steered)

    def visible_labels(self, data: Dataset) -> np.ndarray:
        if self.label_proportion == 1:
            return data.Y
        return hide_labels(data.Y, self.label_proportion, self.seed)


@dataclass(frozen=True, eq=False)
class Run:
    data: Dataset
    settings: Settings  # these repeat the run exactly, even one that was stopped
    visible: np.ndarray
    fitted: SGMFS
    warnings: list[str]
    collapse: list[str]
    explanation: Explanation
    relations: Relations

    @property
    def steering(self) -> Steering:
        return self.fitted.steering_

    @property
    def evidence(self) -> Evidence:
        return self.fitted.evidence_

    @property
    def order(self) -> np.ndarray:
        """The units, best first."""
        return self.steering.order(self.fitted.ranking_)

    @property
    def seen(self) -> np.ndarray:
        """The labels of the rows that the fit learned from, to which its attributes belong."""
        return self.visible[self.fitted.rows_]

    def soft_labels(self) -> np.ndarray:
        """Of every row."""
        unfolding, state = self.fitted.solution_
        return unfolding.soft_labels(state)

    def units(self, size: Size) -> np.ndarray:
        """The units in a list of this size, best first."""
        if size == CONFIRMED:
            return self.evidence.without_guesses(self.order)
        return self.order[:size]

    def columns(self, count: int) -> np.ndarray:
        """The features of the best `count` units, best first."""
        ranks = self.fitted.ranking_
        return np.argsort(ranks, kind="stable")[: np.count_nonzero(ranks <= count)]

    def ranking(self, size: Size | None = None) -> pd.DataFrame:
        """The list as `selection_` has it. Without a size, every unit."""
        return self.table_of(self.order if size is None else self.units(size))

    def table_of(self, units: np.ndarray) -> pd.DataFrame:
        table = self.steering.table(self.fitted.ranking_, self.fitted.scores_, units)
        return self.evidence.added_to(table, units)

    def label_table(self, size: Size) -> pd.DataFrame:
        return self.explanation.table(self.units(size))

    def unserved_note(self, size: Size) -> str | None:
        labels = self.explanation.unserved(self.units(size))
        return f"No selected feature clearly explains {listed(labels)}." if labels else None

    def evidence_note(self, size: Size) -> str:
        return self.evidence.summary(self.units(size))

    def stand_in_notes(self, size: Size) -> list[str]:
        """A sentence for each listed feature that has stand-ins."""
        return list(filter(None, map(self.evidence.stand_in_note, self.units(size))))


def new_workspace(data: Dataset) -> Workspace:
    check_features(data.X, data.feature_names)
    return Workspace(data.X, Columns.plain(len(data.feature_names), data.feature_names))


def relations_of(
    data: Dataset, settings: Settings, Y: np.ndarray, workspace: Workspace
) -> Relations:
    """The groups that the user or the reader gave, or else those among the rows that Y labels."""
    steering, selector = settings.steering(data), settings.selector(data)
    return relations_in(data) or searched_relations(workspace, Y, steering, selector)


def run_selection(
    data: Dataset,
    settings: Settings,
    workspace: Workspace | None = None,
    callback: Callback | None = None,
) -> Run:
    if workspace is None:
        workspace = new_workspace(data)
    visible, selector = settings.visible_labels(data), settings.selector(data)
    steering, Y = settings.steering(data), check_labels(visible)
    relations = relations_of(data, settings, Y, workspace)
    selector.fit_shared(workspace, Y, steering, relations, callback=callback)
    if selector.stop_reason_ == "stopped":
        settings = settings.changed(max_iter=selector.n_iter_, tol=0.0)
    workspace, seen = workspace.sample(selector.rows_), visible[selector.rows_]
    among_seen = relations.of_rows(selector.rows_)
    warned = fit_warnings(selector, workspace, seen, data.label_names, among_seen.groups)
    found = list(map(str, warned))
    if relations.note and relations.note not in data.notes:
        found.insert(0, relations.note)
    collapse = collapse_notes(selector, seen, any(UNLIKE_ROWS in note for note in found))
    explanation = explain(workspace, seen, selector.steering_, data.label_names, among_seen)
    return Run(data, settings, visible, selector, found, collapse, explanation, relations)


def check_run(
    data: Dataset,
    settings: Settings,
    progress: Progress | None = None,
    confirmed_first: bool = False,
    relations: Relations | None = None,
    **running: Unpack[Running],
) -> Check:
    """The folds behind a run's verdict and its automatic size. They see no hidden label.

    To judge the confirmed features under any order, each fold must rank its own `confirmed_first`.
    The run's `relations` save a second search.
    """
    selector, Y = settings.selector(data), settings.visible_labels(data)
    if confirmed_first:
        selector.set_params(n_features_to_select=CONFIRMED)
    groups = relations or relations_in(data)
    return check_selection(selector, data.X, Y, groups=groups, progress=progress, **running)
