"""The questions about label columns whose cells are not just on and off."""

from collections.abc import Sequence

import numpy as np

from sgmfs.data.columns.codings import pair_among
from sgmfs.data.columns.on_rules import first_word
from sgmfs.data.columns.roles import Roles, unknown_number
from sgmfs.data.errors import DataError, Offer, listed, quoted
from sgmfs.data.labels.asking.offers import (
    labels_offer,
    offers_of_on,
    offers_of_unknown,
    unknown_offer,
)
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import typed_spec
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text, whole

BLANK_IS_OFF = Offer("blank", "off", "A blank is off")
_FEW_CLASSES = 4


def ask_what_is_on(
    table: Table, roles: Roles, columns: list[int], chosen: list[int], options: ReadOptions
) -> DataError:
    """Return the question about `columns`, which are those of the chosen that are not 0/1."""
    by_column = {j: set(table.distinct(j, options.unknown)) for j in columns}
    values = set.union(*by_column.values())
    if all(len(own) == 1 and table.blanks[j] for j, own in by_column.items()):
        return ask_about_blanks(table, columns)
    if len(values) == 2 and values != {"0", "1"}:
        return _ask_which_is_on(table, columns, values)
    if not any(first_word(table, j, options.unknown) for j in columns):
        question = _ask_about_numbers(table, roles, columns, chosen, values, options)
        if question is not None:
            return question
    with_misfits = (j for j, own in by_column.items() if own != pair_among(own))
    return first_misfit(table, next(with_misfits, columns[0]), chosen, options)


def _ask_about_numbers(
    table: Table,
    roles: Roles,
    columns: list[int],
    chosen: list[int],
    values: set[str],
    options: ReadOptions,
) -> DataError | None:
    """Return the question about numbered classes or amounts, or None for 0/1 with slips."""
    are_whole = all(j not in table.levels and whole(table.known(j)) for j in columns)
    may_be_classes = are_whole and len(columns) > 1 and len(values) <= MAX_CATEGORIES
    are_classes = may_be_classes and "0" not in values
    are_many = roles.misfits[columns].sum() > max(2, table.n_rows / 20)
    if not are_classes and not (are_many and len(values - {"0", "1"}) > 1):
        return None

    offers = offers_of_on(table, chosen, options) + offers_of_unknown(table, columns, options)
    if binary := [j for j in chosen if roles.binary[j]]:
        offers.append(labels_offer(table, binary))
    if are_classes or (may_be_classes and len(values) <= _FEW_CLASSES):
        offers.append(_classes_offer(table, [j for j in chosen if not roles.binary[j]], options))
    if not are_classes:
        return ask_about_amounts(table, columns, offers)
    return DataError(
        f"The labels {listed(table.names(columns), 3)} are not binary: they hold "
        f"{listed(sorted(values, key=float), 4)}. If those number classes or tags, declare the "
        "columns categorical. Or say which values are on.",
        "categorical",
        offers=offers,
    )


def ask_about_amounts(table: Table, columns: list[int], offers: list[Offer]) -> DataError:
    return DataError(
        f"The labels {listed(table.names(columns), 3)} are not binary: they hold amounts. Say "
        "from where a label is on, with any comparison such as '>2.5'.",
        "on",
        offers=offers,
    )


def ask_about_blanks(table: Table, columns: list[int]) -> DataError:
    return DataError(
        f"The labels {listed(table.names(columns), 3)} are filled or blank, and "
        "never off. If they are tick boxes, say that a blank is off. If not, write 0 where a "
        "label is known to be off.",
        "blank",
        offers=[BLANK_IS_OFF],
    )


def _ask_which_is_on(table: Table, columns: list[int], values: set[str]) -> DataError:
    return DataError(
        f"The labels {listed(table.names(columns), 3)} hold {listed(sorted(values))}. Say which "
        "of the two means on.",
        "on",
        {value: f"{quoted(value)} is on" for value in sorted(values)},
    )


def _classes_offer(table: Table, columns: list[int], options: ReadOptions) -> Offer:
    """Offer to read the columns as classes, beside the columns that are categorical already."""
    spec = ",".join([*(options.categorical or ()), typed_spec(table.columns, columns)])
    are_numbers = not table.levels.keys() & columns
    meaning = "They number classes or tags" if are_numbers else "Each value is a class"
    return Offer("categorical", spec, meaning)


def first_misfit(table: Table, index: int, chosen: list[int], options: ReadOptions) -> DataError:
    """Return the error that names a column's first value that is neither on nor off."""
    values = table.column(index)
    if index in table.levels:
        words = [level.casefold() for level in table.levels[index]]
        usual = ["0", "1", "-1", (options.unknown or "").casefold(), *pair_among(set(words))]
        fine = np.flatnonzero(np.isin(words, usual))
    else:
        fine = np.array([-1, 0, 1, unknown_number(options.unknown)])
    misfits = ~np.isin(values, fine) & ~np.isnan(values)
    row = int(np.argmax(misfits))
    if index in table.levels:
        shown = table.levels[index][int(np.nan_to_num(values[row]))]
    else:
        shown = number_text(values[row])
    # One odd value beside both on and off may be the user's code for unknown.
    is_code = len(np.unique(values[misfits])) == 1 and np.isin(fine, values).sum() > 1
    offers = offers_of_on(table, chosen, options) + offers_of_unknown(table, chosen, options)
    if index in table.levels:
        classes = [j for j in chosen if j in table.levels and len(table.levels[j]) > 2]
        offers += [_classes_offer(table, classes, options)] if classes else []
    return not_a_label(table, row, index, shown, bool(is_code) and not options.unknown, offers)


def not_a_label(
    table: Table, row: int, index: int, value: str, is_code: bool, offers: Sequence[Offer]
) -> DataError:
    """Return the error for a cell that is no label. `is_code` offers to read it as unknown."""
    if is_code:
        offers = list(dict.fromkeys([unknown_offer(value), *offers]))
    return DataError(
        f"The value {quoted(value)} in {table.place(row, index)} is not binary. Labels must be "
        "0/1, -1/+1, true/false or yes/no, and blank where unknown. Correct the value, declare it "
        "as the code for unknown, say which value is on, declare a column of classes categorical, "
        "or choose other label columns.",
        offers[0].option if offers else "labels",
        offers=offers,
    )
