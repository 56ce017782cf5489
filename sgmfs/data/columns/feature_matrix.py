"""Turn the columns that are not labels into a numeric matrix without gaps."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.columns.codings import are_ticks
from sgmfs.data.columns.roles import Roles, advice_on_text
from sgmfs.data.columns.suspects import note_suspects
from sgmfs.data.columns.tags import column_tags, tag_separator
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import tidy, unique_names
from sgmfs.data.table import Table, copy_in_tiles, number_text


class FeatureMatrix(NamedTuple):
    """The features as numbers, with their names and the table columns that they come from."""

    matrix: np.ndarray | sparse.csc_array
    names: list[str]
    column_of_feature: list[int]


@dataclass(frozen=True)
class _Indicators:
    """The 0/1 features that encode a column of categories or tags, one for each level."""

    rows: np.ndarray  # the row of each cell that is on
    codes: np.ndarray  # the position of its level in `levels`
    levels: list[str]


def build_features(
    table: Table, roles: Roles, labels: list[int], notes: list[str]
) -> FeatureMatrix:
    """Encode the categories and fill the gaps of every column that can serve as a feature."""
    _note_set_aside(table, roles, set(labels), notes)
    used = _feature_columns(table, roles, set(labels))
    categories = {}
    for index in used:
        if index in roles.categorical:
            encode = _encode_tags if index in roles.tagged else _encode_category
            categories[index] = encode(table, index, notes)
    numeric = [j for j in used if j not in categories]
    _refuse_infinity(table, numeric)

    names, column_of_feature = _name_features(table, used, categories)
    if categories:
        notes.append(
            "Read as categories and encoded as 0/1 features named column=value: "
            f"{listed(table.names(categories))}."
        )
    if sparse.issparse(table.values):
        matrix = _sparse_matrix(table, numeric, categories)
    else:
        matrix = _dense_matrix(table, numeric, categories, np.array(column_of_feature))
    levels = {j: category.levels for j, category in categories.items()}
    note_suspects(table, roles, numeric, levels, labels, notes)
    _impute(table, matrix, numeric, np.searchsorted(column_of_feature, numeric), notes)
    return FeatureMatrix(matrix, unique_names(names, notes), column_of_feature)


def _feature_columns(table: Table, roles: Roles, labels: set[int]) -> list[int]:
    """Return the columns that are neither labels nor set aside. There must be one at least."""
    used = [j for j in range(len(table.columns)) if j not in labels and j not in roles.set_aside]
    if not used:
        raise DataError(
            "No feature column is left: every column is a label or was set aside. "
            "Choose fewer labels, or say which columns are numeric or categorical."
            + advice_on_text(table),
            "labels",
        )
    return used


def _name_features(
    table: Table, used: list[int], categories: dict[int, _Indicators]
) -> tuple[list[str], list[int]]:
    """Return each feature's name, and the table column that it comes from."""
    names, column_of_feature = [], []
    for j in used:
        name = table.columns[j]
        own = [f"{name}={level}" for level in categories[j].levels] if j in categories else [name]
        names += own
        column_of_feature += [j] * len(own)
    return names, column_of_feature


def _encode_category(table: Table, index: int, notes: list[str]) -> _Indicators:
    """Return an indicator for each of a column's values."""
    values, name = table.column(index), quoted(table.columns[index])
    known = ~np.isnan(values)
    codes = np.full(len(values), -1)
    present, codes[known] = np.unique(values[known], return_inverse=True)
    text = table.levels.get(index)
    levels = [tidy(text[int(value)]) if text else number_text(value) for value in present]
    if not known.all() and len(levels) == 1:
        notes.append(f"{name} holds one value or nothing, so it is 1 where filled, and else 0.")
    elif not known.all():
        notes.append(f"{name} has {counted(int((~known).sum()), 'missing value')}: no category.")
    elif len(levels) == 2:  # the first indicator would only mirror the second
        codes, levels = codes - 1, levels[1:]
    return _Indicators(np.flatnonzero(codes >= 0), codes[codes >= 0], levels)


