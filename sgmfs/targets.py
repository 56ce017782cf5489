"""From labels as a user holds them, to a matrix of 0, 1 and NaN with a name for each column."""

import warnings
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs._types import TableLike
from sgmfs.data import limits
from sgmfs.data.columns.lists import is_list, list_items
from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.errors import DataError
from sgmfs.data.formats.records import arrow_from_frame, column_name
from sgmfs.data.formats.typed import table_from_arrow
from sgmfs.data.labels.label_matrix import build_labels
from sgmfs.data.options import ReadOptions
from sgmfs.frames import as_pandas
from sgmfs.matrices.arrays import dense

MOST_UNQUESTIONED_CLASSES = 10  # more whole numbers than this may be an amount
FEWEST_REFUSED_CLASSES = 20
CUT_THE_AMOUNT = "Cut it into a 0/1 label, as y > y.median() does"

_Tags = Collection[Hashable] | None  # a row's labels that are on, or None for an unlabelled row


class Labels(NamedTuple):
    Y: np.ndarray  # 0, 1, and NaN for unknown
    names: list[Hashable] | None = None  # None where the labels have only positions
    are_classes: bool = False  # whether a vector of classes was spread over the columns
    are_tags: bool = False  # whether the cells named the labels, so that other rows may name others


def read_labels(y: TableLike | None, n_rows: int | None = None) -> Labels:
    """Read a table of 0 and 1, columns of classes, or a list or set of names for each row."""
    if y is None:
        raise ValueError(
            "This selector requires y to be passed, but the target y is None. "
            "Pass the labels, with NaN where they are unknown."
        )
    y = _plain(y)
    rows = _listed_rows(y)
    labels = _from_table(y) if rows is None else _from_lists(rows)
    if n_rows not in (None, len(labels.Y)):
        raise ValueError(
            f"X has {n_rows} rows but the labels have {len(labels.Y)}. Give one row of "
            "labels per row of X, filled with NaN for an unlabelled row."
        )
    _check_cells(labels)
    return labels


def is_unlabelled(y: TableLike) -> bool:
    """Tell whether no label of any row is known, which `read_labels` refuses."""
    y = _plain(y)
    return _listed_rows(y) is None and bool(pd.isna(_as_array(y)).all())


def in_order_of(labels: Labels, fitted_names: Sequence[Hashable] | None) -> np.ndarray:
    """Lay tags out as a fit's labels were, since other rows need not name the same ones."""
    if not labels.are_tags or fitted_names is None:
        return labels.Y
    table = pd.DataFrame(labels.Y, columns=labels.names)
    if unseen := [str(name) for name in table if name not in fitted_names]:
        warnings.warn(
            f"Labels that the fit never saw are not scored: {', '.join(map(repr, unseen))}.",
            stacklevel=3,
        )
    Y = table.reindex(columns=fitted_names, fill_value=0.0).to_numpy(copy=True)
    Y[np.isnan(labels.Y).all(axis=1)] = np.nan
    return Y


def _plain(y: TableLike) -> TableLike:
    """Convert y to pandas. A frame whose one column holds words or lists becomes that column."""
    y = as_pandas(y)
    if not isinstance(y, pd.DataFrame) or y.shape[1] != 1 or y.dtypes.iloc[0].kind != "O":
        return _with_lists_parsed(y)
    column = y.iloc[:, 0]
    holds_numbers = pd.to_numeric(column.astype(object), errors="coerce").notna().any()
    return y if holds_numbers else _with_lists_parsed(column)


def _with_lists_parsed(y: TableLike) -> TableLike:
    """Turn a vector of lists that are written as text, as Dask and CSV leave them, into lists."""
    is_vector = isinstance(y, list | tuple) or getattr(y, "ndim", None) == 1
    dtype = getattr(y, "dtype", np.dtype(object))
    if not is_vector or dtype.kind not in "OU" or isinstance(dtype, pd.CategoricalDtype):
        return y
    cells: pd.Series = y
    known = (cell for cell in cells if pd.isna(cell) is not True)
    if not all(isinstance(cell, str) and is_list(cell) for cell in known):
        return y
    return [list_items(cell) if isinstance(cell, str) else None for cell in cells]


