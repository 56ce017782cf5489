"""Find whole numbers that act as codes, such as a region's number, and not as amounts."""

import re

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from sgmfs.data.columns.roles import Roles
from sgmfs.data.errors import Caution, Offer, listed
from sgmfs.data.names import typed_spec
from sgmfs.data.notes import (
    Mark,
    Topic,
)
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_CODE_WORDS = {"code", "id", "zip", "zipcode", "postcode", "type", "category"}  # at a name's end
_AMOUNT_WORDS = {
    *("n", "num", "count", "total", "sum", "mean", "min", "max", "lines", "amount", "price"),
    *("age", "length", "width", "height", "thickness", "weight", "size", "area", "score"),
}
_FEWEST_CODES = 4  # a fit's rank and curve can give three values any effects
_FEWEST_CODES_AROUND_A_SPIKE = 8
_STEEPNESS = 0.6  # the share of a spike's height by which both its neighbours fall short of it
_ROWS_PER_CODE = 4  # on average, at least
_MOST_COLUMNS = 300  # more columns of whole numbers than this are counts, as of words or genes
_MOST_ROWS, _MOST_LABELS = 20_000, 30  # that are looked at
_CHANCE = 1e-3  # of a caution about a table whose whole numbers are all amounts
_LEAST_SHARE = 0.04  # of a label's variance, which the jumps alone must explain
_LEAST_JUMPING = 0.2  # the jumps' share of all that the column explains


