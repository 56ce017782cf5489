"""Plans a comparison, runs the fits that are not stored yet, and collects the table."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from time import monotonic

import pandas as pd

from sgmfs.comparison.methods import METHODS, MethodSpec, resolve
from sgmfs.comparison.plan import (
    Datasets,
    Round,
    Task,
    arrays,
    default_proportions,
    named,
    plan_rounds,
)
from sgmfs.comparison.results import tidy_table
from sgmfs.comparison.tuning import Tuning
from sgmfs.data.errors import listed
from sgmfs.evaluation.protocol import PAPER_SHARES, Progress, Protocol
from sgmfs.experiment.cluster import run_on_cluster
from sgmfs.experiment.fit import Fit, Outcome
from sgmfs.experiment.store import FitStore, fit_key
from sgmfs.experiment.workers import run_locally
from sgmfs.validation import check_count

WORK_PER_REPORT = 20  # building the table so far takes at most a twentieth of the time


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
    n_jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Score every method by ML-kNN, on the same splits and with the same labels hidden.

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
    sets, chosen, sizes = named(datasets), resolve(methods), split_sizes or {}
    tuning = tuning if isinstance(tuning, Tuning) else Tuning(tuning)
    _check_options(sorted(set(sizes) - set(sets)), label_proportions, n_jobs, scheduler)
    steps = tuple(sorted({float(share) for share in shares}))
    rounds: list[Round] = []
    for name, data in sets.items():
        wanted = default_proportions(data) if label_proportions is None else label_proportions
        protocols = [Protocol(p, repeats, seed, *sizes.get(name, ())) for p in sorted(set(wanted))]
        rounds += plan_rounds(name, data, chosen, protocols, steps, tuning)
    # Repeat by repeat, so that a stopped run has seen something of every data set.
    by_repeat = sorted(rounds, key=lambda one: one.repeat)
    tasks = [Task(r.dataset, fit) for r in by_repeat for fits in r.fits.values() for fit in fits]

    outcomes: dict[Fit, Outcome] = {}
    if kept := None if store is None else FitStore(store):
        keys = {fit: fit_key(fit, sets[name].digest) for name, fit in tasks}
        outcomes = {fit: found for fit, key in keys.items() if (found := kept.load(key, fit))}
    todo = [task for task in tasks if task.fit not in outcomes]
    needed = {task.dataset: arrays(sets[task.dataset]) for task in todo}
    if scheduler is not None and todo:
        finished = run_on_cluster(todo, needed, scheduler)
    else:
        finished = run_locally(todo, needed, n_jobs)

    table, due = tidy_table(rounds, outcomes, tuning.mode), 0.0
    if progress:
        progress(len(outcomes), len(tasks), table)
    with closing(finished):
        for fit, outcome in finished:
            outcomes[fit] = outcome
            if kept and not outcome.error:  # a failure may be the machine's, so try it again
                kept.save(keys[fit], outcome)
            if len(outcomes) == len(tasks) or (progress and monotonic() >= due):
                started = monotonic()
                table = tidy_table(rounds, outcomes, tuning.mode)
                due = started + WORK_PER_REPORT * (monotonic() - started)
            if progress:
                progress(len(outcomes), len(tasks), table)
    return table


def _check_options(
    strangers: list[str], proportions: Sequence[float] | None, n_jobs: int, scheduler: str | None
) -> None:
    if strangers:
        raise ValueError(
            f"split_sizes names {listed(strangers)}, which is not among the data sets."
        )
    if proportions is not None and (not hasattr(proportions, "__len__") or not len(proportions)):
        raise ValueError("Give the label proportions as a list of at least one, such as [0.15].")
    if n_jobs != -1:
        check_count("The number of jobs", n_jobs, why=", or -1 for one per core")
    if scheduler is not None and n_jobs != 1:
        raise ValueError("A cluster has its own workers. Give a scheduler or jobs, not both.")
