"""How many features a data set has, and how many a list is chosen from, in words."""

import numpy as np

from sgmfs.data import Dataset
from sgmfs.data.errors import counted
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.workflow.grouping import feature_columns


def features_of(data: Dataset) -> str:
    """Count a categorical column once, as the user does, and then as the fit does."""
    own, encoded = len(feature_columns(data)), len(data.feature_names)
    text = counted(own, "feature")
    return text if own == encoded else f"{text} ({encoded:,} with one for each category)"


def entries_of(column_map: ColumnMap) -> str:
    """Count what a list is chosen from, and say why that is less than all the features."""
    sizes = np.bincount(column_map.entry_of_column[~column_map.is_dropped])
    single, groups = int((sizes == 1).sum()), int((sizes > 1).sum())
    kinds = [counted(single, "feature")] if single else []
    if groups:
        kinds.append(f"{counted(groups, 'group')} (of {sizes[sizes > 1].sum():,} features)")
    text = " and ".join(kinds)
    dropped = int(column_map.is_dropped.sum())
    return f"{text}, after dropping {dropped:,}" if dropped else text