def note_codes(
    table: Table,
    roles: Roles,
    labels: list[int],
    Y: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> None:
    """Add a caution, with its fix, about the numeric features that are named or act as codes."""
    if table.holds_matrix or sparse.issparse(table.values):
        return
    settled = {*labels, *roles.set_aside, *roles.categorical, *roles.numeric}
    columns = [j for j in np.flatnonzero(~roles.binary).tolist() if j not in settled]
    head = table.block(columns, rows=100)
    is_whole = ((head == np.rint(head)) | np.isnan(head)).all(axis=0)
    words = {columns[place]: _words(table, columns[place]) for place in np.flatnonzero(is_whole)}
    columns = [j for j, own in words.items() if _AMOUNT_WORDS.isdisjoint(own)]
    named = [j for j in columns if _CODE_WORDS.intersection(words[j][-1:])]
    codes = {j for j in named if _may_be_codes(table.known(j))}
    if len(columns) <= _MOST_COLUMNS:
        codes.update(_acting_as_codes(table, columns, Y))
    if not codes:
        return
    found = sorted(codes)
    spec = ",".join([*(options.categorical or ()), typed_spec(table.columns, found)])
    notes.append(
        Caution(
            f"The whole numbers in {listed(table.names(found))} seem to be codes, but are read "
            "as amounts, which can hide their effect.",
            Offer("categorical", spec, "Each number is a category"),
            advice=[
                "If their order means nothing, ",
                Mark("categorical", "them"),
                ". If they are amounts, ",
                Mark("numeric", "them"),
                ".",
            ],
            topic=Topic.CODES,
            columns=table.names(found),
        )
    )


def _words(table: Table, index: int) -> list[str]:
    return [word.lower() for word in _WORD.findall(table.columns[index])]


def _may_be_codes(values: np.ndarray) -> bool:
    """Tell whether the values are whole numbers that repeat, as the codes of categories do."""
    return whole(values) and _FEWEST_CODES <= len(np.unique(values)) <= len(values) / _ROWS_PER_CODE


def _acting_as_codes(table: Table, columns: list[int], Y: np.ndarray) -> list[int]:
    """Return the columns along whose values some label's rate jumps up and down."""
    rows = np.flatnonzero(~np.isnan(Y).all(axis=1))
    if not len(rows) or not columns:
        return []
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    rarer_state = np.minimum((Y[rows] == 1).sum(axis=0), (Y[rows] == 0).sum(axis=0))
    labels = Y[np.ix_(rows, np.argsort(-rarer_state, kind="stable")[:_MOST_LABELS])].T
    chance = _CHANCE / (len(columns) * len(labels))
    found = []
    for index in columns:
        values = table.column(index)[rows]
        is_filled = ~np.isnan(values)
        if _may_be_codes(values[is_filled]):
            codes = np.unique(values[is_filled], return_inverse=True)[1]
            if any(_jumps(codes, label[is_filled], chance) for label in labels):
                found.append(index)
    return found


def _jumps(codes: np.ndarray, label: np.ndarray, chance: float) -> bool:
    """Tell whether a label's rate differs between the codes in a way that no amount explains.

    Along an amount the rate rises, falls, or turns once. What the best such curve leaves over is
    compared with chance by a chi-squared test.
    """
    is_known = ~np.isnan(label)
    codes, label = codes[is_known], label[is_known]
    if not 0 < label.sum() < len(label):
        return False
    sizes, n_on = np.bincount(codes), np.bincount(codes, label)
    # The test holds only for codes with enough rows to expect the label both on and off.
    is_common = sizes >= max(_ROWS_PER_CODE, 1 / min(label.mean(), 1 - label.mean()))
    if is_common.sum() < _FEWEST_CODES or sizes[is_common].sum() < len(label) / 2:
        return False
    sizes, rates = sizes[is_common], n_on[is_common] / sizes[is_common]

    def is_beyond_chance(squares: float) -> bool:
        statistic, freedom = squares / label.var(), len(sizes) - 1
        is_large = statistic - freedom >= _LEAST_SHARE * len(label)
        return bool(is_large and chdtrc(freedom, statistic) < chance)

    between = float(sizes @ (rates - np.average(rates, weights=sizes)) ** 2)
    if not is_beyond_chance(between):
        return False
    left_over = min(_misfit_of_a_peak(rates, sizes), _misfit_of_a_peak(-rates, sizes))
    left_over = max(left_over, _largest_spike(rates, sizes))
    return left_over >= _LEAST_JUMPING * between and is_beyond_chance(left_over)


def _largest_spike(rates: np.ndarray, sizes: np.ndarray) -> float:
    """Return the weighted squared error of one inner code whose rate is unlike all the others'.

    That is a single turn too, but an amount would carry its neighbours along.
    """
    if len(rates) < _FEWEST_CODES_AROUND_A_SPIKE:
        return 0.0
    inner, n_on = rates[1:-1], sizes * rates
    below = np.cumsum(n_on)[:-2] / np.cumsum(sizes)[:-2]
    above = (np.cumsum(n_on[::-1]) / np.cumsum(sizes[::-1]))[::-1][2:]
    # A spike is measured from the nearer side, so that a step is none.
    heights = inner - np.clip(inner, np.minimum(below, above), np.maximum(below, above))
    drops = np.array([inner - rates[:-2], inner - rates[2:]])
    stands_alone = (drops * heights > _STEEPNESS * heights**2).all(axis=0)
    squares = heights**2 * sizes[1:-1] * (1 - sizes[1:-1] / sizes.sum())
    return float(squares[stands_alone].max(initial=0))


def _misfit_of_a_peak(rates: np.ndarray, sizes: np.ndarray) -> float:
    """Return the weighted squared error of the best curve that first rises and then falls."""
    rising = _misfits_of_a_rise(rates, sizes)
    falling = _misfits_of_a_rise(rates[::-1], sizes[::-1])[::-1]
    return float((rising + falling).min())


def _misfits_of_a_rise(rates: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the error of the best rising curve through the first 0, 1, 2 and so on of the rates.

    Pooling neighbours that fall gives all of these in one pass, where a library's isotonic
    regression would need a call for each.
    """
    pools: list[tuple[float, float]] = []  # each has a rate and a size
    errors = [0.0]
    for rate, size in zip(rates.tolist(), sizes.tolist(), strict=True):
        error = errors[-1]
        while pools and pools[-1][0] > rate:
            earlier_rate, earlier_size = pools.pop()
            total = size + earlier_size
            error += (rate - earlier_rate) ** 2 * size * earlier_size / total
            rate, size = (rate * size + earlier_rate * earlier_size) / total, total
        pools.append((rate, size))
        errors.append(error)
    return np.array(errors)
