"""What the shortcuts and the automatic size cost in quality, and how often noise passes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from benchmarks.common import LABELLED, TRAINING_ROWS, Line, load, synthetic
from benchmarks.tables import table_paths
from sgmfs import SGMFS, hide_labels
from sgmfs.evaluation import check_selection, score_predictions
from sgmfs.experiment.judges import MLKNN, TREES, make_judge
from sgmfs.experiment.metrics import ROC_AUC
from sgmfs.experiment.splits import Split, holdout_splits
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.approximate_neighbours import approximate_nearest
from sgmfs.matrices.neighbours import nearest
from sgmfs.matrices.terms import Terms

SIZING_REPEATS = 10


def sampling(folder: Path) -> Iterator[Line]:
    """With 500 labelled rows, on the top 5%, 10% and 20% of the features."""
    for name in ("tmc2007_500", "mediamill_discretized", "imdb"):
        X, Y, _ = load(folder, name, 45_000, 25, csr=name != "mediamill_discretized")
        split = next(
            holdout_splits(
                EncodedTable.plain(X, Y), 500 / (len(Y) - 3000), 1, 0, len(Y) - 3000, 3000
            )
        )
        predict, scores = make_judge("linear", X, Y, split), []
        for most in ("auto", None):
            ranks = SGMFS(max_unlabelled=most).fit(X[split.train], split.visible).ranking_
            lists = (np.flatnonzero(ranks <= share * len(ranks)) for share in (0.05, 0.1, 0.2))
            found = [score_predictions(Y[split.test], predict(one), [ROC_AUC]) for one in lists]
            scores.append(float(np.mean([one[ROC_AUC] for one in found])))
        detail = f"{scores[0]:.3f} against {scores[1]:.3f}, of {len(split.train):,} rows"
        yield Line(
            f"AUC lost by sampling: {name}", scores[1] - scores[0], "", at_most=0.005, detail=detail
        )


def approximate_search(folder: Path) -> Iterator[Line]:
    """Forced on at sizes where the exact search can still check it."""
    for name, data in (
        ("tmc2007_500", load(folder, "tmc2007_500")),
        ("synthetic 50,000 x 100", synthetic(50_000, 100)),
    ):
        points = Terms.scaled(data.X, "minmax").stored
        # By distance, since either of two equally near rows is a right answer.
        reach = nearest(points, 10).squared_distances[:, -1:] * (1 + 1e-9)
        recall = np.mean(approximate_nearest(points, 10).squared_distances <= reach)
        yield Line(f"Approximate search, recall: {name}", 100 * recall, "%")


def automatic_size(folder: Path) -> Iterator[Line]:
    """Scored on held-out rows, by judges that learn from every training label."""
    tables = [path.stem for path in table_paths(folder)]
    found: dict[str, list[list[float]]] = {"benchmarks": [], "tables": []}
    for kind, place, names, judge, metric in (
        ("benchmarks", folder, TRAINING_ROWS, MLKNN, "average_precision"),
        ("tables", folder.parent / "tables", tables, TREES, "macro_roc_auc"),
    ):
        for name in names:
            X, Y, _ = load(place, name)
            n_train = TRAINING_ROWS.get(name, min(2000, round(0.7 * len(Y))))
            splits = holdout_splits(EncodedTable.plain(X, Y), LABELLED, SIZING_REPEATS, 0, n_train)
            found[kind] += Parallel(-1)(delayed(_sized)(X, Y, one, judge, metric) for one in splits)
    for kind, results in (found | {"both": found["benchmarks"] + found["tables"]}).items():
        share, ratio = 100 * np.mean(results, axis=0)
        yield Line(f"Automatic size, mean share kept: {kind}", share, "%", at_most=25)
        yield Line(f"Automatic size / all features: {kind}", ratio, "%", at_least=98)


def _sized(X: np.ndarray, Y: np.ndarray, split: Split, judge: str, metric: str) -> list[float]:
    """The share of the features that is kept, and the share of their score."""
    kept = SGMFS("auto").fit(X[split.train], split.visible).get_support(indices=True)
    predict = make_judge(judge, X, Y, split)
    ours, every = (
        score_predictions(Y[split.test], predict(features), [metric])[metric]
        for features in (kept, np.arange(X.shape[1]))
    )
    return [len(kept) / X.shape[1], ours / every]


def noise(folder: Path) -> Iterator[Line]:
    """Tables of many shapes, whose labels have nothing to do with their features."""
    passed = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n, d, c = rng.choice([60, 200, 600]), rng.choice([6, 20, 60]), rng.choice([1, 2, 5])
        X = np.exp(rng.normal(size=(n, d)))
        Y = hide_labels(rng.random((n, c)) < rng.uniform(0.1, 0.5, c), rng.choice([0.5, 1]))
        count = int(rng.integers(1, d // 2))
        passed += check_selection(SGMFS(), X, Y).verdict(count).beats_chance
    yield Line("Noise tables that beat chance, of 100", passed, "", at_most=7)
