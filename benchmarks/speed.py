"""The solver's speed against yardsticks."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import minmax_scale

from benchmarks.common import (
    LABELLED,
    TRAINING_ROWS,
    Line,
    Rows,
    iteration_seconds,
    load,
    seconds,
    side_by_side,
)
from sgmfs import SGMFS, Dataset
from sgmfs.matrices.labels import labelled_rows
from sgmfs.preparation.workspace import Workspace
from sgmfs.run import Settings, new_workspace, run_selection


def against_dense(folder: Path) -> Iterator[Line]:
    for name, rows, target in (("yeast", 1500, 50), ("tmc2007_500", 4000, 200)):
        data = load(folder, name, rows)
        fast = float(np.median([iteration_seconds(data, 40) for _ in range(3)]))
        slow = iteration_seconds(data, 3, "dense")
        detail = f"{1000 * fast:.1f} ms against {slow:.2f} s"
        yield Line(
            f"Dense / sparse iteration: {name}, {rows:,} rows",
            slow / fast,
            "x",
            target,
            None,
            detail,
        )


def _against_lasso(data: Rows) -> list[float]:
    lasso = MultiTaskLassoCV(cv=3, alphas=10, eps=0.03, max_iter=200, tol=1e-3)
    X, known = minmax_scale(data.X), labelled_rows(data.partial)
    return side_by_side(
        partial(SGMFS().fit, X, data.partial),
        partial(lasso.fit, X, data.Y),
        partial(lasso.fit, X[known], data.Y[known]),
        repeats=1,
    )


def against_lasso(folder: Path) -> Iterator[Line]:
    """Means over draws of the rows, since the number of iterations varies with them."""
    for name, draws in (("scene", 10), ("yeast", 10), ("enron", 1), ("medical", 3)):
        sets = (load(folder, name, TRAINING_ROWS[name], seed=seed) for seed in range(draws))
        ours, every, few = np.mean([_against_lasso(data) for data in sets], axis=0)
        yield Line(
            f"Fit / lasso on all labels: {name}",
            ours / every,
            at_most=1,
            detail=f"{ours:.2f} s against {every:.2f} s",
        )
        yield Line(
            f"Fit / lasso on the labelled 15%: {name}", ours / few, detail=f"against {few:.2f} s"
        )


def against_forest(folder: Path) -> Iterator[Line]:
    data = load(folder, "yeast")
    forest = RandomForestRegressor(200, max_features="sqrt", min_samples_leaf=2, n_jobs=-1)
    for name, Y, limit in (("15%", data.partial, 1.5), ("all", data.Y, 1)):
        known, workspace = labelled_rows(Y), Workspace(data.X)
        SGMFS().fit_shared(workspace, Y)
        whole, again, theirs = side_by_side(
            partial(SGMFS().fit, data.X, Y),
            partial(SGMFS(alpha=2.0).fit_shared, workspace, Y),
            partial(forest.fit, data.X[known], Y[known]),
            repeats=9,
        )
        for what, ours, most in (("Fit", whole, limit), ("Refit", again, 1)):
            title = f"{what} / random forest: yeast, {name} labelled"
            yield Line(
                title, ours / theirs, at_most=most, detail=f"{ours:.2f} s against {theirs:.2f} s"
            )


def against_search(folder: Path) -> Iterator[Line]:
    data = load(folder, "tmc2007_500")
    search = NearestNeighbors(n_neighbors=10, algorithm="brute").fit(data.X)
    ours, floor = side_by_side(
        partial(SGMFS().fit, data.X, data.partial), search.kneighbors, repeats=1
    )
    yield Line(
        "Fit / brute-force search: tmc2007_500",
        ours / floor,
        at_most=3,
        detail=f"{ours:.1f} s against {floor:.1f} s",
    )


def refit(folder: Path) -> Iterator[Line]:
    X, Y, _ = load(folder, "tmc2007_500")
    data = Dataset(X, Y, [f"x{j}" for j in range(X.shape[1])], [f"y{j}" for j in range(Y.shape[1])])
    workspace, settings = new_workspace(data), Settings.of(LABELLED)
    first = seconds(lambda: run_selection(data, settings, workspace))
    start = time.perf_counter()
    moved = run_selection(data, settings.changed(alpha=2.0), workspace)
    again = time.perf_counter() - start
    fresh = run_selection(data, settings.changed(alpha=2.0))
    yield Line(
        "Refit / first fit: tmc2007_500",
        again / first,
        detail=f"{again:.1f} s against {first:.1f} s",
    )
    differing = int(np.count_nonzero(moved.fitted.scores_ != fresh.fitted.scores_))
    yield Line("Scores that differ from a fresh fit", differing, "", at_most=0)
