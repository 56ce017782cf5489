"""Refuse labels that come out always on, or never, since no feature can explain them."""

from itertools import compress

import numpy as np

from sgmfs.data.errors import DataError, Offer, listed, quoted
from sgmfs.data.labels.asking.offers import offers_of_on
from sgmfs.data.labels.asking.questions import BLANK_IS_OFF
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table

_FEWEST_ROWS = 3  # labelled rows, to refuse labels of which none varies
_FEWEST_KNOWN = 10  # cells of one label: among fewer, it may well be constant by chance
_MANY = 4  # labels that vary, beside which a rare label may be missing from the rows at hand
_MOST_ALWAYS_ON = 0.2  # the share of the labels, such as the species found at every site


def refuse_constant_labels(
    table: Table, chosen: list[int], Y: np.ndarray, names: list[str], options: ReadOptions
) -> None:
    """Raise a `DataError` if no label varies, or if the constant ones point to a misreading.

    A few constant labels among many are kept, and the fit warns of them. So are those that the
    file itself declares or that come from tags, as the user cannot have chosen them wrongly.
    """
    n_on, n_off = (Y == 1).sum(axis=0), (Y == 0).sum(axis=0)
    varies = (n_on > 0) & (n_off > 0)
    fewest = _FEWEST_KNOWN if varies.any() else _FEWEST_ROWS
    is_constant = ~varies & (n_on + n_off >= fewest)
    if not is_constant.any():
        return
    always, never = is_constant & (n_on > 0), is_constant & (n_on == 0)
    column_of = dict(zip(table.names(chosen), chosen, strict=True))
    columns = [column_of[name] for name in names if name in column_of]
    are_columns = len(columns) == len(names)
    # A tick box is blank in rows whose other labels are known.
    has_ticks = np.isnan(Y[:, always][(Y == 0).any(axis=1)]).sum() >= _FEWEST_KNOWN
    if varies.any():
        is_declared = chosen == table.declared_labels and not table.from_two_files
        if not are_columns or (is_declared and options.on is None):
            return
        are_few_of_many = varies.sum() >= _MANY and always.mean() <= _MOST_ALWAYS_ON
        if are_few_of_many and not (has_ticks and options.blank is None):
            return

    offers = []
    if np.isnan(Y[:, always]).any() and options.blank != "off":
        offers.append(BLANK_IS_OFF)
    if are_columns and options.on is not None:
        offers += offers_of_on(table, columns, options)
    if varies.any():
        offers += _leaving_out(list(compress(names, is_constant)), options)
    raise _question(list(compress(names, always)), list(compress(names, never)), offers, options)


def _leaving_out(constant: list[str], options: ReadOptions) -> list[Offer]:
    """Offer to leave the labels out. Choosing the other columns would make features of these."""
    skipped = [*(options.skip_labels or ()), *constant]
    if len(skipped) > 1 and any("," in name for name in constant):  # no list can hold it
        return []
    return [Offer("skip_labels", ",".join(skipped), f"Leave out {listed(constant, 3)}")]


def _question(
    always: list[str], never: list[str], offers: list[Offer], options: ReadOptions
) -> DataError:
    found = [
        f"{listed(names, 3)} {'is' if len(names) == 1 else 'are'} {state}"
        for names, state in ((always, "always on"), (never, "never on"))
        if names
    ]
    if options.on is not None:
        cause, fix = f"With {quoted(options.on)} as on, ", "Say otherwise which values are on"
    elif options.unknown is not None:
        cause, fix = f"With {quoted(options.unknown)} as unknown, ", "Check that code"
    else:
        cause, fix = "In the labelled rows, ", "Add rows that show both"
    return DataError(
        f"{cause}{', and '.join(found)}. A label must be on in some rows and off in others. "
        f"{fix}, or choose other label columns.",
        offers[0].option if offers else "labels",
        offers=offers,
    )