def _check_cells(labels: Labels) -> None:
    Y = labels.Y
    wrong = (Y != 0) & (Y != 1) & ~np.isnan(Y)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        name = column if labels.names is None else repr(labels.names[column])
        fix = "Recode it; -1 must become 0 (off) or NaN"
        if len(np.unique(Y[wrong[:, column], column])) > 2:
            fix = f"It looks like an amount. {CUT_THE_AMOUNT}"
        raise ValueError(
            f"Unknown label type: labels must be 0, 1 or NaN for unknown, but row {row}, label "
            f"{name} holds {Y[row, column]:g}. {fix}."
        )
    if np.isnan(Y).all():
        raise ValueError("No label is known. Give at least a few rows their labels, as 0 or 1.")


def _from_table(y: TableLike) -> Labels:
    values = _as_array(y)
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"The labels must be a table or a vector, not of shape {values.shape}.")
    if values.dtype == object:
        values = np.where(pd.isna(values), np.nan, values)
    if values.ndim == 2:
        if not isinstance(y, pd.DataFrame):
            return Labels(_as_numbers(values))
        try:
            return Labels(_as_numbers(values), list(y.columns))
        except ValueError:
            return _from_words(y)
    codes, classes = pd.factorize(values, sort=True)
    if not len(classes) or not _are_classes(classes):
        name = y.name if isinstance(y, pd.Series) else None
        return Labels(_as_numbers(values)[:, None], None if name is None else [name])
    if not isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
        _question_classes(classes, int(np.count_nonzero(codes >= 0)))
    Y = np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(classes)))
    return Labels(Y, classes.tolist(), are_classes=True)


def _from_words(frame: pd.DataFrame) -> Labels:
    """Read a frame with classes, tags or yes and no, as the reader reads a file's label columns."""
    options = ReadOptions()
    try:
        arrow = arrow_from_frame(frame.reset_index(drop=True), "y")
        table = table_from_arrow("y", arrow.nbytes, arrow, options)
        roles, notes = assign_roles(table, options), table.notes
        Y, names = build_labels(table, roles, list(range(len(table.columns))), options, notes)
    except DataError as question:
        raise ValueError(
            f"Labels must be 0, 1 or NaN for unknown, or else clear classes. {question} To declare "
            "or choose any of that, read the table with read_dataset."
        ) from None
    as_written = {
        f"{column_name(key)}={cell}" if isinstance(cell, str) else column_name(key)
        for key, cells in frame.items()
        for cell in cells.dropna()
    }
    if notes and set(names) != as_written:  # a label for each class needs no remark
        warnings.warn(" ".join(notes), stacklevel=2)
    return Labels(Y, [*names], are_tags=True)


def _as_array(y: TableLike) -> np.ndarray:
    """Turn labels in any container into a dense array. Masked cells become NaN."""
    if isinstance(y, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(y), np.nan, y.data.astype(object))
    if isinstance(y, list | tuple):
        # As objects, or NumPy would turn a NaN among words into the word "nan".
        return np.array(y, dtype=object)
    return dense(y)  # type: ignore[arg-type]  # it converts any array or frame


def _as_numbers(values: np.ndarray) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"Labels must be 0, 1 or NaN for unknown: {error}.") from None


def _are_classes(distinct: np.ndarray) -> bool:
    """Tell whether the values are words, or whole numbers from 0 up that go beyond 1."""
    if all(isinstance(value, str) for value in distinct):
        return True
    numbers = _as_numbers(distinct)
    are_counts = np.isfinite(numbers).all() and (numbers == np.abs(np.rint(numbers))).all()
    return bool(are_counts and (numbers > 1).any())


