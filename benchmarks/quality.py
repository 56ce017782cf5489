"""What the shortcuts and the automatic size cost in selection quality."""

from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common import LABELLED, TRAINING_ROWS, Line, load, synthetic
from sgmfs import SGMFS
from sgmfs.experiment.judges import Judge
from sgmfs.experiment.splits import holdout_splits
from sgmfs.matrices.cells import approximate_nearest
from sgmfs.matrices.features import Features
from sgmfs.matrices.neighbours import nearest

SIZING_REPEATS = 3


def approximate_search(folder: Path) -> Iterator[Line]:
    """Forced on at sizes where the exact search can still check it."""
    for name, data in (
        ("tmc2007_500", load(folder, "tmc2007_500")),
        ("synthetic 50,000 x 100", synthetic(50_000, 100)),
    ):
        points = Features.scaled(data.X, "minmax").stored
        # By distance, since either of two equally near rows is a right answer.
        reach = nearest(points, 10).squared_distances[:, -1:] * (1 + 1e-9)
        recall = np.mean(approximate_nearest(points, 10).squared_distances <= reach)
        yield Line(f"Approximate search, recall: {name}", 100 * recall, "%")
        exact = SGMFS().fit(data.X, data.partial).get_support()
        with patch("sgmfs.preparation.workspace.APPROXIMATE_ABOVE", 0):
            approximate = SGMFS().fit(data.X, data.partial).get_support()
        yield Line(
            f"Approximate search, same top 20%: {name}", 100 * approximate[exact].mean(), "%"
        )


def automatic_size(folder: Path) -> Iterator[Line]:
    shares, ratios = [], []
    for name, n_train in TRAINING_ROWS.items():
        X, Y, _ = load(folder, name)
        results = []
        for split in holdout_splits(Y, LABELLED, SIZING_REPEATS, 0, n_train):
            kept = SGMFS("auto").fit(X[split.train], split.visible).get_support(indices=True)
            judge = Judge(X, Y, split)
            scores = [judge.score(f)["average_precision"] for f in (kept, np.arange(X.shape[1]))]
            results.append([len(kept) / X.shape[1], *scores])
        share, chosen, everything = np.mean(results, axis=0)
        shares.append(100 * share)
        ratios.append(100 * chosen / everything)
        detail = f"{chosen:.3f} against {everything:.3f}, keeping {share:.0%}"
        yield Line(f"Automatic size / all features: {name}", ratios[-1], "%", detail=detail)
    yield Line("Automatic size, mean share kept", float(np.mean(shares)), "%", at_most=30)
    yield Line("Automatic size / all features, mean", float(np.mean(ratios)), "%", at_least=98)
