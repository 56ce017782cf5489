"""The solver's speed against yardsticks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from benchmarks.common import (
    Line,
    as_dataset,
    iteration_seconds,
    load,
    side_by_side,
)
from sgmfs import SGMFS
from sgmfs.matrices.labels import labelled_rows
from sgmfs.workflow.run import Settings, new_workspace, run_selection


def against_dense(folder: Path) -> Iterator[Line]:
    data = load(folder, "yeast", 1500)
    rounds = [(iteration_seconds(data, 40), iteration_seconds(data, 2, "dense")) for _ in range(9)]
    fast, slow = np.median(rounds, axis=0)
    ratios = [dense / sparse for sparse, dense in rounds]
    detail = f"{1000 * fast:.1f} ms against {slow:.2f} s; {min(ratios):.0f}x to {max(ratios):.0f}x"
    yield Line("Dense / sparse iteration: yeast, 1,500 rows", slow / fast, "x", 100, None, detail)


def against_forest(folder: Path) -> Iterator[Line]:
    data = load(folder, "yeast")
    forest = RandomForestRegressor(200, max_features="sqrt", min_samples_leaf=2, n_jobs=-1)
    for name, Y, limit in (("15%", data.partial, 1.5), ("all", data.Y, 1)):
        known, table = labelled_rows(Y), as_dataset(data.X, Y)
        workspace = new_workspace(table)
        run_selection(table, Settings.of(), workspace)
        whole, again, theirs = side_by_side(
            partial(SGMFS().fit, data.X, Y),
            partial(run_selection, table, Settings.of(alpha=2.0), workspace),
            partial(forest.fit, data.X[known], Y[known]),
            repeats=9,
        )
        for what, ours, most in (("Fit", whole, limit), ("Refit", again, 1)):
            title = f"{what} / random forest: yeast, {name} labelled"
            yield Line(
                title, ours / theirs, at_most=most, detail=f"{ours:.2f} s against {theirs:.2f} s"
            )
