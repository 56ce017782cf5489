"""The user's own columns, held as data. The reader holds them as functions that parse a file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from sgmfs.data.formats.records import arrow_from_frame
from sgmfs.data.table import Cells, Table

_ARROW, _OBJECTS, _PANDAS = "arrow", "objects", "pandas"  # how a frame held a column


@dataclass(frozen=True, eq=False)
class StoredCells:
    """Gives columns as the file spells them, as `Origin.cells` does."""

    matrix: dict[str, Any] | None  # the fields of a `Table`, for a source that had no spelling
    spelled: list[int]  # the other columns
    holders: list[str]  # one for each of those
    arrow: bytes  # their names and cells, as an Arrow stream

    @classmethod
    def of(
        cls, cells: Callable[[list[int]], pd.DataFrame], columns: Iterable[int], n_rows: int
    ) -> Self:
        """Keep what `cells` gives for these columns."""
        if isinstance(cells, cls):
            return cells
        matrix = _matrix_behind(cells, n_rows)
        width = len(matrix["columns"]) if matrix else 0
        spelled = sorted({int(column) for column in columns if column >= width})
        if not spelled:
            return cls(matrix, [], [], b"")
        frame = cells(spelled).reset_index(drop=True)
        table, sink = arrow_from_frame(frame, "The data set"), pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="zstd")
        with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
            writer.write_table(table)
        return cls(matrix, spelled, list(map(_holder, frame.dtypes)), sink.getvalue().to_pybytes())

    def __call__(self, columns: list[int]) -> pd.DataFrame:
        place_of = {column: place for place, column in enumerate(self.spelled)}
        found: dict[int, tuple[object, Cells]] = {}
        if self.matrix:
            own = [column for column in columns if column not in place_of]
            frame = Table("", **self.matrix).frame(own)
            found.update(zip(own, frame.items(), strict=True))
        if others := [column for column in columns if column in place_of]:
            table = pa.ipc.open_stream(self.arrow).read_all()
            for column in others:
                place = place_of[column]
                found[column] = table.field(place).name, _held(table[place], self.holders[place])
        return pd.DataFrame(dict(found[column] for column in columns))


def _matrix_behind(cells: object, n_rows: int) -> dict[str, Any] | None:
    """Find the matrix that gives the first columns, if one does.

    Asking for them one by one would make a sparse matrix dense.
    """
    reader = cells.args[-1] if isinstance(cells, partial) else None
    # The table reads itself, or is the first of two that were joined.
    table = reader.args[0] if isinstance(reader, partial) else getattr(reader, "__self__", None)
    if not isinstance(table, Table) or table.original_text or table.n_rows != n_rows:
        return None
    assert isinstance(cells, partial)
    names = cells.args[0][: len(table.columns)]
    return {"columns": list(names), "values": table.values, "levels": table.levels}


def _holder(dtype: object) -> str:
    if isinstance(dtype, pd.ArrowDtype | pd.Int64Dtype):  # both keep whole numbers beside gaps
        return _ARROW
    return _OBJECTS if pd.api.types.is_object_dtype(dtype) else _PANDAS


def _held(cells: pa.ChunkedArray, holder: str) -> Cells:
    if holder == _ARROW:
        return pd.arrays.ArrowExtensionArray(cells)
    if holder == _OBJECTS:
        return pd.Series(np.fromiter(cells.to_pylist(), object, len(cells)), dtype=object)
    return cells.to_pandas()
