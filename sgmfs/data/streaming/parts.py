"""A table in parts, and the two passes that draw rows from it: count them, and then take them.

Rows are drawn by their place in a stratum, such as "the 5,021st unlabelled row". So a sample does
not depend on where the table is cut into parts, and no pass holds more than a batch and the sample.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, quoted
from sgmfs.data.formats.typed import text_size
from sgmfs.data.streaming.strata import Strata

T = TypeVar("T")
Batches = Iterator[pa.Table]  # the rows of one part, in order


class Parts(ABC):
    """A table whose parts are read one at a time, each in batches of rows."""

    name: str
    count: int  # of the parts
    cells_per_row: int
    schema: pa.Schema  # tells which columns are categories and which are an index
    packed_size: int | None  # the bytes that the table takes in its files, if it is in files
    notes: list[str]

    @abstractmethod
    def apply(
        self, work: Mapping[int, Callable[[Batches], T]], columns: Sequence[str] | None = None
    ) -> list[T]:
        """Give each numbered part's batches to its function, with these columns or else all."""


class Rows(NamedTuple):
    """Some rows of a table, with their positions in it."""

    table: pa.Table
    positions: np.ndarray


def first_rows(parts: Parts, most: int) -> pa.Table:
    """Return up to `most` rows from the start of the first part, which may be empty."""
    return _joined(parts, parts.apply({0: partial(_first_rows, most)})[0])


def every_row(parts: Parts) -> pa.Table:
    by_part = parts.apply(dict.fromkeys(range(parts.count), list))
    return _joined(parts, [batch for batches in by_part for batch in batches])


def count_strata(parts: Parts, strata: Strata) -> np.ndarray:
    """Count each part's rows. The first column is for all its rows, and the rest for the strata."""
    count = partial(_count, strata)
    return np.array(parts.apply(dict.fromkeys(range(parts.count), count), strata.columns))


def take(parts: Parts, strata: Strata, counts: np.ndarray, places: Sequence[np.ndarray]) -> Rows:
    """Take the rows at these sorted `places` of each stratum. `counts` is from `count_strata`."""
    starts = np.vstack([np.zeros_like(counts[0]), np.cumsum(counts, axis=0)])
    work = {}
    for part in range(parts.count):
        bounds = zip(places, starts[part, 1:], starts[part + 1, 1:], strict=True)
        own = [_between(wanted, start, stop) for wanted, start, stop in bounds]
        if any(map(len, own)):
            work[part] = partial(_take, parts.name, strata, own, int(starts[part, 0]))
    found = [rows for of_part in parts.apply(work) for rows in of_part]
    positions = np.concatenate([np.zeros(0, int), *(rows.positions for rows in found)])
    return Rows(_joined(parts, [rows.table for rows in found]), positions)


def _between(places: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the sorted places that lie in a range, counted from its start."""
    return places[np.searchsorted(places, start) : np.searchsorted(places, stop)] - start


def _first_rows(most: int, batches: Batches) -> list[pa.Table]:
    batch = next(batches, None)
    # A slice would keep the whole batch alive.
    return [] if batch is None else [batch.take(np.arange(min(most, batch.num_rows)))]


def _count(strata: Strata, batches: Batches) -> np.ndarray:
    counts = np.zeros(1 + strata.count, np.int64)
    for batch in batches:
        counts += [batch.num_rows, *map(np.count_nonzero, strata.masks(batch))]
    return counts


def _take(
    name: str, strata: Strata, places: list[np.ndarray], position: int, batches: Batches
) -> list[Rows]:
    """Take the rows at these places of one part's strata. Its first row has that `position`."""
    found, passed = [], np.zeros(strata.count, np.int64)
    last_places = np.array([wanted[-1] if len(wanted) else -1 for wanted in places])
    for batch in batches:
        is_taken = np.zeros(batch.num_rows, bool)
        for stratum, mask in enumerate(strata.masks(batch)):
            start, stop = passed[stratum], passed[stratum] + np.count_nonzero(mask)
            wanted = _between(places[stratum], start, stop)
            if len(wanted):
                is_taken[np.flatnonzero(mask)[wanted]] = True
            passed[stratum] = stop
        rows = np.flatnonzero(is_taken)
        if len(rows):
            found.append(Rows(_spelt_out(name, batch.take(rows)), position + rows))
        if (passed > last_places).all():
            break
        position += batch.num_rows
    return found


def _spelt_out(name: str, rows: pa.Table) -> pa.Table:
    """Replace dictionaries by their values, so that a few rows do not hold on to all of them."""
    size = text_size(rows)
    limits.check_unpacked(name, packed=size, unpacked=size)
    fields = [field.with_type(_without_dictionaries(field.type)) for field in rows.schema]
    return rows.cast(pa.schema(fields))


def _without_dictionaries(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return kind.value_type
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_without_dictionaries(field.type)) for field in kind])
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pa.large_list(_without_dictionaries(kind.value_type))
    return kind


def _joined(parts: Parts, tables: list[pa.Table]) -> pa.Table:
    """Stack rows from several parts under the whole table's columns."""
    size = sum(map(text_size, tables))
    limits.check_unpacked(parts.name, parts.packed_size or size, size)
    plain = [_spelt_out(parts.name, table) for table in tables]
    if not plain:
        return parts.schema.empty_table()
    schema = common_schema(parts.name, [table.schema for table in plain])
    stacked = pa.concat_tables([table.cast(schema, safe=False) for table in plain])
    return stacked.replace_schema_metadata(parts.schema.metadata)


def common_schema(name: str, schemas: Sequence[pa.Schema]) -> pa.Schema:
    """Return columns that hold those of every schema, such as floats for integers and floats."""
    plain = [
        pa.schema([pa.field(field.name, _without_dictionaries(field.type)) for field in schema])
        for schema in dict.fromkeys(schema.remove_metadata() for schema in schemas)
    ]
    try:
        return pa.unify_schemas(plain, promote_options="permissive")
    except pa.ArrowException as error:
        raise DataError(
            f"The parts of {name} do not form one table ({quoted(str(error), 160)}). Give each "
            "column a name of its own, and the same type in every part."
        ) from error