def _question_classes(classes: np.ndarray, n_known: int) -> None:
    """Refuse numbers that are surely an amount, and warn of classes that may be none."""
    if len(classes) <= MOST_UNQUESTIONED_CLASSES:
        return
    are_words, seldom_repeat = isinstance(classes[0], str), 2 * len(classes) > n_known
    counted = f"in {n_known:,} labelled rows"
    if are_words:
        if seldom_repeat:
            warnings.warn(
                f"y holds {len(classes):,} different texts {counted}, and each counts as a class. "
                "If they are amounts, cut them into a 0/1 label. If each names several labels, "
                "split it into a list.",
                stacklevel=2,
            )
        return
    found = f"y holds {len(classes):,} different whole numbers {counted}"
    fix = f"{CUT_THE_AMOUNT}. If they are classes, pass pandas.Categorical(y)."
    if seldom_repeat and len(classes) >= FEWEST_REFUSED_CLASSES:
        raise ValueError(f"{found}, so it looks like an amount, not like classes. {fix}")
    warnings.warn(f"{found}, and each counts as a class. Is it an amount? {fix}", stacklevel=2)


def _is_collection(cell: object) -> bool:
    if isinstance(cell, np.ndarray):
        return cell.ndim > 0
    return isinstance(cell, list | tuple | set | frozenset)


def _listed_rows(y: TableLike) -> list[_Tags] | None:
    """Return each row's list or set, if the rows of y are such."""
    holds_objects = isinstance(y, pd.Series | np.ndarray) and y.ndim == 1 and y.dtype == object
    if not holds_objects and not isinstance(y, list | tuple):
        return None
    cells: pd.Series = y
    if not any(map(_is_collection, cells)):
        return None
    for row, cell in enumerate(cells):
        if not _is_collection(cell) and pd.isna(cell) is not True:
            raise ValueError(
                f"Row {row} of the labels holds {cell!r}, but other rows hold lists. Give each "
                "row a list: an empty one if no label is on, or None if its labels are unknown."
            )
    return [cell if _is_collection(cell) else None for cell in cells]


def _from_lists(rows: list[_Tags]) -> Labels:
    """Read lists as the rows of a table if they can be that, and else as each row's tags."""
    known = [row for row in rows if row is not None]
    has_sets = any(isinstance(row, set | frozenset) for row in known)
    is_rectangular = not has_sets and len(set(map(len, known))) == 1
    if is_rectangular and not _name_tags(known):
        unknown = [np.nan] * len(known[0])
        return _from_table([unknown if row is None else row for row in rows])
    names = _sorted_tags(known)
    limits.check_labels(len(rows), len(names))
    place = {name: column for column, name in enumerate(names)}
    Y = np.zeros((len(rows), len(names)))
    for number, row in enumerate(rows):
        if row is None:
            Y[number] = np.nan
        else:
            Y[number, [place[name] for name in row]] = 1
    return Labels(Y, names, are_tags=True)


def _name_tags(rows: list[Collection[Hashable]]) -> bool:
    """Tell whether equally long lists hold names. A table of words repeats them within a row."""
    if not all(isinstance(cell, str) for row in rows for cell in row):
        return False
    words = pd.Series(list({cell for row in rows for cell in row}), dtype=object)
    are_switches = pd.to_numeric(words, errors="coerce").isin([0, 1]) | (words == "nan")
    repeat_in_a_row = any(len(set(row)) < len(row) for row in rows)
    return words.empty or not (are_switches.all() or repeat_in_a_row)


def _sorted_tags(rows: list[Collection[Hashable]]) -> list[Hashable]:
    cells = [cell for row in rows for cell in row]
    if not cells:
        raise ValueError("Every row's list of labels is empty. Name the labels that are on.")
    if all(isinstance(cell, str) for cell in cells):
        return [*sorted(set(map(str, cells)))]
    are_whole = all(isinstance(cell, int | np.integer) for cell in cells)
    if are_whole and all(len(set(row)) == len(row) for row in rows):
        return list(np.unique(np.array(cells)).tolist())
    raise ValueError(
        "The rows of the labels are neither equally long lists of 0 and 1, nor lists of names. "
        "Give each row a 0 or 1 for every label, or only the names of those that are on."
    )
