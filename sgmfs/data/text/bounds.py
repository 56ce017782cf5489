"""Give cells that only bound a number, such as <0.5 or 8+, their place in the order."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import by_count, counted, quoted
from sgmfs.data.notes import Note, Topic
from sgmfs.data.text import spelling

FEW_CODES = 10  # up to this many different numbers may be the codes of categories
_PATTERNS = {"below": spelling.BELOW_LIMIT, "above": spelling.ABOVE_LIMIT}


def with_bounds_placed(
    cells: pa.Array, values: np.ndarray, name: str, forced: bool, notes: list[str]
) -> np.ndarray:
    """Return the values, with one below or above every number for each cell that is a bound."""
    rows = np.flatnonzero(np.isnan(values) & cells.is_valid().to_numpy(zero_copy_only=False))
    if not len(rows):
        return values
    numbers, values = np.unique(values[np.isfinite(values)]), values.copy()
    if len(numbers) < (1 if forced else 2):
        return values
    for side, pattern in _PATTERNS.items():
        beyond = rows[spelling.matches(cells.take(rows), pattern)]
        if not len(beyond) or (not forced and _are_steps(cells.take(beyond), numbers)):
            continue
        values[beyond] = stand_in = _value_beyond(numbers, side)
        count, example = len(beyond), quoted(cells[beyond[0]].as_py())
        lie, are = by_count(count, "lies", "lie"), by_count(count, "is", "are")
        finding = (
            f"In {quoted(name)}, {counted(count, 'cell')} such as {example} {lie} {side} every "
            f"number, and {are} read as {stand_in:.6g}."
        )
        notes.append(Note(finding, topic=Topic.BOUNDED_CELLS, columns=[name]))
    return values


def are_codes(numbers: np.ndarray) -> bool:
    """Return whether these different numbers are few and whole."""
    return len(numbers) <= FEW_CODES and not (numbers % 1).any()


def _are_steps(bounds: pa.Array, numbers: np.ndarray) -> bool:
    """Return whether the bounds are steps of a scale, as 2+ and 3+ are. One place merges those."""
    limits = pc.replace_substring_regex(bounds, r"\D", "").unique()
    return are_codes(numbers) and len(limits) > 1


def _value_beyond(numbers: np.ndarray, side: str) -> float:
    """Return a value just 'below' or 'above' the sorted numbers. Positive ones stay positive."""
    step = np.median(np.diff(numbers)) if len(numbers) > 1 else 1
    if side == "above":
        return numbers[-1] + step
    if numbers[0] > 0:
        return numbers[0] / 2
    return numbers[0] - step
