"""Feature selection for multi-label data with few labelled samples."""

from sgmfs._version import __version__
from sgmfs.data import DataError, Dataset, read_dataset
from sgmfs.experiment.classifiers import KnownLabels
from sgmfs.experiment.mlknn import MLkNN
from sgmfs.experiment.splits import hide_labels
from sgmfs.selection import SelectedColumns
from sgmfs.selector import SGMFS

__all__ = [
    "SGMFS",
    "DataError",
    "Dataset",
    "KnownLabels",
    "MLkNN",
    "SelectedColumns",
    "__version__",
    "hide_labels",
    "read_dataset",
]
