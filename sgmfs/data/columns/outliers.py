"""Name the cells that lie absurdly far from the rest of their column."""

import numpy as np

from sgmfs.data.errors import Caution, counted, listed
from sgmfs.data.notes import Topic
from sgmfs.data.table import Table

_COLUMNS_SHOWN = 5
_FEWEST_ROWS = 20
_SHORTEST_TAIL, _LONGEST_TAIL = 5, 30
_WILD_SHARE = 0.05  # more cells than this are a group of their own, not slips
_FAR = 5  # times as far out as the last ordinary value
_FAR_IF_MOSTLY_ZERO = 50  # counts and amounts come in bursts
_FAR_FOR_A_CODE = 2
_TAIL_STEPS = 9  # in the logarithm, a gap must be this many of the tail's usual steps
_NINES = 10.0 ** np.arange(2, 10) - 1
_CODES = frozenset([*_NINES, *-_NINES])  # what people write for "missing"
_SAMPLED = 16  # cells, from which the bulk of a column is estimated
_BLOCK = 50  # cells, of which the quick screening sees only the least and the greatest


def note_outliers(table: Table, numeric: list[int], notes: list[str]) -> None:
    """Add a caution for each numeric column that holds wild cells."""
    if table.n_rows < _FEWEST_ROWS:
        return
    found = []
    for index in np.array(numeric, dtype=int)[_suspects(table)[numeric]].tolist():
        if ordinary := _ordinary_range(_sorted(table, index)):
            found.append((index, ordinary))
    notes += [_note(table, index, *ordinary) for index, ordinary in found[:_COLUMNS_SHOWN]]
    if names := [table.columns[index] for index, _ in found[_COLUMNS_SHOWN:]]:
        finding = f"Such values are also kept in {listed(names)}."
        notes.append(Caution(finding, topic=Topic.OUTLIERS, columns=names))


def _note(table: Table, index: int, low: float, high: float) -> str:
    """Return the caution that names a column's wildest cell."""
    values = table.column(index)
    values[np.isinf(values)] = np.nan
    beyond = np.maximum(low - values, values - high)
    row, others = int(np.nanargmax(beyond)), int((beyond > 0).sum()) - 1
    more = f", along with {counted(others, 'more cell')}" if others else ""
    return Caution(
        f"{values[row]:.7g} in {table.place(row, index)} lies far from the rest of the column "
        f"({low:.7g} to {high:.7g}){more}. "
        "It is kept: correct or blank it if it is a typo or a code for missing.",
        topic=Topic.OUTLIERS,
        columns=[table.columns[index]],
    )


