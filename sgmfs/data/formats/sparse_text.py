"""Parse rows of index and value pairs, which sparse ARFF and LIBSVM share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, no_rows, quoted

_BATCH_BYTES = 2 * limits.MB
# What Arrow casts to a float. It finds the cell to blame when a cast fails.
_FLOAT = r"(?i)^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)$"


@dataclass(frozen=True)
class Lines:
    """The lines of a file that hold data, and their numbers."""

    name: str
    text: pa.Array
    numbers: np.ndarray
    skipped: int = 0  # empty lines before the last row

    def error(self, row: int, problem: str) -> DataError:
        return DataError(f"Line {self.numbers[row]} of {self.name} {problem}")

    def require(self, fine: pa.Array | np.ndarray, problem: str) -> None:
        """Report the `problem` for the first line that is not `fine`."""
        passed = np.asarray(fine)
        if not passed.all():
            raise self.error(int(np.argmin(passed)), problem)


@dataclass(frozen=True)
class Entries:
    """A file's pairs: the row of each, its index, and its value as text."""

    rows: np.ndarray
    indices: np.ndarray
    cells: pa.Array


def data_lines(
    name: str, content: bytes, first_number: int, comment: str, blank_row: str | None = None
) -> Lines:
    """Return the lines that are neither comments nor blank, and the blank ones that are rows.

    A blank line is a row if it matches `blank_row`.
    """
    limits.check_shape(name, content.count(b"\n"), 1)
    whole = pa.array([content], pa.large_binary()).cast(pa.large_string())
    written = pc.split_pattern(whole, "\n").flatten()
    text = pc.utf8_trim_whitespace(written)
    empty = np.array(pc.equal(text, ""))
    if blank_row:  # what follows the last line break is no row
        empty[:-1] &= ~np.asarray(pc.match_substring_regex(written[:-1], blank_row))
    used = ~empty & ~np.asarray(pc.starts_with(text, comment))
    rows = np.flatnonzero(used)
    if not len(rows):
        raise no_rows(name)
    return Lines(name, text.filter(used), rows + first_number, int(empty[: rows[-1]].sum()))


def split_entries(lines: Lines, split: Callable[[pa.Array], pa.Array], separator: str) -> Entries:
    """Return the pairs of all lines.

    `split` turns each line into a list of 'index<separator>value'.
    """
    # Splitting takes many times the memory of its result, so it is done in batches.
    step = max(1, len(lines.text) * _BATCH_BYTES // lines.text.nbytes)
    batches, stored = [], 0
    for start in range(0, len(lines.text), step):
        batch = Lines(lines.name, lines.text[start : start + step], lines.numbers[start:])
        entries = _batch_entries(batch, split(batch.text), separator)
        batches.append(replace(entries, rows=entries.rows + start))
        stored += len(entries.rows)
        limits.require_at_most(stored, limits.MAX_CELLS, "or more cells", lines.name)
    return Entries(
        np.concatenate([entries.rows for entries in batches]),
        np.concatenate([entries.indices for entries in batches]),
        pa.concat_arrays([entries.cells for entries in batches]),
    )


def _batch_entries(lines: Lines, pairs: pa.Array, separator: str) -> Entries:
    """Split each line's list of `pairs` into indices and values, and check the indices."""
    flat = pc.utf8_trim_whitespace(pairs.flatten())
    present = np.asarray(pc.not_equal(flat, ""))
    flat, rows = flat.filter(present), np.asarray(pc.list_parent_indices(pairs))[present]
    parts = pc.split_pattern(flat, separator, max_splits=1)
    indices = pc.list_element(parts, 0)
    fine = np.asarray(
        pc.and_(pc.equal(pc.list_value_length(parts), 2), pc.ascii_is_decimal(indices))
    )
    if not fine.all():
        bad = int(np.argmin(fine))
        raise lines.error(
            rows[bad],
            f"holds {quoted(flat[bad].as_py())} where index{separator}value belongs. Correct it.",
        )
    numbers = np.asarray(pc.cast(indices, pa.float64()))  # a float takes any number of digits
    if len(numbers) and numbers.max() > limits.MAX_SPARSE_COLUMNS:
        bad = int(np.argmax(numbers))
        raise lines.error(
            rows[bad],
            f"has the index {quoted(indices[bad].as_py())}, over the limit of "
            f"{limits.MAX_SPARSE_COLUMNS:,} columns. Number the features consecutively.",
        )
    cells = pc.utf8_trim_whitespace(pc.list_element(parts, 1))
    return Entries(rows.astype(np.int32), numbers.astype(np.int32), cells)


def entry_numbers(lines: Lines, rows: np.ndarray, cells: pa.Array) -> np.ndarray:
    """Return the cells as floats, with NaN for a question mark."""
    cells = pc.if_else(pc.equal(cells, "?"), None, cells)
    try:
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid as error:
        is_float = pc.match_substring_regex(cells, _FLOAT).fill_null(True)
        bad = int(np.argmin(np.asarray(is_float)))
        raise lines.error(
            rows[bad], f"holds {quoted(cells[bad].as_py())} where a number belongs. Correct it."
        ) from error


def entry_matrix(
    lines: Lines, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, width: int
) -> sparse.csc_array:
    """Return the entries as a matrix, and refuse a line that gives an index twice."""
    matrix = sparse.csc_array((values, (rows, columns)), shape=(len(lines.text), width))
    if matrix.nnz < len(values):  # repeats were added up
        stored = np.bincount(matrix.indices, minlength=len(lines.text))
        given = np.bincount(rows, minlength=len(lines.text))
        lines.require(stored == given, "gives the same index twice. Keep one of the two.")
    return matrix
