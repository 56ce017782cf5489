"""The one way in for the frames and series of Polars, Arrow and all else that narwhals takes.

The rest of the package knows only pandas, arrays and sparse matrices.
"""

import sys
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, TypeGuard

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import pyarrow as pa
from narwhals.dtypes import DType
from scipy import sparse

from sgmfs._types import TableLike

if TYPE_CHECKING:
    import dask.dataframe


def is_dask_frame(table: object) -> TypeGuard["dask.dataframe.DataFrame"]:
    """Tell a Dask DataFrame without importing Dask, which is optional."""
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(table, module.DataFrame)


def _is_of_dask(table: object) -> TypeGuard["dask.dataframe.DataFrame"]:
    """Tell a Dask DataFrame or Series."""
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(table, module.DataFrame | module.Series)


def is_frame(table: object) -> bool:
    """Tell whether this is a data frame of any library, eager or lazy."""
    return _speaks_pandas(table) or _foreign_frame(table) is not None


def is_lazy(table: object) -> bool:
    return _is_of_dask(table) or isinstance(_foreign_frame(table), nw.LazyFrame)


def as_pandas(table: TableLike) -> TableLike:
    """Convert another library's frame or series to pandas, and return anything else as it is."""
    if _is_of_dask(table):
        return table.compute()
    foreign = _foreign(table)
    if foreign is None:
        return table
    if isinstance(foreign, nw.Series):
        series = foreign.cast(nw.String) if _is_too_wide(foreign.dtype) else foreign
        return series.to_pandas().rename(foreign.name or None)
    if isinstance(foreign, nw.LazyFrame):
        foreign = foreign.collect()
    native = foreign.to_native()
    if not isinstance(native, pa.Table):
        wide = [place for place, kind in enumerate(foreign.schema.dtypes()) if _is_too_wide(kind)]
        return foreign.with_columns(nw.nth(place).cast(nw.String) for place in wide).to_pandas()
    # What pandas once noted of the names and types may no longer be true of the table.
    frame = native.replace_schema_metadata().to_pandas()
    if index := _stored_index(native):
        names = [None if name.startswith("__index_level_") else name for name in index]
        return frame.set_index(index).rename_axis(names)
    return frame


def collected(table: TableLike) -> TableLike:
    """Compute a lazy frame, so that several steps can read it. A frame keeps its library."""
    frame = _foreign_frame(table)
    if frame is None:
        return table.compute() if _is_of_dask(table) else table
    if isinstance(frame, nw.LazyFrame):
        return frame.collect().to_native()
    return take_columns(table, range(len(column_names(table))))  # without a stored index


def collected_together(tables: Sequence[TableLike]) -> list[TableLike]:
    """Compute the lazy ones among these tables, so that a step which they share runs only once.

    A join or a grouping may order its rows anew each time that it runs.
    """
    found = list(tables)
    if of_dask := {place: one for place, one in enumerate(tables) if _is_of_dask(one)}:
        # Optimising would give each its own copy of a shared step, cut down to its own columns.
        parts = [one.to_delayed(optimize_graph=False) for one in of_dask.values()]
        computed = sys.modules["dask"].compute(*parts)
        for place, partitions in zip(of_dask, computed, strict=True):
            found[place] = sys.modules["dask.dataframe.dispatch"].concat(partitions, uniform=True)
    if polars := sys.modules.get("polars"):
        places = [place for place, one in enumerate(tables) if isinstance(one, polars.LazyFrame)]
        for place, frame in zip(
            places, polars.collect_all([tables[j] for j in places]), strict=True
        ):
            found[place] = frame
    return [collected(one) if is_lazy(one) else one for one in found]


def column_names(frame: TableLike) -> list[Hashable]:
    """List the columns that `as_pandas` would give, without computing a lazy frame."""
    if _speaks_pandas(frame):
        return list(frame.columns)
    foreign = _required_frame(frame)
    index = _stored_index(foreign.to_native())
    return [name for name in foreign.collect_schema().names() if name not in index]


def take_columns(frame: TableLike, positions: Sequence[int]) -> TableLike:
    """Return these columns in a frame of the same kind. A lazy frame stays lazy."""
    if _speaks_pandas(frame):
        return frame.iloc[:, list(positions)]
    foreign, names = _required_frame(frame), column_names(frame)
    if not positions:
        return foreign.drop(foreign.collect_schema().names()).to_native()
    # By position, since Polars would read a name such as "*" or "^a$" as a pattern.
    stored = {name: place for place, name in enumerate(foreign.collect_schema().names())}
    return foreign.select(nw.nth([stored[str(names[place])] for place in positions])).to_native()


def take_rows(table: TableLike, rows: np.ndarray) -> TableLike:
    """Return these rows of an eager frame, a series, a matrix or a list, in the same kind."""
    foreign = _foreign(table)
    if isinstance(foreign, nw.DataFrame | nw.Series):
        return foreign[rows].to_native()
    if isinstance(table, pd.DataFrame | pd.Series):
        return table.iloc[rows]
    if sparse.issparse(table):
        return table.tocsr()[rows]  # type: ignore[attr-defined]  # every format has it
    if isinstance(table, list | tuple):
        return [table[row] for row in rows]
    return np.asarray(table)[rows]


def holds_only_numbers(frame: TableLike) -> bool:
    """Tell whether every column holds booleans, integers or floats, nullable or not."""
    if _speaks_pandas(frame):
        return all(dtype.kind in "biuf" for dtype in frame.dtypes)
    schema = _required_frame(frame).collect_schema()
    kinds = [schema[str(name)] for name in column_names(frame)]
    return all(kind.is_integer() or kind.is_float() or kind == nw.Boolean for kind in kinds)


def _speaks_pandas(table: object) -> TypeGuard[pd.DataFrame]:
    """Tell a frame that has the methods of pandas. For Dask, narwhals would ask for a plugin."""
    return isinstance(table, pd.DataFrame) or is_dask_frame(table)


def _is_too_wide(kind: DType) -> bool:
    """Tell Polars' type for very long IDs, which pandas can only hold as text."""
    return kind in (nw.Int128, nw.UInt128)


def _foreign(table: object) -> nw.DataFrame | nw.LazyFrame | nw.Series | None:
    """Wrap a frame or a series that is not of pandas. For anything else, return None."""
    if _is_of_dask(table) or isinstance(table, pd.DataFrame | pd.Series | np.ndarray):
        return None
    if isinstance(table, pa.RecordBatch):  # narwhals takes only Arrow's chunked forms
        table = pa.table(table)
    elif isinstance(table, pa.Array):
        table = pa.chunked_array([table])
    wrapped = nw.from_native(table, pass_through=True, allow_series=True)
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.LazyFrame | nw.Series) else None


def _foreign_frame(table: object) -> nw.DataFrame | nw.LazyFrame | None:
    foreign = _foreign(table)
    return None if isinstance(foreign, nw.Series) else foreign


def _required_frame(table: object) -> nw.DataFrame | nw.LazyFrame:
    frame = _foreign_frame(table)
    assert frame is not None
    return frame


def _stored_index(native: object) -> list[str]:
    """Name the columns in which an Arrow table keeps the index of the pandas frame that it was."""
    if not isinstance(native, pa.Table) or not native.schema.pandas_metadata:
        return []
    declared = native.schema.pandas_metadata.get("index_columns", [])
    return [name for name in declared if name in native.column_names]
