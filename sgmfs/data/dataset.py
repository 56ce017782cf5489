"""Features and labels, ready to fit, with an account of how they were read."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from sgmfs.data.encoding.encoder import Encoder
from sgmfs.data.errors import Caution, DataError, counted
from sgmfs.data.pickling.cells import StoredCells
from sgmfs.data.pickling.values import as_plain, from_plain
from sgmfs.matrices.arrays import Matrix, dense, float_rows

PICKLE_VERSION = 1
_DIGEST_BLOCK_CELLS = 2**20


@dataclass(frozen=True)
class Origin:
    """The way back from a data set's features to the user's own columns."""

    cells: Callable[[list[int]], pd.DataFrame]  # gives columns as the file spells them
    feature_columns: list[int]  # the column behind each feature
    kept_columns: list[int]  # IDs and labels, which go into every export
    delimiter: str = ","
    id_columns: Sequence[int] = ()
    fingerprint: str = ""  # of the files, since exports repeat their spelling


class NamedGroups(dict[str, list[str]]):
    """Groups of features by name. They carry all the names, so they can steer an X without any."""

    def __init__(
        self, groups: Mapping[str, list[str]] | None = None, feature_names: Sequence[str] = ()
    ) -> None:
        super().__init__(groups or {})
        self.feature_names = list(feature_names)


class RowSample(NamedTuple):
    """The rows that were read of a table that is too large to read whole."""

    rows: np.ndarray  # their positions in the table, from 0
    total: int  # the number of rows that the table has


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A matrix of features and a matrix of labels, with their names.

    `X` is n x d, dense or CSR. `Y` is n x c and holds 0, 1, or NaN for unknown.

    `notes` tells what was inferred, set aside, imputed or renamed, and
    `read_dataset(**recipe)`, run in the file's folder, reads the same data again. Rows with the
    same value in `groups` stay on one side of every split. It may also be "independent", and
    `groups_note` tells if the reader took it from an ID or a date. `categories` maps each
    categorical column to the features that encode it.

    `X` holds its column's median where the source has a gap. `X_with_gaps` has NaN there, so that a
    fit can learn from the gaps too.
    """

    X: Matrix
    Y: np.ndarray
    feature_names: list[str]
    label_names: list[str]
    name: str = "data"
    notes: list[str] = field(default_factory=list)
    recipe: dict[str, object] = field(default_factory=dict)
    _origin: Origin | None = None
    groups: np.ndarray | str | None = None
    categories: dict[str, list[str]] = field(default_factory=dict)
    groups_note: str = ""
    sample: RowSample | None = None  # None if the data holds every row of its source
    gaps: sparse.csc_array | None = None  # a mask of the cells of X that were blank, if any were
    _row_numbers: np.ndarray | None = None  # None if they simply count from 1
    _grouping: tuple[str, ...] = ()  # the features of the column in which the groups were found
    _encoder: Encoder | None = None

    def __post_init__(self) -> None:
        X = float_rows(self.X) if sparse.issparse(self.X) else np.asarray(self.X, dtype=np.float64)
        object.__setattr__(self, "X", X)
        object.__setattr__(self, "Y", np.asarray(self.Y, dtype=np.float64))
        for kind, matrix in (("feature", self.X), ("label", self.Y)):
            names = [str(name) for name in getattr(self, f"{kind}_names")]
            object.__setattr__(self, f"{kind}_names", names)
            has_a_name_each = matrix.ndim == 2 and matrix.shape[1] == len(names)
            if not has_a_name_each or len(set(names)) < len(names):
                raise DataError(f"Give a matrix of {kind}s and one unique name for each column.")
        object.__setattr__(self, "categories", NamedGroups(self.categories, self.feature_names))
        if self.gaps is not None and not _marks_medians(self.gaps, X):  # X was replaced
            object.__setattr__(self, "gaps", None)
        if self.X.shape[0] != len(self.Y):
            raise DataError(
                f"X has {counted(self.X.shape[0], 'row')} and Y has {len(self.Y):,}. "
                "Give unlabelled samples a row of NaN in Y."
            )

    def __repr__(self) -> str:
        rows, features = self.X.shape
        return (
            f"<Dataset {self.name!r}: {rows} rows, {features} features, {self.Y.shape[1]} labels>"
        )

    def __copy__(self) -> Self:
        """Share every field. By default a copy would take the long way, through plain data."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, object]:
        """Return plain data, so that the pickle opens wherever our code has moved by then."""
        fields = {**vars(self), "categories": dict(self.categories)}
        if self.sample is not None:
            fields["sample"] = self.sample._asdict()
        if origin := self._origin:
            columns = [*origin.feature_columns, *origin.kept_columns]
            cells = StoredCells.of(origin.cells, columns, len(self.Y))
            fields["_origin"] = {**vars(origin), "cells": vars(cells)}
        return {"pickle_version": PICKLE_VERSION, "fields": as_plain(fields)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Up to release 0.4 the state was the fields themselves.
        fields = _stored_fields(state) if "pickle_version" in state else state
        vars(self).update({"categories": {}, **fields})
        object.__setattr__(self, "categories", NamedGroups(self.categories, self.feature_names))

    @property
    def cautions(self) -> list[str]:
        """Return the notes that warn of possible harm."""
        return [note for note in self.notes if isinstance(note, Caution)]

    @property
    def X_with_gaps(self) -> Matrix:
        """Return X with NaN in the cells that were blank. Without any, that is X itself."""
        if self.gaps is None:
            return self.X
        cells = self.gaps.nonzero()
        if not isinstance(self.X, np.ndarray):
            return self.X + sparse.csr_array((np.full(self.gaps.nnz, np.nan), cells), self.X.shape)
        X = self.X.copy()
        X[cells] = np.nan
        return X

    @property
    def row_numbers(self) -> np.ndarray:
        """Return each row's number in its source, counted from 1 under the header."""
        if self.sample is not None:
            return self.sample.rows + 1
        if self._row_numbers is None or len(self._row_numbers) != len(self.Y):
            return np.arange(1, len(self.Y) + 1)
        return self._row_numbers

    def identifiers(self) -> pd.DataFrame:
        """Return the columns that name the rows, as the file spells them."""
        origin = self._origin
        if origin is None or not origin.id_columns:
            return pd.DataFrame()
        return origin.cells(list(origin.id_columns))

    @property
    def digest(self) -> str:
        """Return a SHA-256 hash of the shapes, names and values. Stored files name their data so.

        It is not cached, as the arrays can change.
        """
        outline = [self.X.shape, self.Y.shape, self.feature_names, self.label_names]
        digest = hashlib.sha256(json.dumps(outline).encode())
        values = self.X
        if not isinstance(values, np.ndarray):
            canonical = values.copy()
            canonical.sum_duplicates()
            canonical.eliminate_zeros()
            digest.update(canonical.indptr.astype("<i8").tobytes())
            digest.update(canonical.indices.astype("<i8").tobytes())
            values = canonical.data[:, None]
        for matrix in (values, self.Y):
            step = max(1, _DIGEST_BLOCK_CELLS // max(1, matrix.shape[1]))
            for start in range(0, len(matrix), step):
                # Zero and NaN each have several bit patterns, which must hash alike.
                block = matrix[start : start + step] + 0.0
                block[np.isnan(block)] = np.nan
                digest.update(block.astype("<f8", copy=False).tobytes())
        return digest.hexdigest()


def _marks_medians(gaps: sparse.csc_array, X: Matrix) -> bool:
    """Tell whether the mask can be of this X, which holds one value in all of a column's gaps."""
    if gaps.shape != X.shape:
        return False
    columns = np.repeat(np.arange(X.shape[1]), np.diff(gaps.indptr))
    cells = dense(X[gaps.indices, columns])
    return bool((cells == cells[gaps.indptr[columns]]).all())


def _stored_fields(state: dict[str, Any]) -> dict[str, Any]:
    if state["pickle_version"] > PICKLE_VERSION:
        raise DataError("A later release of SGMFS pickled this data set. Upgrade SGMFS to load it.")
    fields: dict[str, Any] = from_plain(state["fields"])
    if sample := fields.get("sample"):
        fields["sample"] = RowSample(**sample)
    if origin := fields.get("_origin"):
        fields["_origin"] = Origin(**{**origin, "cells": StoredCells(**origin["cells"])})
    return fields


def identity_of(data: Dataset, digest: str) -> str:
    """Extend the data's `digest` to all that can change a result or an export."""
    origin, gaps = data._origin, data.gaps
    parts = (
        digest,
        (type(data.groups).__name__, data.groups, data._grouping),
        dict(data.categories),
        None if gaps is None else gaps.nonzero(),
        data.row_numbers,
        origin and (origin.fingerprint, origin.feature_columns, origin.kept_columns),
    )
    return hashlib.sha256(json.dumps(parts, default=_for_json).encode()).hexdigest()


def _for_json(values: ArrayLike) -> object:
    """Stand in for an array in JSON: by a hash if it holds numbers, and else by its cells."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        return list(map(str, array.ravel()))
    return hashlib.sha256(array.astype("<f8").tobytes()).hexdigest()
