"""Find features that restate the labels, and so would top any ranking for the wrong reason."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import betaln

from sgmfs.data.errors import named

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
    X: Any, Y: np.ndarray, features: Sequence[str] | None, labels: Sequence[str] | None
) -> list[str]:
    """One warning for each kind of leak. X is dense or CSR, and Y has NaN for unknown."""
    rows = np.flatnonzero(~np.isnan(Y).all(axis=1))
    if len(rows) < 2 * FEWEST_ROWS:
        return []
    Y, c = Y[rows], Y.shape[1]
    count = Y[:, ~np.isnan(Y).all(axis=0)].sum(axis=1)  # NaN where a cell is unknown
    usual = np.bincount(count[~np.isnan(count)].astype(int), minlength=1).argmax()
    # The targets: each label, their union, and whether the count is not its usual one.
    on = np.vstack([(Y == 1).T, (Y == 1).any(axis=1), np.abs(count - usual) > 0])
    off = np.vstack([(Y == 0).T, count == 0, count == usual])

    found = defaultdict(list)
    for feature, target, values in _restating(X, rows, on, off):
        known = on[target] | off[target]
        if target < c:
            kind = "equal" if np.array_equal(values[known], Y[known, target]) else "recoded"
            found[kind].append((feature, target))
        elif target == c:
            found["union"].append((feature, target))
        elif np.array_equal(values[known], count[known]):
            found["count"].append((feature, target))

    messages: list[str] = []
    reported: set[int] = set()
    for kind, finding in FINDINGS.items():
        if pairs := [pair for pair in found[kind] if pair[0] not in reported]:
            columns, targets = map(set, zip(*pairs, strict=True))
            reported |= columns
            which = f"; labels: {named(targets, labels)}" if max(targets) < c else ""
            messages.append(
                f"{finding} (features: {named(columns, features)}{which}). "
                "If it leaks the answer, remove it."
            )
    return messages


def _restating(
    X: Any, rows: np.ndarray, on: np.ndarray, off: np.ndarray
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each feature that has one value where a target is off, and never has it where it is on."""
    targets = np.flatnonzero(_beyond_chance(on.sum(axis=1), off.sum(axis=1), X.shape[1] * len(on)))
    if not len(targets):
        return
    on_rows, off_rows = (rows[[_spaced(side[t]) for t in targets]].T for side in (on, off))
    resting = X[off_rows[0]]
    likely = X[on_rows[0]] != resting
    # On booleans, a > b is "a and not b", and it keeps sparse rows sparse.
    for on_row, off_row in zip(on_rows[1:], off_rows[1:], strict=True):
        likely = likely > (likely > (X[on_row] != resting))
        likely = likely > (X[off_row] != resting)
    positions, suspects = likely.nonzero()
    if not len(suspects):
        return
    columns, places = np.unique(suspects, return_inverse=True)
    block = X[:, columns][rows].tocsc() if sparse.issparse(X) else X[np.ix_(rows, columns)]
    for target, place in zip(targets[positions], places, strict=True):
        values = block[:, [place]].toarray().ravel() if sparse.issparse(X) else block[:, place]
        at_rest = values == values[off[target].argmax()]
        if at_rest[off[target]].all() and not at_rest[on[target]].any():
            yield int(columns[place]), int(target), values


def _beyond_chance(on: np.ndarray, off: np.ndarray, pairs: int) -> np.ndarray:
    """An unrelated feature singles out just the right rows about once in C(on + off, on) times."""
    is_unlikely = log_labellings(on, off) > np.log(pairs / FALSE_ALARMS)
    return (np.minimum(on, off) >= FEWEST_ROWS) & is_unlikely


def log_labellings(on: np.ndarray, off: np.ndarray) -> np.ndarray:
    """The logarithm of C(on + off, on): the ways to choose which rows are on."""
    return -betaln(on + 1, off + 1) - np.log(on + off + 1)


def _spaced(mask: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(mask)
    return rows[np.arange(PROBES) * len(rows) // PROBES]
