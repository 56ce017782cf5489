"""The features that the known labels cannot tell from a confirmed one."""

import numpy as np

from sgmfs.fitting.evidence.confirmation import Confirmation
from sgmfs.fitting.evidence.p_values import p_values

MOST_TRIED = 12
LEAST_CORRELATION = 0.5
CLEARLY_BETTER = 0.01  # the p-value at which the labels prefer the confirmed feature


def stand_ins(found: Confirmation, entry: int) -> list[int]:
    """List the entries that could take this one's place, the closest first.

    Each would be confirmed in its place, and beside each it adds nothing clear.
    """
    model = found.model
    rivals = model.known.closest(entry, model.entry_of_axis, LEAST_CORRELATION, MOST_TRIED)
    if not rivals:
        return []
    others = model.minus(entry)
    passing = np.array(rivals)[p_values(others, rivals) <= found.threshold].tolist()
    return [
        one for one in passing if p_values(model.swapped(entry, one), [entry])[0] > CLEARLY_BETTER
    ]
