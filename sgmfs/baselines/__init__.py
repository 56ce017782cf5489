"""Other feature selectors, with the interface of `SGMFS`.

docs/comparing.md says how far each is known to match its paper.
"""

from sgmfs.baselines.csfs import CSFS, SCFSStyle
from sgmfs.baselines.fastcan import FastCanSelector
from sgmfs.baselines.forest import ForestSelector
from sgmfs.baselines.fsnm import FSNM
from sgmfs.baselines.hsfsg import HSFSG
from sgmfs.baselines.lsdf import LSDF
from sgmfs.baselines.mifs import MIFS
from sgmfs.baselines.sfs_bll import SFSBLL
from sgmfs.baselines.sfss import SFSS
from sgmfs.baselines.simple import FilterSelector, LassoSelector, RandomSelector, StepwiseSelector

__all__ = [
    "CSFS",
    "FSNM",
    "HSFSG",
    "LSDF",
    "MIFS",
    "SFSBLL",
    "SFSS",
    "FastCanSelector",
    "FilterSelector",
    "ForestSelector",
    "LassoSelector",
    "RandomSelector",
    "SCFSStyle",
    "StepwiseSelector",
]
