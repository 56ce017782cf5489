"""A Dask DataFrame as a table whose parts are its partitions. The work runs on its workers."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from sgmfs.data.errors import quoted
from sgmfs.data.formats.records import arrow_from_frame, column_name
from sgmfs.data.names import tidy
from sgmfs.data.streaming.parts import Batches, Parts, T, common_schema

if TYPE_CHECKING:
    import dask.dataframe

NAME = "The Dask DataFrame"
BATCH_CELLS = 2**22


def source_columns(features: Iterable[str], frame: "dask.dataframe.DataFrame") -> list[Hashable]:
    """Return the keys of the frame's columns that the reader makes these features from."""
    by_name = {tidy(column_name(key)): key for key in frame.columns}
    is_nested = {key: kind.kind == "O" for key, kind in frame.dtypes.items()}

    def source(feature: str) -> Hashable:
        name = tidy(feature)
        if name in by_name:
            return by_name[name]
        # A category gives "column=value", a record "column.field", and a vector "column_1".
        for mark in reversed(list(re.finditer(r"[=.]|_\d+$", name))):
            key = by_name.get(name[: mark.start()])
            if key is not None and (mark.group() == "=" or is_nested[key]):
                return key
        raise ValueError(f"X has no column for the feature {quoted(feature)}. Check its names.")

    return list(dict.fromkeys(map(source, features)))


class DaskParts(Parts):
    """A Dask DataFrame's partitions. Only counts and the rows that are taken leave the workers."""

    def __init__(self, frame: "dask.dataframe.DataFrame") -> None:
        self.name, self.notes, self.packed_size = NAME, [], None
        self._partitions = frame.to_delayed()
        self.count = len(self._partitions)
        no_rows = pd.DataFrame({j: pd.Series(dtype=kind) for j, kind in enumerate(frame.dtypes)})
        no_rows = no_rows.set_axis(frame.columns, axis=1).rename_axis(frame.index.name)
        self.schema = arrow_from_frame(no_rows, NAME).schema
        common_schema(NAME, [self.schema])  # refuses a name that two columns share
        self.cells_per_row = len(self.schema)

    def apply(
        self, work: Mapping[int, Callable[[Batches], T]], columns: Sequence[str] | None = None
    ) -> list[T]:
        import dask

        # Bound beforehand, so that Dask does not search the arguments for names of its tasks.
        calls = [
            dask.delayed(partial(_on_partition, function, columns))(self._partitions[part])
            for part, function in work.items()
        ]
        return list(dask.compute(*calls))


def _on_partition(
    function: Callable[[Batches], T], columns: Sequence[str] | None, partition: pd.DataFrame
) -> T:
    if columns is not None:
        wanted = set(columns)
        partition = partition.loc[:, [column_name(key) in wanted for key in partition]]
    return function(_batches(partition))


def _batches(partition: pd.DataFrame) -> Batches:
    step = max(BATCH_CELLS // max(partition.shape[1], 1), 1)
    for first in range(0, len(partition), step):
        batch = partition.iloc[first : first + step]
        if batch.index.name is None:  # it only counts rows, and often anew in each partition
            batch = batch.reset_index(drop=True)
        yield arrow_from_frame(batch, NAME)
