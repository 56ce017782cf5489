"""A column that may say which rows belong together."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd


class Kind(Enum):
    """What a column holds, which decides the groupings that it suggests."""

    ID = auto()  # its values, or a part of them
    CATEGORY = auto()  # its values, though it may be a cause instead
    TIME = auto()  # stretches in its order


class Clue(NamedTuple):
    """A named column, with NaN for a gap."""

    name: str
    cells: pd.Series
    kind: Kind
    own_features: Sequence[int] = ()  # those that encode it, if it is a feature too
    doubt: int = 1  # how many times less often luck may make it count, beside the features
