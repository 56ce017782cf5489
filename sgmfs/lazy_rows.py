"""Computing lazy frames so that their rows still belong to each other."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from sgmfs._types import TableLike
from sgmfs.frames import as_pandas, collected_together, is_lazy


def computed_in_step(given: Sequence[TableLike]) -> list[TableLike]:
    """Compute the lazy ones among tables whose rows are paired by position.

    No library tells whether a frame has a fixed order, so a second computation must confirm it.
    """
    if not any(map(is_lazy, given)):
        return list(given)
    first, second = collected_together(given), collected_together(given)
    # What was not lazy stays in its order, so its rows are known by their positions.
    runs = [
        (_as_frame(one), _as_frame(other)) if is_lazy(table) else None
        for table, one, other in zip(given, first, second, strict=True)
        if is_lazy(table) or _has_rows(table)
    ]
    if not _pair_alike([run for run in runs if run], by_position=None in runs):
        raise ValueError(
            "A lazy frame gives its rows in another order each time that it is computed, as after "
            "a join or a grouping, so X and y cannot be paired. Compute the whole table once, with "
            "collect() or compute(), and take X and y from that."
        )
    return first


def _as_frame(table: TableLike) -> pd.DataFrame:
    return pd.DataFrame(as_pandas(table))


def _has_rows(table: object) -> bool:
    return hasattr(table, "__getitem__") and not isinstance(table, str)


def _pair_alike(runs: list[tuple[pd.DataFrame, pd.DataFrame]], by_position: bool) -> bool:
    """Tell whether two computations of each table put the same cells side by side."""
    if len({len(table) for run in runs for table in run}) > 1:
        return True  # unequal lengths get an error of their own
    rows = np.zeros((2, len(runs[0][0])), np.uint64)  # a hash of each row, in each computation
    if by_position:
        rows += np.arange(rows.shape[1], dtype=np.uint64)
    for one, other in runs:
        for hashes in map(np.array, zip(_hashed(one), _hashed(other), strict=True)):
            if np.array_equal(*np.sort(hashes)):  # a random column says nothing of the order
                rows = pd.util.hash_array(rows.ravel()).reshape(rows.shape) + hashes
    return np.array_equal(*np.sort(rows))


def _hashed(frame: pd.DataFrame) -> Iterator[np.ndarray]:
    """Yield a hash of each cell, a column at a time."""
    for _, cells in frame.items():
        if cells.dtype.kind == "f":  # a parallel sum may differ in its last digits
            yield pd.util.hash_array(_rounded(cells))
        else:
            plain = cells.astype(str) if cells.dtype.kind == "O" else cells  # lists have no hash
            yield pd.util.hash_pandas_object(plain, index=False).to_numpy()


def _rounded(cells: pd.Series) -> np.ndarray:
    fraction, exponent = np.frexp(cells.to_numpy(float, na_value=np.nan))
    return np.ldexp(fraction.round(7), exponent)
