"""Many methods on the same splits, as work for the engine."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sgmfs.baselines.registry import METHODS, Method, MethodSpec, resolve
from sgmfs.comparison.tuning import MARKS, TEST, Tuning, settings_for
from sgmfs.data import Dataset
from sgmfs.data.errors import listed, quoted
from sgmfs.experiment.engine.runner import Progress, run
from sgmfs.experiment.engine.store import planned
from sgmfs.experiment.engine.task import Task, checked_shares
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.metrics import HEADLINE, METRICS, PAPER_METRICS
from sgmfs.experiment.protocol import HOLDOUT, PAPER_SHARES, Protocol, draw_splits, protocol_name
from sgmfs.experiment.rankers import as_ranker
from sgmfs.experiment.splits import Split
from sgmfs.experiment.study_data import Data
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.fitting.relations.resolve import known_relations, relations_in
from sgmfs.selector import SGMFS
from sgmfs.validation import check_features, check_labels

PAPER_PROPORTIONS = (0.15, 0.25, 0.35)
COLUMNS = [
    *("dataset", "label_proportion", "method", "repeat", "share", "n_features", "metric", "value"),
    *("seconds", "tuning", "setting", "train_rows", "test_rows", "error"),
]
CASE = ["dataset", "label_proportion"]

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
    judge: Any = MLKNN,
    metrics: Sequence[str] = PAPER_METRICS,
    groups: Any = None,
    steering: Mapping[str, Mapping[str, Any]] | None = None,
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
    sets, chosen, sizes = _named(datasets), resolve(methods), split_sizes or {}
    tuning = tuning if isinstance(tuning, Tuning) else Tuning(tuning)
    if strangers := sorted({*sizes, *(steering or ())} - set(sets)):
        raise ValueError(f"{listed(strangers)} is not among the data sets. Check the name.")
    if label_proportions is not None and not (
        np.ndim(label_proportions) and len(label_proportions)
    ):
        raise ValueError("Give the label proportions as a list of at least one, such as [0.15].")
    optimised = tuning.metric or HEADLINE
    common: dict[str, Any] = {
        "shares": tuple(sorted(set(checked_shares(shares)))),
        "judge": judge,
        "metrics": list(dict.fromkeys([*metrics, optimised] if tuning.mode == TEST else metrics)),
    }

    def plan(name: str, data: Data) -> list[Task]:
        column_maps = _column_maps(chosen, data, (steering or {}).get(name, {}))
        wanted = default_proportions(sets[name]) if label_proportions is None else label_proportions
        tasks: list[Task] = []
        for proportion in sorted(set(wanted)):
            protocol = Protocol(proportion, repeats, seed, *sizes.get(name, ()))
            case = {"dataset": name, "label_proportion": proportion}
            for split in _splits(name, data, protocol):
                for method, own in zip(chosen, column_maps, strict=True):
                    task = partial(Task, split, own, in_contest=True, dataset=name, **common)
                    task = partial(task, method.seeded(seed, split.repeat))
                    tasks += _tasks(task, method, tuning, case | {"method": method.name})
        return tasks

    data, tasks = {}, list[Task]()
    for name, one in sets.items():
        own = groups.get(name) if isinstance(groups, Mapping) else groups
        checked = _checked(name, one, own, one.digest if store else None)
        more, data[name] = planned(partial(plan, name), checked, store)
        tasks += more
    partly = any(protocol_name(one.Y) != HOLDOUT for one in data.values())
    summary = partial(_results, partly, sum(task.split is tasks[0].split for task in tasks), tuning)
    # Repeat by repeat, so that a stopped run has seen something of every data set.
    tasks.sort(key=lambda task: task.split.repeat)
    return run(tasks, data, summary, progress, n_jobs=n_jobs, scheduler=scheduler, store=store)


def default_proportions(data: Dataset) -> tuple[float, ...]:
    """Data that is partly labelled already has no labels to spare."""
    return PAPER_PROPORTIONS if protocol_name(data.Y) == HOLDOUT else (1.0,)


def _named(datasets: Datasets) -> dict[str, Dataset]:
    if isinstance(datasets, Mapping):
        pairs = [(str(name), data) for name, data in datasets.items()]
    else:
        given: Sequence[Any] = datasets if isinstance(datasets, list | tuple) else [datasets]
        pairs = [(getattr(data, "name", ""), data) for data in given]
    if not pairs or not all(isinstance(data, Dataset) for _, data in pairs):
        raise ValueError("Give one or more Dataset objects, such as read_dataset returns.")
    names = [name for name, _ in pairs]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"Two data sets are named {listed(twice)}. Give each a name of its own.")
    return dict(pairs)


def _checked(name: str, dataset: Dataset, groups: Any, digest: str | None) -> Data:
    data = replace(Data.plain(dataset.X, dataset.Y, dataset.feature_names), known_digest=digest)
    with _about(name):
        check_features(data.X, dataset.feature_names)
        check_labels(data.Y, len(data.Y))
    relations = relations_in(dataset) if groups is None else known_relations(groups, data.X)
    if relations is None:
        relations = data.search()
        if relations.note:
            warnings.warn(f"{name}: {relations.note}", stacklevel=3)
    return data.related_by(relations)


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{quoted(name)}: {error}") from None


def _splits(name: str, data: Data, protocol: Protocol) -> list[Split]:
    with _about(name):
        if protocol_name(data.Y) != HOLDOUT and (protocol.n_train, protocol.n_test) != (None, None):
            raise ValueError(
                "Data with unknown labels is cross-validated, so its numbers of training and "
                "test rows cannot be set. Leave them out."
            )
        return list(draw_splits(protocol, data))


def _column_maps(methods: list[Method], data: Data, asked: Mapping[str, Any]) -> list[ColumnMap]:
    """Give each method its column map, by the rule that `compare` describes under `steering`."""
    columns = data.column_map.columns
    if asked:
        return [map_columns(columns, **asked)] * len(methods)
    own = [as_ranker(method.selector).study_columns(columns) for method in methods]
    first = next((each for each in own if not each.is_plain), own[0])
    return [
        each if isinstance(method.selector, SGMFS) and not method.built_in else first
        for method, each in zip(methods, own, strict=True)
    ]


def _tasks(task: Callable[..., Task], method: Method, tuning: Tuning, tags: dict) -> Iterator[Task]:
    """Where the test rows choose, each setting is a task of its own."""
    settings = settings_for(method.selector, tuning)
    for number, tried in enumerate([[s] for s in settings] if tuning.mode == TEST else [settings]):
        optimised = (tuning.metric or HEADLINE) if len(tried) > 1 else None
        yield task(tags=tags | {"candidate": number}, settings=tried, optimised=optimised)


def _results(
    partly: bool, tasks_per_split: int, tuning: Tuning, table: pd.DataFrame
) -> pd.DataFrame:
    """Holds the splits that every method has finished, so that a partial table is fair too."""
    if len(table):
        task = table.groupby(["method", "candidate"]).ngroup()
        done = task.groupby([table[name] for name in (*CASE, "repeat")]).transform("nunique")
        table = table[done == tasks_per_split]
    if table.empty:
        return pd.DataFrame(columns=COLUMNS)
    entry = [*CASE, "method"]
    table = table.iloc[table.groupby(entry, sort=False).ngroup().argsort(kind="stable")]
    if tuning.mode == TEST:
        table = _best_on_test_rows(table, entry, tuning.metric or HEADLINE)
    table = table.assign(tuning=MARKS[tuning.mode])[COLUMNS].reset_index(drop=True)
    table.attrs["partly_labelled"] = partly
    return table


def _best_on_test_rows(table: pd.DataFrame, entry: list[str], metric: str) -> pd.DataFrame:
    """As in the paper, one setting serves all repeats of a share."""
    # If one setting fails, the method fails on this split: it is not passed over in silence.
    split = table.groupby([*entry, "repeat"], sort=False).ngroup()
    failure = table[table["error"] != ""].groupby(split).head(1)
    broken = split.isin(split[failure.index])
    for column in ("value", "seconds", "setting", "error"):
        table.loc[broken, column] = split[broken].map(
            failure[column].set_axis(split[failure.index])
        )
    merit = (METRICS[metric].sign * table["value"]).where(table["metric"] == metric)
    merit = merit.groupby([table[name] for name in (*entry, "share", "candidate")]).transform("sum")
    place = table.groupby([*entry, "repeat", "share", "metric"], sort=False).ngroup()
    return table.loc[merit.groupby(place).idxmax()]
