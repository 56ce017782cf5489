"""Features and labels, ready to fit, with an account of how they were read."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs.data.errors import Caution, DataError, counted

_DIGEST_BLOCK_CELLS = 2**20


@dataclass(frozen=True)
class Origin:
    """The way back from a data set's features to the user's own columns."""

    cells: Callable[[list[int]], pd.DataFrame]  # gives columns as the file spells them
    feature_columns: list[int]  # the column behind each feature
    kept_columns: list[int]  # IDs and labels, which go into every export
    delimiter: str = ","
    id_columns: Sequence[int] = ()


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
    """

    X: np.ndarray | sparse.csr_array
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

    def __post_init__(self) -> None:
        as_matrix = sparse.csr_array if sparse.issparse(self.X) else np.asarray
        object.__setattr__(self, "X", as_matrix(self.X, dtype=np.float64))
        object.__setattr__(self, "Y", np.asarray(self.Y, dtype=np.float64))
        for kind, matrix in (("feature", self.X), ("label", self.Y)):
            names = [str(name) for name in getattr(self, f"{kind}_names")]
            object.__setattr__(self, f"{kind}_names", names)
            has_a_name_each = matrix.ndim == 2 and matrix.shape[1] == len(names)
            if not has_a_name_each or len(set(names)) < len(names):
                raise DataError(f"Give a matrix of {kind}s and one unique name for each column.")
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

    @property
    def cautions(self) -> list[str]:
        """Return the notes that warn of possible harm."""
        return [note for note in self.notes if isinstance(note, Caution)]

    def identifiers(self) -> pd.DataFrame:
        """Return the columns that name the rows, as the file spells them."""
        origin = self._origin
        if origin is None or not origin.id_columns:
            return pd.DataFrame()
        return origin.cells(list(origin.id_columns))

    @property
    def digest(self) -> str:
        """Return a SHA-256 hash of the shapes, names and values.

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
