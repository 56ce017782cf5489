"""Runs the fits that are not stored yet, and collects the one tidy table."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from time import monotonic
from typing import Any, TypedDict, TypeVar

import pandas as pd

from sgmfs.experiment.engine.cluster import run_on_cluster
from sgmfs.experiment.engine.local import run_locally
from sgmfs.experiment.engine.store import FitStore, task_key
from sgmfs.experiment.engine.task import Outcome, Task
from sgmfs.experiment.judges import check_judge
from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.study_data import Data
from sgmfs.validation import check_choice, check_count

WORK_PER_REPORT = 20  # summing up the results so far takes at most a twentieth of the time

T = TypeVar("T")
Progress = Callable[[int, int, Any], None]  # done, total, the results so far


class Running(TypedDict, total=False):
    """Where tasks run and are kept. `sgmfs.comparison.compare` describes each."""

    n_jobs: int
    scheduler: str | None
    store: str | os.PathLike[str] | None


def run(
    tasks: Sequence[Task],
    data: Data | Mapping[str, Data],
    summary: Callable[[pd.DataFrame], T],
    progress: Progress | None = None,
    tasks_per_step: int = 1,
    *,
    n_jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
) -> T:
    """`summary` turns the table into a study's result, which `progress` sees grow."""
    _check(tasks[0], n_jobs, scheduler)
    sets = {"": data} if isinstance(data, Data) else data
    outcomes: dict[Task, Outcome] = {}
    if kept := None if store is None else FitStore(store):
        digests = {name: one.digest() for name, one in sets.items()}
        keys = {task: task_key(task, sets[task.dataset], digests[task.dataset]) for task in tasks}
        outcomes = {task: found for task, key in keys.items() if (found := kept.load(key, task))}
    todo = [task for task in tasks if task not in outcomes]
    result: Any = None
    due = 0.0

    def report() -> None:
        nonlocal result, due
        if len(outcomes) % tasks_per_step:
            return
        if len(outcomes) == len(tasks) or (progress and monotonic() >= due):
            started = monotonic()
            done = (task for task in tasks if task in outcomes)
            rows = [row for task in done for row in _rows(task, outcomes[task])]
            result = summary(pd.DataFrame(rows))
            due = started + WORK_PER_REPORT * (monotonic() - started)
        if progress:
            progress(len(outcomes) // tasks_per_step, len(tasks) // tasks_per_step, result)

    if outcomes or tasks[0].in_contest:  # a comparison says at once how long it is
        report()
    remote = scheduler is not None and todo
    finished = (
        run_on_cluster(todo, sets, str(scheduler)) if remote else run_locally(todo, sets, n_jobs)
    )
    with closing(finished):
        for task, outcome in finished:
            outcomes[task] = outcome
            if kept and not outcome.error:  # a failure may be the machine's, so try it again
                kept.save(keys[task], outcome)
            report()
    return result


def _rows(task: Task, outcome: Outcome) -> Iterator[dict[str, Any]]:
    """One per share and metric, and per label if asked; or one that holds the ranking."""
    split, column_map = task.split, task.column_map
    about = {**task.tags, "repeat": split.repeat}
    if not task.shares:
        yield {**about, "ranking": outcome.ranking}
    about |= {"train_rows": split.labelled_train_rows, "test_rows": len(split.test)}
    if task.in_contest:
        about |= {"seconds": outcome.seconds, "setting": outcome.setting, "error": outcome.error}
    for place, share in enumerate(task.shares):
        size = column_map.count(1.0 if task.ranker.selects_all else share)
        where = {**about, "share": share, "n_features": size}
        for metric in task.metrics:
            yield {**where, "metric": metric, "value": outcome.scores[metric][place]}
            if outcome.by_label:
                for label, value in enumerate(outcome.by_label[metric][place]):
                    yield {**where, "metric": metric, "value": value, "label": label}


def _check(task: Task, n_jobs: int, scheduler: str | None) -> None:
    check_judge(task.judge)
    for metric in task.metrics:
        check_choice("The metric", metric, list(METRICS))
    if n_jobs != -1:
        check_count("The number of jobs", n_jobs, why=", or -1 for one per core")
    if scheduler is not None and n_jobs != 1:
        raise ValueError("A cluster has its own workers. Give a scheduler or jobs, not both.")
