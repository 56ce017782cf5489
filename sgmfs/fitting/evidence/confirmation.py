"""Forward selection on the known labels, with Benjamini and Hochberg's thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.special import chdtrc

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.model import Model
from sgmfs.fitting.evidence.p_values import p_values

MOST_CONFIRMED = 100
ROWS_PER_CONFIRMED = 4
SHORTLIST, FIRST_LOOK = 100, 6  # entries
FEWEST_TESTED, MOST_CELLS, MOST_PRODUCTS = 300, 5e7, 2e9
MOST_KEPT_TERMS = 1000
USELESS = 0.2  # a p-value
OBVIOUS_STATISTIC, OBVIOUS_SHARE = 30, 0.005  # the share is of a label's variance


@dataclass(frozen=True, eq=False)
class Confirmation:
    """The outcome of the search. `model` holds the kept and the confirmed entries."""

    model: Model
    confirmed: list[int]  # best first
    p_values: np.ndarray  # of each entry, beside the model's others; NaN if it was not tested
    threshold: float  # the p-value that each confirmed entry has met
    is_cut_short: bool  # the search stopped at its limit, with more entries passing


def confirm(
    known: KnownRows,
    order: np.ndarray,
    kept: Sequence[int],
    false_discovery_rate: float,
    n_candidates: int,
) -> Confirmation:
    """Confirm the entries that add more than the luckiest of `n_candidates` useless ones would.

    Of several that pass, the earliest in `order` goes first. Kept entries are taken as given.
    """
    found = np.full(len(order), np.nan)
    model = Model.constant(known)
    if sum(len(known.terms_of[entry]) for entry in kept) > MOST_KEPT_TERMS:
        return Confirmation(model, [], found, 0.0, is_cut_short=True)
    model = reduce(Model.plus, kept, model)
    candidates = [int(entry) for entry in order[~np.isin(order, kept)]]
    step = false_discovery_rate / max(n_candidates, 1)
    candidates = candidates[: _most_tested(known)]

    model, confirmed, is_cut_short = _add_all_that_pass(
        model, candidates, step, step / max(n_candidates, 1)
    )
    model, staying = _remove_all_that_fail(model, confirmed, step)
    found[list(staying)] = list(staying.values())
    others = [entry for entry in candidates if entry not in staying]
    found[others] = p_values(model, others)
    found[list(kept[:MOST_CONFIRMED])] = _each_beside_the_rest(model, kept[:MOST_CONFIRMED])
    confirmed = _best_first(staying, candidates)
    return Confirmation(model, confirmed, found, step * len(confirmed), is_cut_short)


def _best_first(p_value_of: dict[int, float], candidates: list[int]) -> list[int]:
    """Keep the confirmed entries as they were ranked, but place overlooked ones by their p-values.

    The ranking overlooks an entry that shows only in a few rows, or only beside another.
    """
    foreseen = [entry for entry in candidates[: 2 * len(p_value_of)] if entry in p_value_of]
    confirmed = foreseen.copy()
    for place, entry in enumerate(sorted(p_value_of, key=p_value_of.__getitem__)):
        if entry not in foreseen:
            confirmed.insert(place, entry)
    return confirmed


def _most_tested(known: KnownRows) -> int:
    """Return how far down the ranking the tests go. Only very large tables reach this limit."""
    affordable = min(MOST_CELLS, MOST_PRODUCTS / max(known.n_labels, 1)) / known.n_rows
    return max(FEWEST_TESTED, int(affordable))


def _add_all_that_pass(
    model: Model, candidates: list[int], step: float, pair_threshold: float
) -> tuple[Model, list[int], bool]:
    """Add entries while one passes. Return the model, the added entries, and `is_cut_short`.

    The search runs on a shortlist, and looks at all candidates only when that is used up.
    """
    most = min(MOST_CONFIRMED, model.known.n_rows // ROWS_PER_CONFIRMED)
    model, confirmed = _add_the_obvious(model, candidates[:SHORTLIST], step, most)
    candidates = [entry for entry in candidates if entry not in confirmed]
    shortlist, rest = candidates[:SHORTLIST], np.array(candidates[SHORTLIST:], int)
    while True:
        threshold = step * (len(confirmed) + 1)
        added = _first_passing(model, shortlist, threshold)
        if not added:
            passing = p_values(model, rest) <= threshold
            if passing.any():
                shortlist, rest = shortlist + rest[passing].tolist(), rest[~passing]
                continue
            added = _passing_pair(model, shortlist, threshold, pair_threshold)
        if not added or len(confirmed) + len(added) > most:
            return model, confirmed, bool(added)
        shortlist = [entry for entry in shortlist if entry not in added]
        confirmed += added
        model = reduce(Model.plus, added, model)


def _add_the_obvious(
    model: Model, entries: list[int], step: float, most: int
) -> tuple[Model, list[int]]:
    """Begin the search by least squares alone, for as long as the next entry explains much.

    That saves most of the flexible fits. These entries must still pass under them in the end.
    """
    obvious = chdtrc(1, max(OBVIOUS_STATISTIC, OBVIOUS_SHARE * model.known.n_rows))
    model, added = replace(model, given_drivers=()), list[int]()
    while len(added) < most:
        others = [entry for entry in entries if entry not in added]
        first = _first_passing(model, others, step * (len(added) + 1))
        if not first or p_values(model, first)[0] > obvious:
            break
        model, added = model.plus(first[0]), added + first
    return replace(model, given_drivers=None), added


def _first_passing(model: Model, entries: list[int], threshold: float) -> list[int]:
    """List the first entry that passes, if any. Blocks grow, since it is usually an early one."""
    start, size = 0, FIRST_LOOK
    while block := entries[start : start + size]:
        passing = p_values(model, block) <= threshold
        if passing.any():
            return [block[passing.argmax()]]
        start, size = start + size, 4 * size
    return []


def _passing_pair(
    model: Model, entries: list[int], promising: float, threshold: float
) -> list[int]:
    """List two entries that each pass beside the other, such as two bands on one baseline.

    The search goes from the best-ranked entry to its best partner, and on to that one's.
    """
    if len(entries) < 2:
        return []
    first, p_value = _best_partner(model, entries[0], entries)
    if p_value > promising:
        return []
    second, p_value = _best_partner(model, first, entries)
    if max(p_value, p_values(model.plus(second), [first])[0]) > threshold:
        return []
    return [first, second]


def _best_partner(model: Model, entry: int, entries: list[int]) -> tuple[int, float]:
    others = [other for other in entries if other != entry]
    found = p_values(model.plus(entry), others)
    return others[found.argmin()], float(found.min())


def _remove_all_that_fail(
    model: Model, confirmed: list[int], step: float
) -> tuple[Model, dict[int, float]]:
    """Remove the entries that fail, worst first. Return those that stay, with their p-values.

    Each is tested again just before it goes, since it may pass once its twin has gone.
    """
    staying = confirmed.copy()
    # A round costs most while the model is large, so the latest go first if they add nothing.
    for entry in reversed(confirmed):
        others = model.minus(entry)
        if p_values(others, [entry])[0] > max(USELESS, step * len(staying)):
            model = others
            staying.remove(entry)
    while True:
        found = dict(zip(staying, _each_beside_the_rest(model, staying), strict=True))
        failing = [entry for entry in staying if found[entry] > step * len(staying)]
        if not failing:
            return model, found
        for entry in sorted(failing, key=found.__getitem__)[::-1]:  # of equals, the latest first
            others = model.minus(entry)
            if p_values(others, [entry])[0] > step * len(staying):
                model = others
                staying.remove(entry)


def _each_beside_the_rest(model: Model, entries: Sequence[int]) -> list[float]:
    """Return the p-value of each of the model's `entries`, beside all its others."""
    return [float(p_values(model.minus(entry), [entry])[0]) for entry in entries]
