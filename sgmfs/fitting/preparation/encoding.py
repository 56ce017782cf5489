"""Hand a frame or an array to the encoder, and tell the user what became of its columns."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from sgmfs._types import TableLike
from sgmfs.data.encoding.encoder import Encoded, Encoder
from sgmfs.data.encoding.gaps import infinity_note, telling_blanks
from sgmfs.data.encoding.of_frame import typed_frame
from sgmfs.data.encoding.typed_columns import TypedColumns
from sgmfs.data.formats.records import column_name
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.frames import as_pandas, holds_only_numbers

MOSTLY_BLANK = 0.1  # a column with at most this share of its cells filled is named in a note

Notes = list[tuple[int, str]]  # each with the column that it is about


class Encoding(NamedTuple):
    """A user's X at each stage. `columns` has no terms for gaps yet."""

    typed: TypedColumns
    encoder: Encoder
    encoded: Encoded
    columns: Columns

    @property
    def gappy(self) -> np.ndarray:
        """The user's columns in which a gap was filled."""
        return self.columns.column_of_encoded[np.diff(self.encoded.gaps.indptr) > 0]

    def cautions(self, Y: np.ndarray, labels: Sequence[object] | None) -> Notes:
        """Name the columns whose blanks may give a label away."""
        if not self.encoded.gaps.nnz and not self.encoder.categories:
            return []
        names = [self.columns.name(column) for column in range(self.columns.count)]
        label_names = [str(name) for name in labels or (f"label {j}" for j in range(Y.shape[1]))]
        return list(telling_blanks(self.typed, self.encoder, names, Y, label_names, "drop"))


def encode(
    X: TableLike, scale: str | None = "rank", feature_names: Sequence[str] | None = None
) -> Encoding:
    """Encode X as numbers. Under any scale but "rank", categories that are numbers count so."""
    X = as_pandas(X)
    names = list(map(column_name, X.columns)) if isinstance(X, pd.DataFrame) else None
    typed, notes = _typed(X, scale)
    if feature_names is not None:
        if len(feature_names) != len(typed.used):
            raise ValueError(f"Give {len(typed.used)} feature names, not {len(feature_names)}.")
        names = [str(name) for name in feature_names]
    encoder = Encoder.fit(typed, MAX_CATEGORIES, caps_categories=True)
    encoded, column_of_encoded = encoder.transform(typed), encoder.column_of_encoded

    name = Columns(column_of_encoded, names).name
    notes += [(j, infinity_note(name(j), count)) for j, count in encoded.n_infinite.items()]
    ticked = set(encoder.ticks)
    for j, categories in encoder.categories.items():
        if categories.is_capped:
            notes.append(
                (j, f"In {name(j)!r}, only the {MAX_CATEGORIES} commonest categories count.")
            )
        if categories.n_seen == 1 and np.isnan(typed.column(j)).any():
            ticked.add(j)
    is_mostly_blank = np.diff(encoded.gaps.indptr) >= (1 - MOSTLY_BLANK) * typed.n_rows
    columns = Columns(
        column_of_encoded,
        names,
        encoder.level_of_encoded if encoder.categories else None,
        tuple(notes),
        tuple(sorted(ticked)),
        tuple(column_of_encoded[is_mostly_blank].tolist()),
    )
    return Encoding(typed, encoder, encoded, columns)


def _typed(X: TableLike, scale: str | None) -> tuple[TypedColumns, Notes]:
    if isinstance(X, pd.DataFrame) and not X.empty:
        are_plain = all(isinstance(dtype, np.dtype | pd.SparseDtype) for dtype in X.dtypes)
        if not (are_plain and holds_only_numbers(X)):
            return _of_mixed_frame(X, scale)
    return _of_numbers(check_array(X, accept_sparse="csr", ensure_all_finite=False))


def _of_mixed_frame(frame: pd.DataFrame, scale: str | None) -> tuple[TypedColumns, Notes]:
    if scale != "rank" and not any(dtype.kind in "mM" for dtype in frame.dtypes):
        with suppress(TypeError, ValueError):
            return _of_numbers(frame.astype(float).to_numpy())
    return typed_frame(frame.set_axis(list(map(column_name, frame.columns)), axis=1))


def _of_numbers(matrix: np.ndarray) -> tuple[TypedColumns, Notes]:
    return TypedColumns(matrix, range(matrix.shape[1])), []
