"""Many methods on the same splits, as work for the engine."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sgmfs._types import JudgeChoice, RowGroups
from sgmfs.baselines.registry import METHODS, Method, MethodSpec, resolve
from sgmfs.comparison.results import results_table
from sgmfs.comparison.tuning import TEST, Tuning, settings_for
from sgmfs.data import Dataset
from sgmfs.data.errors import listed, quoted
from sgmfs.data.notes import Note
from sgmfs.experiment.engine.runner import Progress, run
from sgmfs.experiment.engine.store import planned
from sgmfs.experiment.engine.task import Task, checked_shares
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.metrics import HEADLINE, PAPER_METRICS
from sgmfs.experiment.protocol import HOLDOUT, PAPER_SHARES, Protocol, draw_splits, protocol_name
from sgmfs.experiment.rankers import as_ranker
from sgmfs.experiment.splits import Split
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.steering import Steering, map_columns
from sgmfs.fitting.relations.record import UNSEARCHED
from sgmfs.fitting.relations.resolve import known_relations
from sgmfs.fitting.table import EncodedTable
from sgmfs.selector import SGMFS

PAPER_PROPORTIONS = (0.15, 0.25, 0.35)

Datasets = Dataset | Sequence[Dataset] | Mapping[str, Dataset]


def compare(
    datasets: Datasets,
    methods: Sequence[MethodSpec] = tuple(METHODS),
    *,
    label_proportions: Sequence[float] | None = None,
    shares: Sequence[float] = PAPER_SHARES,
    repeats: int = 10,
    seed: int = 0,
    split_sizes: Mapping[str, tuple[int | None, int | None]] | None = None,
    tuning: Tuning | str = "off",
    judge: JudgeChoice = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: RowGroups | Mapping[str, RowGroups] = None,
    steering: Mapping[str, Steering] | None = None,
    n_jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score every method on the same splits and with the same labels hidden.

    Parameters
    ----------
    datasets : Dataset, a list of them, or a dict from names to them
    methods : list of names and of (name, selector) pairs
        By default every built-in method but the ablations. A selector must set `ranking_`.
    label_proportions : list of float or None
        The shares of the labelled training rows whose labels a selector sees. None is 15%, 25%
        and 35% for complete labels, and all of them otherwise.
    shares : list of float
        The shares of the features at which each ranking is scored.
    repeats, seed : int
        The number of splits, and their seed.
    split_sizes : dict or None
        From a data set's name to its numbers of training and test rows; see `Protocol`.
    tuning : Tuning, or its mode
    judge : "mlknn", "trees", "linear" or a scikit-learn classifier
        What predicts the test rows from the selected features.
    metrics : list of str
        By default the paper's five. "macro_roc_auc" and "macro_average_precision" show rare labels.
    groups : array-like, "independent", a dict from data sets' names to them, or None
        Rows with the same value stay on one side of every split. None is each Dataset's `groups`,
        and where it has none, related rows are looked for.
    steering : dict or None
        From a data set's name to the `keep`, `drop` and `feature_groups` that every method obeys
        there. By default an SGMFS of yours obeys its own, and the others the first one's.
    n_jobs : int
        Processes on this machine; -1 is one per core.
    scheduler : str or None
        The address of a Dask scheduler, to run the fits there.
    store : folder or None
        Keeps each finished fit, and reuses those made with the same data and settings.
    progress : callable or None
        Gets the fits done, their total, and the splits that all methods have finished so far.

    Returns
    -------
    One row per data set, label proportion, method, repeat, share and metric. Where a method
    failed, `value` is NaN and `error` says why.
    """
    sets, chosen = _named(datasets), resolve(methods)
    sizes, steering_of = split_sizes or {}, steering or {}
    tuning = tuning if isinstance(tuning, Tuning) else Tuning(tuning)
    if strangers := sorted({*sizes, *steering_of} - set(sets)):
        raise ValueError(f"{listed(strangers)} is not among the data sets. Check the name.")
    _check_label_proportions(label_proportions)
    contest_task = _contest_task(shares, judge, metrics, tuning)

    def plan(name: str, data: EncodedTable) -> list[Task]:
        column_maps = _column_maps(chosen, data, steering_of.get(name, {}))
        for note in dict.fromkeys(note for each in column_maps for note in each.notes()):
            warnings.warn(f"{name}: {note}", stacklevel=2)
        wanted = default_proportions(sets[name]) if label_proportions is None else label_proportions
        tasks: list[Task] = []
        for proportion in sorted(set(wanted)):
            protocol = Protocol(proportion, repeats, seed, *sizes.get(name, ()))
            case = {"dataset": name, "label_proportion": proportion}
            for split in _splits(name, data, protocol):
                for method, column_map in zip(chosen, column_maps, strict=True):
                    ranker = method.seeded(seed, split.repeat)
                    task = partial(contest_task, split, column_map, ranker, dataset=name)
                    tasks += _tasks(task, method, tuning, case | {"method": method.name})
        return tasks

    data: dict[str, EncodedTable] = {}
    tasks: list[Task] = []
    for name, dataset in sets.items():
        own_groups = groups.get(name) if isinstance(groups, Mapping) else groups
        checked = _checked(name, dataset, own_groups, dataset.digest if store else None)
        own_tasks, data[name] = planned(partial(plan, name), checked, store)
        tasks += own_tasks
    summary = _summary_for(tasks, data, tuning)
    # Repeat by repeat, so that a stopped run has seen something of every data set.
    tasks.sort(key=lambda task: task.split.repeat)
    return run(tasks, data, summary, progress, n_jobs=n_jobs, scheduler=scheduler, store=store)