def _encode_tags(table: Table, index: int, notes: list[str]) -> _Indicators:
    """Return an indicator for each of a column's commonest tags."""
    cells, name = table.levels[index], quoted(table.columns[index])
    by_cell = column_tags(cells, tag_separator(cells), table.columns[index], notes)
    codes = pd.Series(table.column(index)).dropna().astype(int)
    tags = codes.map(pd.Series([list(set(own)) for own in by_cell])).explode().dropna()
    counts = tags.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = sorted(counts.index[:MAX_CATEGORIES])
    notes.append(f"Column {name} holds several tags in a cell, so each tag is a feature.")
    if len(counts) > len(levels):
        used = f"only the {len(levels)} commonest are used"
        notes.append(Caution(f"Of the {len(counts):,} tags in {name}, {used}."))
    tags = tags[tags.isin(levels)]
    return _Indicators(tags.index.to_numpy(), pd.Index(levels).get_indexer(tags), levels)


def _dense_matrix(
    table: Table,
    numeric: list[int],
    categories: dict[int, _Indicators],
    column_of_feature: np.ndarray,
) -> np.ndarray:
    n_features = len(column_of_feature)
    limits.check_shape("With its categories encoded, the data", table.n_rows, n_features)
    matrix = np.zeros((table.n_rows, n_features))
    sources, targets = np.array(numeric, dtype=int), np.searchsorted(column_of_feature, numeric)
    # Runs of neighbouring columns are copied as slices, which needs no temporary matrix.
    breaks = np.flatnonzero((np.diff(sources) != 1) | (np.diff(targets) != 1)) + 1
    for source, target in zip(np.split(sources, breaks), np.split(targets, breaks), strict=True):
        if len(source):
            copy_in_tiles(
                table.values[:, source[0] : source[-1] + 1], matrix[:, target[0] : target[-1] + 1]
            )
    for index, category in categories.items():
        matrix[category.rows, np.searchsorted(column_of_feature, index) + category.codes] = 1
    return matrix


def _sparse_matrix(
    table: Table, numeric: list[int], categories: dict[int, _Indicators]
) -> sparse.csc_array:
    blocks, sources = [table.values[:, numeric]], list(numeric)
    for index, category in categories.items():
        entries = (np.ones(len(category.rows)), (category.rows, category.codes))
        blocks.append(sparse.csc_array(entries, shape=(table.n_rows, len(category.levels))))
        sources += [index] * len(category.levels)
    return sparse.hstack(blocks, format="csc")[:, np.argsort(sources, kind="stable")]


def _impute(
    table: Table,
    matrix: np.ndarray | sparse.csc_array,
    numeric: list[int],
    targets: np.ndarray,
    notes: list[str],
) -> None:
    """Fill each gap with its column's median, or make a column of one value and gaps 0/1.

    `targets` places `numeric` in the matrix.
    """
    with_median, ticked = [], []
    for position in np.flatnonzero(table.blanks[numeric]):
        index, j = numeric[position], targets[position]
        if isinstance(matrix, np.ndarray):
            cells = matrix[:, j]
        else:
            cells = matrix.data[matrix.indptr[j] : matrix.indptr[j + 1]]
        known, is_blank = table.known(index), np.isnan(cells)
        # The zeros that a sparse file leaves out were never written, so they are no ticks.
        if are_ticks(known.min(), known.max(), len(known)) and len(cells) == table.n_rows:
            cells[:] = ~is_blank
            ticked.append(index)
        else:
            cells[is_blank] = np.median(known)
            with_median.append(index)
    if with_median:
        gaps = counted(int(table.blanks[with_median].sum()), "missing value")
        names = listed(table.names(with_median))
        notes.append(f"Filled {gaps} with the column's median, in {names}.")
    if ticked:
        names = listed(table.names(ticked))
        notes.append(f"One value or nothing is read as 1 where filled, and else 0, in {names}.")


def _refuse_infinity(table: Table, numeric: list[int]) -> None:
    infinite = np.flatnonzero(table.count(np.isinf)[numeric])
    if len(infinite):
        index = numeric[infinite[0]]
        row = int(np.argmax(np.isinf(table.column(index))))
        raise DataError(
            f"The value in {table.place(row, index)} is infinite. "
            "Replace it with a number or a blank, or ignore the column.",
            "ignore",
        )


def _note_set_aside(table: Table, roles: Roles, labels: set[int], notes: list[str]) -> None:
    by_reason = defaultdict(list)
    for index, reason in sorted(roles.set_aside.items()):
        if index not in labels:
            by_reason[reason].append(table.columns[index])
    notes += [f"Set aside as {why}: {listed(names, 30)}." for why, names in by_reason.items()]
