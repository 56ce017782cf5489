"""CSV files that a spreadsheet opens without running anything in them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from sgmfs.data.dataset import Dataset
from sgmfs.data.table import Table, side_by_side

_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
# Harmless though it starts with a sign: -1.5, +1 000,5, -2e-3 or -4 %.
_SIGNED_NUMBER = re.compile(r"\s*[+-][.,]?\d[\d.,' \u00a0\u202f]*([eE][+-]?\d+)?\s*%?\s*")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if _FORMULA_START.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        return "'" + text
    return text


def table_csv(frame: pd.DataFrame) -> bytes:
    """Return the frame as UTF-8 CSV, without its index."""
    return _csv(frame, ",")


def reduced_csv(dataset: Dataset, feature_indices: Iterable[int]) -> bytes:
    """Return a CSV of the user's ID and label columns, and the columns behind these features.

    Rows, columns and values come in the file's order and spelling. If the data is a sample, a first
    column says so, and numbers the rows as the source does.
    """
    indices = sorted({int(index) for index in feature_indices})
    if origin := dataset._origin:
        columns = {*origin.kept_columns, *(origin.feature_columns[index] for index in indices)}
        cells = origin.cells(sorted(columns))
        if sample := dataset.sample:
            title = f"row (a sample of {len(sample.rows)} out of {sample.total})"
            cells.insert(0, title, sample.rows + 1, allow_duplicates=True)
        return _csv(cells, origin.delimiter)
    names = [dataset.feature_names[index] for index in indices] + dataset.label_names
    table = Table(dataset.name, names, side_by_side([dataset.X[:, indices], dataset.Y]))
    return table_csv(table.frame(range(len(names))))


def _csv(frame: pd.DataFrame, delimiter: str) -> bytes:
    safe = pd.DataFrame({j: _safe_cells(cells) for j, (_, cells) in enumerate(frame.items())})
    header = [spreadsheet_text(str(name)) for name in frame.columns]
    text = safe.to_csv(index=False, header=header, sep=delimiter, lineterminator="\r\n")
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _safe_cells(cells: pd.Series) -> np.ndarray | pd.api.extensions.ExtensionArray:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.array
    return np.array(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in cells.tolist()],
        dtype=object,
    )
