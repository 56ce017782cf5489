"""The kinds of row that a sample must include, told apart one batch of rows at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.columns.roles import unknown_number
from sgmfs.data.options import ReadOptions
from sgmfs.data.text.spelling import MISSING, PLACEHOLDERS, TRUTH


class Leaf(NamedTuple):
    """A stored column that holds no records, or one field of a column that does."""

    column: str
    fields: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ".".join((self.column, *self.fields))

    def cells(self, batch: pa.Table) -> pa.ChunkedArray:
        cells = batch.column(self.column)
        for field in self.fields:
            if not pa.types.is_struct(cells.type) or cells.type.get_field_index(field) < 0:
                return pa.chunked_array([pa.nulls(len(cells))])  # this part lacks the field
            cells = pc.struct_field(cells, [field])
        return cells


def leaves_of(schema: pa.Schema) -> list[Leaf]:
    def below(leaf: Leaf, kind: pa.DataType) -> Iterator[Leaf]:
        if not pa.types.is_struct(kind):
            yield leaf
            return
        for field in kind:
            yield from below(Leaf(leaf.column, (*leaf.fields, field.name)), field.type)

    return [leaf for field in schema for leaf in below(Leaf(field.name), field.type)]


@dataclass(frozen=True)
class Strata(ABC):
    """Sets of rows, which may overlap. Only the `leaves` are needed to tell who is in which."""

    leaves: list[Leaf]
    options: ReadOptions

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(leaf.column for leaf in self.leaves))

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of strata."""

    @abstractmethod
    def masks(self, batch: pa.Table) -> Iterator[np.ndarray]:
        """Yield, for each stratum, a mask of the batch's rows that are in it."""


class FilledCells(Strata):
    """First all rows, and then for each leaf the rows in which it is not blank."""

    @property
    def count(self) -> int:
        return 1 + len(self.leaves)

    def masks(self, batch: pa.Table) -> Iterator[np.ndarray]:
        yield np.ones(batch.num_rows, bool)
        for leaf in self.leaves:
            yield is_known(leaf.cells(batch), self.options)


class LabelStates(Strata):
    """The unlabelled rows, the labelled rows, and then for each label the rows that have it on."""

    @property
    def count(self) -> int:
        return 2 + len(self.leaves)

    def masks(self, batch: pa.Table) -> Iterator[np.ndarray]:
        labels = [leaf.cells(batch) for leaf in self.leaves]
        is_labelled = np.zeros(batch.num_rows, bool)
        for cells in labels:
            is_labelled |= is_known(cells, self.options)
            if self.options.blank == "off":
                is_labelled |= ~is_known(cells, ReadOptions())
        yield ~is_labelled
        yield is_labelled
        for cells in labels:
            yield _is_on(cells, self.options)


def is_known(cells: pa.ChunkedArray, options: ReadOptions) -> np.ndarray:
    """Return a mask of the cells that are neither blank nor the user's code for unknown."""
    words = {*MISSING, *PLACEHOLDERS, (options.unknown or "").lower()}
    is_unknown = _is_one_of(cells, words, unknown_number(options.unknown))
    return ~(is_unknown | _as_mask(pc.is_null(cells, nan_is_null=True)))


def _is_on(cells: pa.ChunkedArray, options: ReadOptions) -> np.ndarray:
    """Return a mask of the cells that say yes. Tags and named classes never do."""
    on = (options.on or "1").lower()
    yes = {word for word, value in TRUTH.items() if value} if options.on is None else set()
    return _is_one_of(cells, {on, *yes}, TRUTH.get(on, unknown_number(on)))


def _is_one_of(cells: pa.ChunkedArray, words: set[str], number: float) -> np.ndarray:
    """Return a mask of the text cells that hold one of the words, or of those equal to `number`."""
    kind = cells.type
    if pa.types.is_dictionary(kind):
        by_chunk = [np.zeros(0, bool)]
        for chunk in cells.chunks:
            matches = _is_one_of(pa.chunked_array([chunk.dictionary]), words, number)
            by_chunk.append(_as_mask(pa.array(matches).take(chunk.indices)))
        return np.concatenate(by_chunk)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        spelt = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
        return _as_mask(pc.is_in(spelt, pa.array(sorted(words), kind)))
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)
    if is_number and not np.isnan(number):
        return _as_mask(pc.equal(cells.cast(pa.float64(), safe=False), number))
    return np.zeros(len(cells), bool)


def _as_mask(truths: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return np.asarray(truths.fill_null(False), dtype=bool)
