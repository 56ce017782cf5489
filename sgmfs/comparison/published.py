"""What the SGMFS paper (Zhong et al.) prints for its four small data sets. Quoted, not measured."""

from pathlib import PurePath

import pandas as pd

from sgmfs.data import BENCHMARKS, Dataset
from sgmfs.data.errors import listed, quoted

# Table 1: training and test rows.
SPLIT_SIZES = {
    "emotions": (400, 100),
    "scene": (1000, 500),
    "yeast": (1500, 500),
    "plant": (685, 293),
}

# Tables 2 to 4: average precision by label proportion.
_METHODS = ("CSFS", "SMFS", "SSLR", "MIFS", "SCFS", "HSFSG", "SFS-BLL", "SGMFS")
_MEANS = {
    0.15: {
        "emotions": (0.746, 0.720, 0.769, 0.756, 0.753, 0.640, 0.771, 0.773),
        "scene": (0.841, 0.706, 0.806, 0.801, 0.853, 0.671, 0.853, 0.856),
        "yeast": (0.769, 0.727, 0.747, 0.740, 0.756, 0.712, 0.751, 0.773),
        "plant": (0.485, 0.516, 0.482, 0.524, 0.519, 0.449, 0.467, 0.528),
    },
    0.25: {
        "emotions": (0.750, 0.727, 0.779, 0.750, 0.753, 0.695, 0.763, 0.774),
        "scene": (0.845, 0.743, 0.824, 0.822, 0.845, 0.695, 0.849, 0.862),
        "yeast": (0.761, 0.725, 0.762, 0.769, 0.758, 0.716, 0.755, 0.774),
        "plant": (0.500, 0.528, 0.506, 0.521, 0.525, 0.512, 0.495, 0.531),
    },
    0.35: {
        "emotions": (0.758, 0.756, 0.788, 0.769, 0.762, 0.702, 0.776, 0.781),
        "scene": (0.851, 0.744, 0.822, 0.844, 0.842, 0.735, 0.856, 0.859),
        "yeast": (0.764, 0.726, 0.765, 0.771, 0.761, 0.731, 0.761, 0.777),
        "plant": (0.511, 0.539, 0.513, 0.527, 0.520, 0.523, 0.513, 0.543),
    },
}
_DEVIATIONS = {
    0.15: {
        "emotions": (0.013, 0.026, 0.025, 0.014, 0.010, 0.055, 0.013, 0.014),
        "scene": (0.012, 0.005, 0.146, 0.017, 0.013, 0.046, 0.022, 0.017),
        "yeast": (0.014, 0.006, 0.107, 0.021, 0.011, 0.003, 0.008, 0.014),
        "plant": (0.011, 0.006, 0.045, 0.029, 0.015, 0.025, 0.020, 0.021),
    },
    0.25: {
        "emotions": (0.018, 0.004, 0.052, 0.031, 0.011, 0.014, 0.016, 0.031),
        "scene": (0.063, 0.023, 0.037, 0.032, 0.047, 0.043, 0.019, 0.045),
        "yeast": (0.022, 0.002, 0.071, 0.089, 0.133, 0.004, 0.020, 0.046),
        "plant": (0.005, 0.003, 0.031, 0.017, 0.028, 0.019, 0.009, 0.086),
    },
    0.35: {
        "emotions": (0.022, 0.009, 0.029, 0.016, 0.035, 0.014, 0.012, 0.049),
        "scene": (0.034, 0.015, 0.154, 0.144, 0.015, 0.021, 0.013, 0.071),
        "yeast": (0.020, 0.004, 0.082, 0.026, 0.074, 0.012, 0.021, 0.034),
        "plant": (0.104, 0.036, 0.036, 0.114, 0.032, 0.015, 0.022, 0.074),
    },
}

# Table 5, at 35% labelled: mean and standard deviation on Emotions, Scene and Yeast.
_ABLATION = {
    "SGMFS without label correlations": ((0.771, 0.042), (0.828, 0.109), (0.762, 0.074)),
    "SGMFS without space consistency": ((0.764, 0.093), (0.836, 0.017), (0.748, 0.052)),
    "SGMFS without both": ((0.732, 0.013), (0.803, 0.022), (0.713, 0.086)),
}


def published_figures() -> pd.DataFrame:
    """Return the paper's average precision, in the leading columns of `summarise`."""
    rows = [
        (name, proportion, *figures)
        for proportion, table in _MEANS.items()
        for name, means in table.items()
        for figures in zip(_METHODS, means, _DEVIATIONS[proportion][name], strict=True)
    ]
    rows += [
        (name, 0.35, method, *figures)
        for method, line in _ABLATION.items()
        for name, figures in zip(("emotions", "scene", "yeast"), line, strict=True)
    ]
    return pd.DataFrame(rows, columns=["dataset", "label_proportion", "method", "mean", "std"])


def paper_name(name: str) -> str:
    """Return the key of `SPLIT_SIZES` for a name such as "Yeast" or "yeast.arff"."""
    return PurePath(name).name.split(".")[0].lower()


def paper_split(name: str, data: Dataset) -> tuple[int, int]:
    key = paper_name(name)
    if key not in SPLIT_SIZES or (*data.X.shape, data.Y.shape[1]) != BENCHMARKS[key].shape:
        raise ValueError(
            f"{quoted(name)} is none of the paper's data sets, by its name or its size. The "
            f"paper's splits are known for {listed(list(SPLIT_SIZES))}."
        )
    return SPLIT_SIZES[key]
