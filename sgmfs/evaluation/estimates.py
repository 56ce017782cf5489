"""Best estimates of the blank labels, and how good they are for each label.

The solver's soft labels serve the selection, and predict a blank poorly. An estimate is the mean
of a forest's prediction and a sharpened regression's.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score

from sgmfs.experiment.splits import MAX_FOLDS, MIN_LABELLED_ROWS, Split, fold_splits
from sgmfs.fitting.ordering.rules import RELEVANCE_FLOOR
from sgmfs.fitting.ordering.sharpening import sharpened_weights
from sgmfs.fitting.preparation.guide import relative
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import label_rates, labelled_rows

FEWEST_TO_SCORE = 5  # independent rows with a label on, and as many with it off
CLEAR_GAIN = 2.0  # standard errors
BLOCK_CELLS, FEWEST_BLOCK_ROWS = 10**7, 10_000
BEATS_GUESSING, LIKE_GUESSING = "beats guessing", "not clearly better than guessing"
TOO_RARE = "too rare to score"
SCORES = ["roc_auc", "average_precision", "brier_skill"]


class Estimates(NamedTuple):
    labels: np.ndarray  # the given labels, with an estimate from 0 to 1 in each blank
    quality: pd.DataFrame  # a row for each label


def best_estimates(
    data: EncodedTable,
    rows: np.ndarray,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
) -> Estimates:
    """Fill the blanks of `data.Y` from the labelled ones among `rows`, and cross-validate that.

    Nothing is tuned and no fit is reused, so a test row has no part in its own estimate.
    """
    features, taught = data.column_map.features, rows[labelled_rows(data.Y[rows])]
    known = data.part(taught, data.Y[taught])
    workspace, splits = Workspace(known.X[:, features]), _folds(known, seed)
    labels = data.Y.copy()

    held_out, guessed = np.full((2, *known.Y.shape), np.nan)
    for split in splits:
        if progress:
            progress(split.repeat, len(splits) + 1)
        Y = known.Y.copy()
        Y[split.test] = np.nan
        held_out[split.test] = _predict(workspace, Y, seed)[split.test]
        guessed[split.test] = label_rates(Y)
    # A partly labelled row would teach the forest that its own blanks are average.
    labels[taught] = np.where(np.isnan(known.Y), held_out, known.Y)

    if progress:
        progress(len(splits), len(splits) + 1)
    for asked in _blocks(np.flatnonzero(np.isnan(labels).any(axis=1)), len(features)):
        Y = np.vstack([known.Y, np.full_like(labels[asked], np.nan)])
        both = Workspace(data.X[np.append(taught, asked)][:, features])
        predicted = _predict(both, Y, seed)[len(taught) :]
        labels[asked] = np.where(np.isnan(labels[asked]), predicted, labels[asked])

    groups = np.arange(len(taught)) if known.groups is None else known.groups
    columns = zip(known.Y.T, held_out.T, guessed.T, strict=True)
    return Estimates(labels, pd.DataFrame([_quality(*column, groups) for column in columns]))


def _folds(known: EncodedTable, seed: int) -> list[Split]:
    """Return folds that test each row once and part no group, or none if the rows are too few."""
    n_groups = len(known.Y) if known.groups is None else len(np.unique(known.groups))
    if len(known.Y) < MIN_LABELLED_ROWS or n_groups < 2:
        return []
    one_round = islice(fold_splits(known, 1.0, MAX_FOLDS, seed), min(MAX_FOLDS, n_groups))
    return [split for split in one_round if len(split.test) and len(split.train) > 1]


def _blocks(rows: np.ndarray, n_features: int) -> Iterator[np.ndarray]:
    """Cut the rows into blocks whose ranks fit into memory."""
    step = max(BLOCK_CELLS // n_features, FEWEST_BLOCK_ROWS)
    return (rows[first : first + step] for first in range(0, len(rows), step))


def _predict(workspace: Workspace, Y: np.ndarray, seed: int) -> np.ndarray:
    """Return the mean of the two predictions. Only Y's unknown cells are of use."""
    terms, guide = workspace.terms("rank"), workspace.guide(Y, seed)
    rows, rates = labelled_rows(Y), label_rates(Y)
    labelled = terms.rows(rows)
    targets = np.nan_to_num(Y[rows] - rates) * guide.label_weights
    priors = relative(guide.relevance + RELEVANCE_FLOOR)
    weights = sharpened_weights(labelled, targets, priors, np.zeros(len(priors), bool))
    # An unknown cell taught the regression its label's rate, which shrank the weights by so much.
    share_known = np.maximum((~np.isnan(Y)).sum(axis=0), 1) / len(rows)
    weights /= guide.label_weights * share_known
    regression = terms.stored @ weights - labelled.stored_mean @ weights + rates
    return (guide.labels + regression.clip(0, 1)) / 2


def _quality(
    truth: np.ndarray, estimates: np.ndarray, guesses: np.ndarray, groups: np.ndarray
) -> dict[str, object]:
    """Score one label's held-out estimates. To guess is to give every row the label's rate."""
    counts = {"rows_known": int((~np.isnan(truth)).sum()), "rows_on": int(np.nansum(truth))}
    tested = ~np.isnan(truth + estimates)
    truth, estimates, guesses, groups = (a[tested] for a in (truth, estimates, guesses, groups))
    if min(len(np.unique(groups[truth == value])) for value in (0, 1)) < FEWEST_TO_SCORE:
        return {"finding": TOO_RARE, **counts, **dict.fromkeys(SCORES, np.nan)}
    guessing_error = (guesses - truth) ** 2
    gains = pd.Series(guessing_error - (estimates - truth) ** 2).groupby(groups).sum()
    return {
        "finding": BEATS_GUESSING if gains.mean() > CLEAR_GAIN * gains.sem() else LIKE_GUESSING,
        **counts,
        "roc_auc": roc_auc_score(truth, estimates),
        "average_precision": average_precision_score(truth, estimates),
        "brier_skill": gains.sum() / guessing_error.sum(),
    }
