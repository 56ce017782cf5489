"""Runs the tasks that are not stored yet, and collects the one tidy table."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from time import monotonic
from typing import Generic, TypedDict, TypeVar

import pandas as pd

from sgmfs.experiment.engine.cluster import run_on_cluster
from sgmfs.experiment.engine.local import Finished, run_locally
from sgmfs.experiment.engine.store import EARLIER_FITS_NOTE, REFITTED_NOTE, FitStore, task_key
from sgmfs.experiment.engine.task import Outcome, Task
from sgmfs.experiment.judges import check_judge
from sgmfs.experiment.metrics import METRICS
from sgmfs.fitting.table import EncodedTable
from sgmfs.runtime.cancel import Cancelled
from sgmfs.validation import check_choice, check_count

WORK_PER_REPORT = 20  # summing up the results so far takes at most a twentieth of the time

T = TypeVar("T")
Progress = Callable[[int, int, pd.DataFrame], None]  # done, total, the results so far


class Running(TypedDict, total=False):
    """The options that say where tasks run and are kept. `compare` describes each."""

    n_jobs: int
    scheduler: str | None
    store: str | os.PathLike[str] | None


def run(
    tasks: Sequence[Task],
    data: EncodedTable | Mapping[str, EncodedTable],
    summary: Callable[[pd.DataFrame], T],
    progress: Callable[[int, int, T], None] | None = None,
    tasks_per_step: int = 1,
    *,
    n_jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
) -> T:
    """Carry out the tasks that the store lacks, and return the `summary` of their table.

    `progress` sees that result grow, in steps of `tasks_per_step` tasks.
    """
    _check_options(tasks[0], n_jobs, scheduler)
    datasets = {"": data} if isinstance(data, EncodedTable) else data
    stored = _StoredOutcomes(store, tasks, datasets)
    outcomes = stored.load()
    reporter = _Reporter(tasks, summary, progress, tasks_per_step)
    if outcomes or tasks[0].in_contest:  # a comparison says at once how long it is
        reporter.report(outcomes)

    to_do = [task for task in tasks if task not in outcomes]
    try:
        with closing(_start(to_do, datasets, n_jobs, scheduler)) as finished:
            for task, outcome in finished:
                outcomes[task] = outcome
                stored.save(task, outcome)
                reporter.report(outcomes)
    except Cancelled:
        reporter.catch_up(outcomes)
        raise
    return reporter.result


def _start(
    tasks: Sequence[Task], datasets: Mapping[str, EncodedTable], n_jobs: int, scheduler: str | None
) -> Finished:
    """Hand the tasks to the cluster or to this machine. Without tasks, no cluster is called."""
    if scheduler is not None and tasks:
        return run_on_cluster(tasks, datasets, str(scheduler))
    return run_locally(tasks, datasets, n_jobs)


class _StoredOutcomes:
    """One study's part of a store. Without a folder, it finds nothing and keeps nothing."""

    def __init__(
        self,
        folder: str | os.PathLike[str] | None,
        tasks: Sequence[Task],
        datasets: Mapping[str, EncodedTable],
    ) -> None:
        self._store = None if folder is None else FitStore(folder)
        self._keys: dict[Task, str] = {}
        self._earlier_keys: dict[Task, str] = {}  # of the tasks whose results have changed
        if self._store is not None:
            digests = {name: data.digest() for name, data in datasets.items()}
            for task in tasks:
                key = partial(task_key, task, datasets[task.dataset], digests[task.dataset])
                self._keys[task] = key()
                if (earlier := key(earlier=True)) != self._keys[task]:
                    self._earlier_keys[task] = earlier

    def load(self) -> dict[Task, Outcome]:
        """Return the stored outcomes. Those of an earlier release count together or not at all."""
        outcomes, earlier = self._found(self._keys), self._found(self._earlier_keys)
        if not earlier or any(task in outcomes for task in self._earlier_keys):
            return outcomes
        is_whole = len(earlier) == len(self._earlier_keys)
        warnings.warn(EARLIER_FITS_NOTE if is_whole else REFITTED_NOTE, stacklevel=4)
        return outcomes | earlier if is_whole else outcomes

    def _found(self, keys: Mapping[Task, str]) -> dict[Task, Outcome]:
        if self._store is None:
            return {}
        found = {task: self._store.load(key, task) for task, key in keys.items()}
        return {task: outcome for task, outcome in found.items() if outcome is not None}

    def save(self, task: Task, outcome: Outcome) -> None:
        # A failure may be the machine's, so the next run tries the task again.
        if self._store is not None and not outcome.error:
            self._store.save(self._keys[task], outcome)


class _Reporter(Generic[T]):
    """Sums up a study's outcomes at its end, and on the way for whoever follows its progress."""

    result: T  # the latest summary

    def __init__(
        self,
        tasks: Sequence[Task],
        summary: Callable[[pd.DataFrame], T],
        progress: Callable[[int, int, T], None] | None,
        tasks_per_step: int,
    ) -> None:
        self._tasks = tasks
        self._summary = summary
        self._progress = progress
        self._tasks_per_step = tasks_per_step
        self._next_summary_at = 0.0
        self._summed_up = 0  # the outcomes that `result` holds

    def report(self, outcomes: Mapping[Task, Outcome]) -> None:
        """Bring the result up to date if that is due, and pass it on after each whole step."""
        steps_done, tasks_over = divmod(len(outcomes), self._tasks_per_step)
        if tasks_over:
            return
        is_complete = len(outcomes) == len(self._tasks)
        is_due = bool(self._progress) and monotonic() >= self._next_summary_at
        if is_complete or is_due:
            self._sum_up(outcomes)
        if self._progress:
            self._progress(steps_done, len(self._tasks) // self._tasks_per_step, self.result)

    def catch_up(self, outcomes: Mapping[Task, Outcome]) -> None:
        """Report the whole steps that the latest summary lacks, as no later one will come."""
        in_whole_steps = len(outcomes) - len(outcomes) % self._tasks_per_step
        if in_whole_steps > self._summed_up:
            self._next_summary_at = 0.0
            self.report(dict(islice(outcomes.items(), in_whole_steps)))

    def _sum_up(self, outcomes: Mapping[Task, Outcome]) -> None:
        started = monotonic()
        done = (task for task in self._tasks if task in outcomes)
        rows = [row for task in done for row in _rows(task, outcomes[task])]
        self.result, self._summed_up = self._summary(pd.DataFrame(rows)), len(outcomes)
        self._next_summary_at = started + WORK_PER_REPORT * (monotonic() - started)


def _rows(task: Task, outcome: Outcome) -> Iterator[dict[str, object]]:
    """Yield a row for each share and metric (and label, if asked), or one with the ranking."""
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


def _check_options(task: Task, n_jobs: int, scheduler: str | None) -> None:
    check_judge(task.judge)
    for metric in task.metrics:
        check_choice("The metric", metric, list(METRICS))
    if n_jobs != -1:
        check_count("The number of jobs", n_jobs, why=", or -1 for one per core")
    if scheduler is not None and n_jobs != 1:
        raise ValueError("A cluster has its own workers. Give a scheduler or jobs, not both.")
