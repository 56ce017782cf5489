"""The solver's speed against yardsticks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from benchmarks.common import (
    Line,
    Rows,
    as_dataset,
    iteration_seconds,
    load,
    side_by_side,
    synthetic,
)
from sgmfs import SGMFS, Dataset, hide_labels
from sgmfs.evaluation import check_selection
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.labels import labelled_rows
from sgmfs.workflow.run import Settings, new_workspace, run_selection


def against_dense(folder: Path) -> Iterator[Line]:
    data = load(folder, "yeast", 1500)
    rounds = [(iteration_seconds(data, 40), iteration_seconds(data, 2, "dense")) for _ in range(9)]
    fast, slow = np.median(rounds, axis=0)
    ratios = [dense / sparse for sparse, dense in rounds]
    detail = f"{1000 * fast:.1f} ms against {slow:.2f} s; {min(ratios):.0f}x to {max(ratios):.0f}x"
    yield Line("Dense / sparse iteration: yeast, 1,500 rows", slow / fast, "x", 100, None, detail)


NEW_ALPHAS = (2.0, 0.5, 5.0, 0.2, 10.0)  # a new one for each refit, so that none repeats another


def _move_alpha(table: Dataset, workspace: Workspace, alphas: Iterator[float]) -> None:
    run_selection(table, Settings.of(alpha=next(alphas)), workspace)


def _shapes(folder: Path) -> Iterator[tuple[str, Rows]]:
    for name in ("yeast", "scene", "medical", "enron", "mediamill_subset", "corel16k001"):
        yield name, load(folder, name, rows=10_000)
    wide = synthetic(300, 20_000)
    yield "generated", wide._replace(partial=hide_labels(wide.Y, 0.5))


def against_forest(folder: Path) -> Iterator[Line]:
    """A fit and a slider's refit on seven shapes, beside the forest that a user would run."""
    forest = RandomForestRegressor(200, max_features="sqrt", min_samples_leaf=2, n_jobs=-1)
    ratios = []
    for name, (X, _, Y) in _shapes(folder):
        known, table = labelled_rows(Y), as_dataset(X, Y)
        workspace = new_workspace(table)
        run_selection(table, Settings.of(), workspace)
        whole, again, theirs = side_by_side(
            partial(SGMFS().fit, X, Y),
            partial(_move_alpha, table, workspace, iter(NEW_ALPHAS)),
            partial(forest.fit, X[known], Y[known]),
            repeats=len(NEW_ALPHAS),
        )
        ratios.append(whole / theirs)
        shape = f"{name}, {X.shape[0]:,} x {X.shape[1]:,}"
        for what, ours, most in (("Fit", whole, 3), ("Refit", again, 1)):
            detail = f"{ours:.2f} s against {theirs:.2f} s"
            yield Line(
                f"{what} / random forest: {shape}", ours / theirs, at_most=most, detail=detail
            )
    yield Line("Fit / random forest: geometric mean", geometric_mean(ratios), at_most=1.3)


def verdict(folder: Path) -> Iterator[Line]:
    """The folds and the verdict on the best fifth, beside the same with the settings of 0.3."""
    for name in ("yeast", "medical"):
        X, _, Y = load(folder, name)
        ours, earlier = side_by_side(
            partial(_verdict, SGMFS(), X, Y), partial(_verdict, SGMFS(order="guided"), X, Y)
        )
        detail = f"{ours:.1f} s against {earlier:.1f} s"
        yield Line(f"Verdict, sharpened / guided order: {name}", ours / earlier, detail=detail)


def _verdict(selector: SGMFS, X: Matrix, Y: np.ndarray) -> None:
    check_selection(selector, X, Y).verdict(0.2)
