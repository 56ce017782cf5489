"""Two files without a shared key, and the signs that their rows are not in the same order."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.errors import DataError
from sgmfs.data.joining.ids import MOST_KEYS, id_columns, is_counter
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, Table

_SAYS_ID = re.compile(r"(?i)id(?!x)")  # 'idx' is a saved index


def refuse_unmatched_ids(features: Table, labels: Table, options: ReadOptions) -> None:
    """Refuse to match rows by position if both files name them, unless the user asks for that."""
    if options.match == "position":
        return
    if options.match == "id":
        raise no_common_ids(features, labels)
    own, other = id_columns(features, options), id_columns(labels, options)
    # Dates, or titles that lead both files, name their rows too, and so do numbers before labels.
    if not (own or other) and _starts_with_titles(features) and _starts_with_titles(labels):
        own, other = [0], [0]
    elif not other and 0 not in labels.levels and _never_repeats(labels, 0):
        other = [0]
    elif not (own and other) and _dates_are_shuffled(features, labels, options):
        raise no_common_ids(features, labels, "Their dates agree, but in another form and order. ")
    if _may_be_other_rows(features, own, labels, other):
        raise no_common_ids(features, labels)


def no_common_ids(features: Table, labels: Table, example: str = "") -> DataError:
    return DataError(
        f"{features.name} and {labels.name} have no IDs in common. {example}Correct the IDs or, if "
        "the rows do stand in the same order, match them by position.",
        "match",
        {"position": "The rows stand in the same order"},
    )


def _may_be_other_rows(features: Table, own: list[int], labels: Table, other: list[int]) -> bool:
    """Tell whether both files have true IDs among these columns, in no evident common order."""
    feature_ids = [(features, j) for j in own if not _is_saved_index(features, j)]
    label_ids = [(labels, j) for j in other if not _is_saved_index(labels, j)]
    if not (feature_ids and label_ids):
        return False
    ids = feature_ids + label_ids
    # Beside a counter, IDs in rising order may well be the same rows.
    has_counter = any(is_counter(table, j) for table, j in ids)
    return not (has_counter and all(_rises(table, j) for table, j in ids))


def _rises(table: Table, index: int) -> bool:
    return bool((np.diff(table.column(index)) > 0).all())


def _is_saved_index(table: Table, index: int) -> bool:
    return is_counter(table, index) and not _SAYS_ID.search(table.columns[index])


def _starts_with_titles(table: Table) -> bool:
    return 0 in table.levels and _never_repeats(table, 0)


def _never_repeats(table: Table, index: int) -> bool:
    """Tell whether a column differs in every row, in a table large enough for that to matter."""
    if len(table.columns) <= 1 or table.n_rows <= 10:
        return False
    return len(np.unique(table.column(index))) == table.n_rows


def _dates_are_shuffled(features: Table, labels: Table, options: ReadOptions) -> bool:
    """Tell whether both files have a column of the same dates, but in another order."""
    label_dates = list(_date_columns(labels, options))
    if not label_dates:
        return False
    pairs = product(_date_columns(features, options), label_dates)
    return any(own != other and sorted(own) == sorted(other) for own, other in pairs)


def _date_columns(table: Table, options: ReadOptions) -> Iterator[list[tuple[int, ...]]]:
    """Yield each column of different dates, in a form that does not depend on their format."""
    for index in assign_roles(table, options).aside_as(DATES)[:MOST_KEYS]:
        if _never_repeats(table, index):
            dates = table.text(index).str.findall(r"\d{1,18}")
            # A date's numbers are sorted, and zeros dropped, as those of a time of 00:00.
            yield [tuple(sorted(filter(None, map(int, numbers)))) for numbers in dates]
