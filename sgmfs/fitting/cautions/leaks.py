"""Find features that restate the labels, and so would top any ranking for the wrong reason."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.special import betaln

from sgmfs.data.errors import named
from sgmfs.data.notes import (
    Mark,
    Note,
    Topic,
)
from sgmfs.matrices.arrays import Matrix, dense, differs
from sgmfs.matrices.labels import labelled_rows

FEWEST_ROWS = 5  # on, and off
FALSE_ALARMS = 0.001  # the most that chance may raise in one table
PROBES = 8  # rows on, and rows off, that a feature must pass before its whole column is read

# A feature that fits several is reported under the first.
FINDINGS = {
    "equal": "A feature equals a label on every labelled row",
    "recoded": "A feature restates a label: it has one value exactly when the label is off",
    "count": "A feature equals the number of labels that are on",
    "union": "A feature restates the labels: it is on exactly when some label is",
}


class LeakWarning(UserWarning):
    """A feature may give the labels away."""


def leak_messages(
    X: Matrix, Y: np.ndarray, features: Sequence[str] | None, labels: Sequence[str] | None
) -> list[str]:
    """Return a warning for each kind of leak. X is dense or CSR, and Y has NaN for unknown."""
    leaks = _leaks_by_kind(X, Y)
    messages: list[str] = []
    reported: set[int] = set()
    for kind, finding in FINDINGS.items():
        new = [(feature, target) for feature, target in leaks[kind] if feature not in reported]
        if not new:
            continue
        columns, targets = map(set, zip(*new, strict=True))
        reported |= columns
        are_labels = max(targets) < Y.shape[1]
        which = f"; labels: {named(targets, labels)}" if are_labels else ""
        messages.append(
            Note(
                f"{finding} (features: {named(columns, features)}{which}).",
                advice=["If it leaks the answer, ", Mark("drop", "it"), "."],
                topic=Topic.LEAK,
                features=sorted(columns),
                columns=[features[j] for j in sorted(columns)] if features else [],
            )
        )
    return messages


def _leaks_by_kind(X: Matrix, Y: np.ndarray) -> defaultdict[str, list[tuple[int, int]]]:
    """Find the features that restate a target, each with that target's number.

    The targets are each label, then their union, and then whether their count is unusual.
    """
    found: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    rows = labelled_rows(Y)
    if len(rows) < 2 * FEWEST_ROWS:
        return found
    Y, n_labels = Y[rows], Y.shape[1]
    count = Y[:, ~np.isnan(Y).all(axis=0)].sum(axis=1)  # NaN where a cell is unknown
    usual = np.bincount(count[~np.isnan(count)].astype(int), minlength=1).argmax()
    on = np.vstack([(Y == 1).T, (Y == 1).any(axis=1), np.abs(count - usual) > 0])
    off = np.vstack([(Y == 0).T, count == 0, count == usual])
    for feature, target, values in _restating(X, rows, on, off):
        known = on[target] | off[target]
        if target < n_labels:
            kind = "equal" if np.array_equal(values[known], Y[known, target]) else "recoded"
            found[kind].append((feature, target))
        elif target == n_labels:
            found["union"].append((feature, target))
        elif np.array_equal(values[known], count[known]):
            found["count"].append((feature, target))
    return found


def _restating(
    X: Matrix, rows: np.ndarray, on: np.ndarray, off: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield each feature that has one value where a target is off, and never where it is on.

    With it come the target, and the feature's values on `rows`.
    """
    targets = np.flatnonzero(_beyond_chance(on.sum(axis=1), off.sum(axis=1), X.shape[1] * len(on)))
    if not len(targets):
        return
    on_rows, off_rows = (rows[[_spaced(side[t]) for t in targets]].T for side in (on, off))
    positions, suspects = _passing_probes(X, on_rows, off_rows).nonzero()
    if not len(suspects):
        return
    columns: np.ndarray
    columns, places = np.unique(suspects, return_inverse=True)
    block = X[:, columns][rows].tocsc() if sparse.issparse(X) else X[np.ix_(rows, columns)]
    for target, place in zip(targets[positions], places, strict=True):
        values = dense(block[:, [place]]).ravel()
        has_off_value = values == values[off[target].argmax()]
        if has_off_value[off[target]].all() and not has_off_value[on[target]].any():
            yield int(columns[place]), int(target), values


def _passing_probes(X: Matrix, on_rows: np.ndarray, off_rows: np.ndarray) -> Matrix:
    """Return a mask, targets by features, of the features that restate a target on a few rows."""
    off_value = X[off_rows[0]]
    passing = differs(X[on_rows[0]], off_value)
    for on_row, off_row in zip(on_rows[1:], off_rows[1:], strict=True):
        same_when_on = _and_not(passing, differs(X[on_row], off_value))
        passing = _and_not(passing, same_when_on)
        passing = _and_not(passing, differs(X[off_row], off_value))
    return passing


def _and_not(mask: Matrix, other: Matrix) -> Matrix:
    """Return `mask & ~other` without the negation, which would fill a sparse matrix."""
    if sparse.issparse(mask):
        return differs(mask, mask.multiply(other))
    return mask & ~dense(other)


def _beyond_chance(on: np.ndarray, off: np.ndarray, pairs: int) -> np.ndarray:
    """Return a mask of the targets with enough rows on and off that no match is luck.

    An unrelated feature singles out just the right rows about once in C(on + off, on) times.
    """
    is_unlikely = log_labellings(on, off) > np.log(pairs / FALSE_ALARMS)
    return (np.minimum(on, off) >= FEWEST_ROWS) & is_unlikely


def log_labellings(on: np.ndarray, off: np.ndarray) -> np.ndarray:
    """Return the logarithm of C(on + off, on): the ways to choose which rows are on."""
    return -betaln(on + 1, off + 1) - np.log(on + off + 1)


def _spaced(mask: np.ndarray) -> np.ndarray:
    """Pick evenly spaced rows to probe from those in the mask."""
    rows = np.flatnonzero(mask)
    return rows[np.arange(PROBES) * len(rows) // PROBES]
