"""Likely answers about a block of label columns, each tried on all of its cells."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from sgmfs.data.columns.codings import SOUNDS_UNKNOWN, on_and_off
from sgmfs.data.columns.on_rules import amounts_in, cells_on, compared, first_word
from sgmfs.data.errors import Offer, listed, quoted
from sgmfs.data.names import typed_spec
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text, whole

_FEW_VALUES = 4  # up to this many, any one of them may be the one that is on
_LONGEST_SCALE = 11  # steps, as in a rating from 0 to 10

_Trial: TypeAlias = tuple[str, str, np.ndarray]  # a value of `on`, its meaning, and its labels


def offers_of_on(table: Table, columns: list[int], options: ReadOptions) -> list[Offer]:
    """Return the values of `on` that suit the columns, with the likeliest first.

    One is left out if it gives the same labels as a likelier one, or labels that do not vary.
    """
    if _hold_words(table, columns, options):
        trials = _word_trials(table, columns, options)
    else:
        trials = _number_trials(amounts_in(table, columns, options.unknown))
    offers, seen = [], set()
    for on, meaning, labels in trials:
        is_on = labels == 1
        ever_on, ever_off = is_on.any(axis=0), (labels == 0).any(axis=0)
        is_useful = (ever_on & ever_off).sum() > (ever_on & ~ever_off).sum()
        pattern = np.packbits(is_on).tobytes()
        if is_useful and pattern not in seen and on != options.on:
            offers.append(Offer("on", on, meaning))
        seen.add(pattern)
    return offers


def offers_of_unknown(table: Table, columns: list[int], options: ReadOptions) -> list[Offer]:
    """Return the values in the columns that people write where they have no answer."""
    if options.unknown is not None:
        return []
    words = {word for j in columns for word in table.levels.get(j, [])}
    codes = sorted(filter(SOUNDS_UNKNOWN.fullmatch, words))
    numbers = np.unique(table.block([j for j in columns if j not in table.levels]))
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) > 2:
        # A number is a code only if it stands apart from the rest, as 9 does from 1 and 2.
        lowest, highest = number_text(numbers[0]), number_text(numbers[-1])
        if numbers[0] < 0 <= numbers[1] and (lowest == "-1" or SOUNDS_UNKNOWN.fullmatch(lowest)):
            codes.append(lowest)
        is_far = numbers[-1] > 1.5 * numbers[-2]
        if is_far and (highest in ("8", "9") or SOUNDS_UNKNOWN.fullmatch(highest)):
            codes.append(highest)
    return [unknown_offer(code) for code in codes]


def unknown_offer(code: str) -> Offer:
    return Offer("unknown", code, f"{quoted(code)} means unknown")


def labels_offer(table: Table, columns: list[int]) -> Offer:
    return Offer("labels", typed_spec(table.columns, columns), listed(table.names(columns)))


def _hold_words(table: Table, columns: list[int], options: ReadOptions) -> bool:
    """Tell whether any cell is a word, such as 'maybe', that cannot be compared with a number."""
    unknown = (options.unknown or "").casefold()
    strays = (word for j in columns for _, word in table.strays.get(j, []))
    if any(word.casefold() != unknown for word in strays):
        return True
    return any(first_word(table, j, options.unknown) for j in columns)


def _word_trials(table: Table, columns: list[int], options: ReadOptions) -> Iterator[_Trial]:
    """Try each column's word for yes. Without one, try every word, if there are few."""
    spelling = {word.casefold(): word for j in columns for word in table.levels.get(j, [])}
    pairs = (on_and_off(set(table.distinct(j))) for j in columns if j in table.levels)
    words = [spelling[pair[0]] for pair in pairs if pair is not None]
    numeric = [j for j in columns if j not in table.levels]
    numbers = table.block(numeric)
    if not np.isin(numbers[~np.isnan(numbers)], (-1, 0, 1)).all():
        return  # amounts beside words: the words must be explained first
    if (numbers == 1).any():
        row, place = np.argwhere(numbers == 1)[0]
        words.append(table.text(numeric[place]).iloc[row])
    spelling.pop((options.unknown or "").casefold(), None)
    if not words and len(spelling) <= _FEW_VALUES:
        words = sorted(spelling.values())
    for word in dict.fromkeys(words):
        meaning = f"{quoted(word)} is on, and anything else is off"
        yield word, meaning, cells_on(table, columns, word, options.unknown)


def _number_trials(amounts: np.ndarray) -> Iterator[_Trial]:
    """Try the cuts that suit what the numbers are: shares, counts, codes, ratings or amounts."""
    values = np.unique(amounts[~np.isnan(amounts)])
    if len(values) < 2:
        return
    lowest, highest = values[0], values[-1]
    if lowest >= 0 and highest <= 1 and len(values) > 2:
        yield ">=0.5", "A share of 0.5 or more is on", compared(amounts, ">=0.5")
    if lowest <= 0:
        yield ">0", "Any amount above 0 is on", compared(amounts, ">0")
    if whole(values) and len(values) <= _FEW_VALUES:
        for value in values if lowest > 0 else values[values == 1]:
            text = number_text(value)
            labels = np.where(np.isnan(amounts), np.nan, amounts == value)
            yield text, f"{quoted(text)} is on, and anything else is off", labels
    if _is_a_rating(amounts, values):
        cut = number_text((lowest + highest) // 2 + 1)
        yield f">={cut}", f"The upper half, from {cut}, is on", compared(amounts, f">={cut}")
    above = compared(amounts, ">median")
    yield ">median", "An amount above its column's median is on", above
    if not (above == 1).any(axis=0).all():  # over half of some column holds its highest value
        yield ">=median", "Its column's median or more is on", compared(amounts, ">=median")


def _is_a_rating(amounts: np.ndarray, values: np.ndarray) -> bool:
    """Tell whether the values are the steps of a short scale. Counts are 0 more often."""
    steps = np.arange(len(values)) + values[0]
    is_a_scale = values[0] in (0, 1) and np.array_equal(values, steps)
    is_often_zero = (amounts == 0).sum() > 1.5 * (~np.isnan(amounts)).sum() / len(values)
    return is_a_scale and len(values) <= _LONGEST_SCALE and not is_often_zero
