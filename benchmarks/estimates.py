"""How well the blank labels are filled in, by the best estimates and by the soft labels."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.common import Line, Rows, load
from benchmarks.tables import MOST_TRAINING, table_paths
from sgmfs import SGMFS
from sgmfs.evaluation.estimates import best_estimates
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import label_rates

DRAWS = 2
SOURCES = ("Best estimates", "Soft labels", "Soft labels, As published")


def blanks(folder: Path) -> Iterator[Line]:
    """Hides the labels of most rows of each ordinary table, and scores what fills them in."""
    scores = [
        [_scores(load(path.parent, path.stem, MOST_TRAINING, seed=draw)) for draw in range(DRAWS)]
        for path in table_paths(folder)
    ]
    aucs, skills = np.mean(scores, axis=1).T
    for name, auc, skill in zip(SOURCES, aucs, skills, strict=True):
        detail = f"below the best estimates on {(skill < skills[0]).sum()} of {len(skill)} tables"
        yield Line(f"AUC on the blanks: {name}", auc.mean(), "")
        yield Line(f"Skill on the blanks: {name}", skill.mean(), "", detail=detail)


def _scores(data: Rows) -> list[tuple[float, float]]:
    """The macro ROC AUC and the skill of each of `SOURCES`."""
    X, Y, visible = data
    filled = [
        best_estimates(EncodedTable.plain(X, visible), np.arange(len(X)), seed=0).labels,
        SGMFS().fit(X, visible).soft_labels_,
        SGMFS.as_published().fit(X, visible).soft_labels_,
    ]
    blank = np.isnan(visible[:, 0])
    truth = Y[blank]
    varies = np.ptp(truth, axis=0) > 0
    guessing_error = np.sum((label_rates(visible) - truth) ** 2)
    return [
        (
            roc_auc_score(truth[:, varies], labels[blank][:, varies]),
            1 - np.sum((labels[blank] - truth) ** 2) / guessing_error,
        )
        for labels in filled
    ]
