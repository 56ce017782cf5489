"""Selection quality on ordinary tables, beside the peers and without each part of the method."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.stats import rankdata
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score
from sklearn.utils.parallel import Parallel, delayed

from benchmarks.common import Line
from sgmfs import SGMFS, baselines
from sgmfs.fitting.ordering.rules import SharpenedOrder

PROPORTIONS, SIZES, SPLITS = (0.05, 0.15, 1.0), (3, 5, 10, 20), 4
WIDTH, FEWEST_LABELLED, MOST_TRAINING, MOST_TEST = 100, 20, 2000, 1500

Ranker = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _ranking(selector: Any, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    return selector.fit(X, Y).ranking_


def _without_solver(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    def order(features: Any, state: Any, *others: Any) -> SharpenedOrder:
        return SharpenedOrder(features, replace(state, W=0 * state.W), *others)

    with patch("sgmfs.fitting.ordering.orders.SharpenedOrder", order):
        return _ranking(SGMFS(beta=0, max_iter=1, tol=0), X, Y)


def _with_zero(constant: str, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    with patch(constant, 0):
        return _ranking(SGMFS(), X, Y)


def _without_confirmed_first(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    starting_with = SharpenedOrder.starting_with
    with patch.object(SharpenedOrder, "starting_with", lambda self, _: starting_with(self, [])):
        return _ranking(SGMFS(), X, Y)


def _without_unlabelled_rows(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    known = ~np.isnan(Y[:, 0])
    return _ranking(SGMFS(), X[known], Y[known])


METHODS: dict[str, Ranker] = {
    "Random": partial(_ranking, baselines.RandomSelector()),
    "Recommended": partial(_ranking, SGMFS()),
    "Forest": partial(_ranking, baselines.ForestSelector()),
    "fastcan": partial(_ranking, baselines.FastCanSelector()),
    "Version 0.3": partial(_ranking, SGMFS(order="guided")),
    "Version 0.2": partial(_ranking, SGMFS(scale="minmax", start="informed", order="stepwise")),
    "Without the solver": _without_solver,
    "Without the forest": partial(_with_zero, "sgmfs.fitting.preparation.guide.FOREST_SHARE"),
    "Without the sharpening": partial(_with_zero, "sgmfs.fitting.ordering.sharpening.ROUNDS"),
    "Without the confirmed first": _without_confirmed_first,
    "Without the unlabelled rows": _without_unlabelled_rows,
    "Without the shortcuts": partial(_ranking, SGMFS(screening=None, solver_unlabelled=None)),
}


def table_paths(folder: Path) -> list[Path]:
    """Every table in the folder `tables` beside the benchmarks' folder."""
    return sorted(path for path in (folder.parent / "tables").iterdir() if path.suffix == ".npz")


def ordinary_tables(folder: Path) -> Iterator[Line]:
    paths = table_paths(folder)
    scores = Parallel(-1)(delayed(_scores)(one, split) for one in paths for split in range(SPLITS))
    by_table = np.reshape(scores, (len(paths), SPLITS, len(PROPORTIONS), -1)).mean(axis=1)
    ours = list(METHODS).index("Recommended")
    for place, proportion in enumerate(PROPORTIONS):
        for column, name in enumerate(METHODS):
            aucs = by_table[:, place, column]
            wins = (aucs > by_table[:, place, ours]).sum()
            detail = f"above Recommended on {wins} of {len(paths)} tables"
            yield Line(f"AUC, {proportion:.0%} labelled: {name}", aucs.mean(), "", detail=detail)


def _scores(path: Path, split: int) -> list[list[float]]:
    warnings.simplefilter("ignore", UserWarning)  # this runs in a process of its own
    with np.load(path) as stored:
        X, Y = stored["X"].astype(float), stored["Y"].astype(float)
    rng = np.random.default_rng([split, len(X)])
    n_train = min(round(0.7 * len(X)), MOST_TRAINING)
    rows = rng.permutation(len(X))[: n_train + MOST_TEST]
    # Copies with their rows shuffled give a narrow table something to reject.
    copies = [rng.permutation(rows) for _ in range(-(-WIDTH // X.shape[1]) - 1)]
    X, Y = rng.permutation(np.hstack([X[part] for part in (rows, *copies)]), axis=1), Y[rows]
    judge = partial(_auc, rankdata(X, axis=0) / len(X), Y, n_train)
    table = []
    for proportion in PROPORTIONS:
        labelled = np.arange(n_train) < max(proportion * n_train, FEWEST_LABELLED)
        visible = np.where(labelled[:, None], Y[:n_train], np.nan)
        rankings = [ranker(X[:n_train], visible) for ranker in METHODS.values()]
        table.append([float(np.mean([judge(ranks <= k) for k in SIZES])) for ranks in rankings])
    return table


def _auc(X: np.ndarray, Y: np.ndarray, n_train: int, kept: np.ndarray) -> float:
    """The mean over two judges, which learn from every training label."""
    (X, X_test), (Y, Y_test) = np.split(X[:, kept], [n_train]), np.split(Y, [n_train])
    scored = np.minimum(Y_test.sum(axis=0), (1 - Y_test).sum(axis=0)) >= 3
    tried = max(3, int(np.sqrt(X.shape[1])))
    judges = (
        Ridge(),
        ExtraTreesRegressor(30, min_samples_leaf=3, max_features=tried, random_state=0),
    )
    predictions = [judge.fit(X, Y).predict(X_test)[:, scored] for judge in judges]
    return float(np.mean([roc_auc_score(Y_test[:, scored], one) for one in predictions]))