def _suspects(table: Table) -> np.ndarray:
    """Return a mask of the columns that may hold wild cells, and so are worth sorting.

    A gap in a column also shows between the extremes of its blocks, which are quick to find.
    """
    n = table.n_rows
    columns, cells, lengths = _stored_cells(table)
    suspect = np.zeros(len(table.columns), dtype=bool)
    if not len(columns):
        return suspect

    sample = np.sort(cells[_evenly_spaced(lengths, _SAMPLED)])  # blanks go last
    known, each = np.count_nonzero(~np.isnan(sample), axis=1), np.arange(len(columns))
    # The bulk of a column lies between its sample's lowest and highest eighth.
    bottom, top = sample[each, known // 8], sample[each, known - 1 - known // 8]
    starts = _evenly_spaced(lengths, max(3, len(cells) // len(columns) // _BLOCK))
    lows = np.fmin.reduceat(cells, starts.ravel()).reshape(starts.shape)
    highs = np.fmax.reduceat(cells, starts.ravel()).reshape(starts.shape)
    mostly_zero = (2 * lengths < n) | ((bottom == 0) & (top == 0))
    far = np.where(mostly_zero, _FAR_IF_MOSTLY_ZERO, _FAR)[:, None]
    zero = np.where(lengths < n, 0, np.nan)  # the value that is not stored
    # Look upwards from the bottom of the bulk, and then downwards from its top.
    for sign, extremes, origin, edge in ((1, highs, bottom, top), (-1, lows, top, bottom)):
        rungs = sign * np.column_stack([extremes, edge, zero])
        origin = np.where(mostly_zero, 0, origin)
        with np.errstate(over="ignore", invalid="ignore"):
            reach = np.sort(np.fmax(rungs, sign * edge[:, None])) - sign * origin[:, None]
            gaps = (reach[:, 1:] > far * reach[:, :-1]) & (reach[:, :-1] > 0)
        coded = np.isin(np.fmax.reduce(rungs, axis=1), _NINES)
        suspect[columns] |= gaps.any(axis=1) | coded | (known == 0) | np.isinf(rungs).any(axis=1)
    return suspect


def _stored_cells(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns to screen, their stored cells end to end, and how many each has."""
    values, (n, d) = table.values, table.values.shape
    if isinstance(values, np.ndarray):
        return np.arange(d), values.ravel(order="F"), np.full(d, n)
    # Skip flags, small counts and rare words, which make up most of a sparse table.
    stored = np.diff(values.indptr)
    large = table.count(lambda cells: np.abs(cells) >= _FAR_IF_MOSTLY_ZERO) > 0
    columns = np.flatnonzero((stored > _SHORTEST_TAIL) & (large | (2 * stored >= n)))
    return columns, values[:, columns].data, stored[columns]


def _evenly_spaced(lengths: np.ndarray, count: int) -> np.ndarray:
    """Return `count` evenly spaced positions in each of the columns that lie end to end."""
    starts = np.cumsum(lengths) - lengths
    return starts[:, None] + np.outer(lengths, range(count)) // count


def _sorted(table: Table, index: int) -> np.ndarray:
    """Return a column's values in rising order, without blanks and infinite cells."""
    values = table.values
    if isinstance(values, np.ndarray):
        cells = values[:, index]
    else:
        cells = values.data[values.indptr[index] : values.indptr[index + 1]]
        cells = np.concatenate([cells, np.zeros(table.n_rows - len(cells))])
    return np.sort(cells[np.isfinite(cells)])


def _ordinary_range(ordered: np.ndarray) -> tuple[float, float] | None:
    """Return the range of a sorted column without its wild cells, if it has any."""
    if len(ordered) < _FEWEST_ROWS:
        return None
    most = max(3, int(_WILD_SHARE * len(ordered)))
    ends = most + _LONGEST_TAIL + 1
    with np.errstate(over="ignore", invalid="ignore"):
        above = _count_wild(ordered[::-1][:ends], ordered[most], ordered, most)
        below = _count_wild(-ordered[:ends], -ordered[-1 - most], ordered, most)
        # A long tail on one side excuses one on the other.
        width = ordered[-1 - above] - ordered[below]
        if not _stands_out(ordered[-1], ordered[-1 - above], width):
            above = 0
        if not _stands_out(ordered[0], ordered[below], width):
            below = 0
    if ordered[0] in _CODES and ordered[0] < 0 <= ordered[most]:
        # In a wide column a code may not be far out, but it is the only negative value.
        negative = int(np.searchsorted(ordered, 0))
        if ordered[negative - 1] == ordered[0]:
            below = max(below, negative)
    if not (above or below):
        return None
    return float(ordered[below]), float(ordered[-1 - above])


def _stands_out(extreme: float, last_ordinary: float, width: float) -> bool:
    """Tell whether a column's extreme is a code, or far out even for its ordinary width."""
    return extreme in _CODES or bool(abs(extreme - last_ordinary) > 2 * width)


def _count_wild(end: np.ndarray, origin: float, ordered: np.ndarray, most: int) -> int:
    """Count the falling values in `end` that lie beyond a gap that their tail cannot explain.

    Distances count from `origin`, near the column's other end.
    """
    reach = end[end > origin] - origin
    most = min(most, len(reach) - _SHORTEST_TAIL - 1)
    if most < 1:
        return 0
    ratios = reach[:most] / reach[1 : most + 1]
    far = _FAR_IF_MOSTLY_ZERO if ordered[len(ordered) // 2] == 0 else _FAR
    length = min(max(len(ordered) // 10, _SHORTEST_TAIL), _LONGEST_TAIL)
    for count in np.flatnonzero(ratios > _FAR_FOR_A_CODE)[::-1] + 1:
        tail = np.log(reach[count : count + length + 1])
        step = tail[:-1].mean() - tail[-1]  # Hill's estimate of the tail's usual step
        if end[0] == end[count - 1]:
            step /= min(count, 3)  # a true tail does not repeat its last value
        ratio = ratios[count - 1]
        is_beyond_the_tail = ratio > far and np.log(ratio) > _TAIL_STEPS * step
        if is_beyond_the_tail or end[count - 1] in _CODES:
            return int(count)
    return 0