def _check_label_proportions(proportions: Sequence[float] | None) -> None:
    if proportions is None:
        return
    if np.ndim(proportions) == 0 or len(proportions) == 0:
        raise ValueError("Give the label proportions as a list of at least one, such as [0.15].")


def _contest_task(
    shares: Sequence[float], judge: JudgeChoice, metrics: Sequence[str], tuning: Tuning
) -> Callable[..., Task]:
    """Return a maker of tasks, with all that the tasks of a comparison have in common."""
    if tuning.mode == TEST:  # the table must hold the metric that chooses among the settings
        metrics = [*metrics, tuning.metric or HEADLINE]
    return partial(
        Task,
        shares=tuple(sorted(set(checked_shares(shares)))),
        judge=judge,
        metrics=list(dict.fromkeys(metrics)),
        in_contest=True,
    )


def _summary_for(
    tasks: Sequence[Task], data: Mapping[str, EncodedTable], tuning: Tuning
) -> Callable[[pd.DataFrame], pd.DataFrame]:
    """Return the function that makes the comparison's table from the rows of these tasks."""
    partly_labelled = any(protocol_name(one.Y) != HOLDOUT for one in data.values())
    tasks_per_split = sum(task.split is tasks[0].split for task in tasks)
    return partial(results_table, partly_labelled, tasks_per_split, tuning)


def default_proportions(data: Dataset) -> tuple[float, ...]:
    """Return the paper's label proportions, or 1 for data that has no labels to spare."""
    return PAPER_PROPORTIONS if protocol_name(data.Y) == HOLDOUT else (1.0,)


def _named(datasets: Datasets) -> dict[str, Dataset]:
    """Return the data sets by name, in whichever form they were given."""
    if isinstance(datasets, Mapping):
        sets = _only_datasets(list(datasets.values()))
        names = [str(name) for name in datasets]
    else:
        sets = _only_datasets(datasets if isinstance(datasets, list | tuple) else [datasets])
        names = [dataset.name for dataset in sets]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"Two data sets are named {listed(twice)}. Give each a name of its own.")
    return dict(zip(names, sets, strict=True))


def _only_datasets(given: Sequence[object]) -> list[Dataset]:
    sets = [one for one in given if isinstance(one, Dataset)]
    if not sets or len(sets) < len(given):
        raise ValueError("Give one or more Dataset objects, such as read_dataset returns.")
    return sets


def _checked(name: str, dataset: Dataset, groups: RowGroups, digest: str | None) -> EncodedTable:
    with _errors_naming(name):
        data = replace(EncodedTable.of_dataset(dataset), known_digest=digest)
    if groups is not None:
        return data.related_by(known_relations(groups, len(data.Y))).searched()
    searched = data.searched()
    if data.relations is UNSEARCHED and searched.relations.note:
        warnings.warn(Note(f"{name}: ", searched.relations.note), stacklevel=3)
    return searched


@contextmanager
def _errors_naming(name: str) -> Iterator[None]:
    """Put the data set's name before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{quoted(name)}: {error}") from None


def _splits(name: str, data: EncodedTable, protocol: Protocol) -> list[Split]:
    with _errors_naming(name):
        if protocol_name(data.Y) != HOLDOUT and (protocol.n_train, protocol.n_test) != (None, None):
            raise ValueError(
                "Data with unknown labels is cross-validated, so its numbers of training and "
                "test rows cannot be set. Leave them out."
            )
        return list(draw_splits(protocol, data))


def _column_maps(methods: list[Method], data: EncodedTable, asked: Steering) -> list[ColumnMap]:
    """Give each method its column map, by the rule that `compare` describes under `steering`."""
    columns = data.column_map.columns
    if asked:
        return [map_columns(columns, **asked)] * len(methods)
    own = [as_ranker(method.selector).study_columns(columns) for method in methods]
    unsteered = map_columns(columns).entry_of_column
    steered = (one for one in own if one.kept or (one.entry_of_column != unsteered).any())
    first = next(steered, own[0])
    return [
        each if isinstance(method.selector, SGMFS) and not method.built_in else first
        for method, each in zip(methods, own, strict=True)
    ]


def _tasks(task: Callable[..., Task], method: Method, tuning: Tuning, tags: dict) -> Iterator[Task]:
    """Yield a method's task on one split, or a task per setting where the test rows choose."""
    settings = settings_for(method.selector, tuning)
    candidates = [[setting] for setting in settings] if tuning.mode == TEST else [settings]
    for number, tried in enumerate(candidates):
        optimised = (tuning.metric or HEADLINE) if len(tried) > 1 else None
        yield task(tags=tags | {"candidate": number}, settings=tried, optimised=optimised)
