"""The solver's speed against yardsticks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from benchmarks.common import (
    Line,
    iteration_seconds,
    load,
    side_by_side,
)
from sgmfs import SGMFS
from sgmfs.matrices.labels import labelled_rows
from sgmfs.preparation.workspace import Workspace


def against_dense(folder: Path) -> Iterator[Line]:
    for name, rows, target in (("yeast", 1500, 100),):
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
