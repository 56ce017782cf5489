"""The list's length where the user has not typed one: it then follows what each fit confirms."""

import numpy as np

from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.workflow.run import Run

TOPPED_UP = "topped up"  # the confirmed features, and guesses if those are very few
SIZE_RULES = (TOPPED_UP, CONFIRMED, None)
SHORTEST_OPENING = 5


def count_by_rule(rule: str, run: Run) -> int:
    """Return the list's length under a size rule.

    Where no cut leaves just the confirmed features, their rule is topped up too.
    """
    count = len(run.entries(CONFIRMED))
    if rule == CONFIRMED and not why_not_confirmed_only(run):
        return count
    return min(max(count, SHORTEST_OPENING), run.column_map.n_entries)


def why_not_confirmed_only(run: Run) -> str:
    """Say why no cut leaves just the confirmed and kept features, or return "" if one does."""
    entries = run.entries(CONFIRMED)
    if not len(entries):
        return run.evidence.shortfall()
    if not np.array_equal(entries, run.entries(len(entries))):
        return (
            "This order ranks guesses above confirmed features, so no cut parts them. The "
            "Recommended preset puts the confirmed ones first."
        )
    return ""
