"""What the SGMFS paper (Zhong et al.) prints for its seven data sets. Quoted, not measured."""

import warnings

import pandas as pd

from sgmfs.data import BENCHMARKS, Dataset
from sgmfs.data.benchmarks import key_of_file
from sgmfs.data.errors import listed, quoted

# Table 1: training and test rows.
SPLIT_SIZES = {
    "emotions": (400, 100),
    "scene": (1000, 500),
    "yeast": (1500, 500),
    "plant": (685, 293),
    "eur-lex": (10_000, 1000),
    "mediamill": (10_000, 1000),
    "nus-wide": (10_000, 1000),
}

# Tables 2 to 4: average precision by label proportion. For SMFS on EUR-Lex at 35%, the paper
# prints 0621.
_METHODS = ("CSFS", "SMFS", "SSLR", "MIFS", "SCFS", "HSFSG", "SFS-BLL", "SGMFS")
_MEANS = {
    0.15: {
        "emotions": (0.746, 0.720, 0.769, 0.756, 0.753, 0.640, 0.771, 0.773),
        "scene": (0.841, 0.706, 0.806, 0.801, 0.853, 0.671, 0.853, 0.856),
        "yeast": (0.769, 0.727, 0.747, 0.740, 0.756, 0.712, 0.751, 0.773),
        "plant": (0.485, 0.516, 0.482, 0.524, 0.519, 0.449, 0.467, 0.528),
        "eur-lex": (0.611, 0.604, 0.617, 0.627, 0.587, 0.582, 0.598, 0.632),
        "mediamill": (0.742, 0.724, 0.735, 0.731, 0.744, 0.740, 0.736, 0.744),
        "nus-wide": (0.519, 0.494, 0.507, 0.513, 0.526, 0.522, 0.514, 0.533),
    },
    0.25: {
        "emotions": (0.750, 0.727, 0.779, 0.750, 0.753, 0.695, 0.763, 0.774),
        "scene": (0.845, 0.743, 0.824, 0.822, 0.845, 0.695, 0.849, 0.862),
        "yeast": (0.761, 0.725, 0.762, 0.769, 0.758, 0.716, 0.755, 0.774),
        "plant": (0.500, 0.528, 0.506, 0.521, 0.525, 0.512, 0.495, 0.531),
        "eur-lex": (0.610, 0.617, 0.621, 0.627, 0.579, 0.604, 0.606, 0.633),
        "mediamill": (0.744, 0.732, 0.736, 0.726, 0.731, 0.742, 0.739, 0.757),
        "nus-wide": (0.522, 0.511, 0.523, 0.499, 0.528, 0.531, 0.516, 0.538),
    },
    0.35: {
        "emotions": (0.758, 0.756, 0.788, 0.769, 0.762, 0.702, 0.776, 0.781),
        "scene": (0.851, 0.744, 0.822, 0.844, 0.842, 0.735, 0.856, 0.859),
        "yeast": (0.764, 0.726, 0.765, 0.771, 0.761, 0.731, 0.761, 0.777),
        "plant": (0.511, 0.539, 0.513, 0.527, 0.520, 0.523, 0.513, 0.543),
        "eur-lex": (0.603, 0.621, 0.630, 0.611, 0.601, 0.597, 0.618, 0.642),
        "mediamill": (0.745, 0.748, 0.752, 0.725, 0.749, 0.738, 0.741, 0.758),
        "nus-wide": (0.529, 0.536, 0.538, 0.512, 0.533, 0.522, 0.525, 0.541),
    },
}
_DEVIATIONS = {
    0.15: {
        "emotions": (0.013, 0.026, 0.025, 0.014, 0.010, 0.055, 0.013, 0.014),
        "scene": (0.012, 0.005, 0.146, 0.017, 0.013, 0.046, 0.022, 0.017),
        "yeast": (0.014, 0.006, 0.107, 0.021, 0.011, 0.003, 0.008, 0.014),
        "plant": (0.011, 0.006, 0.045, 0.029, 0.015, 0.025, 0.020, 0.021),
        "eur-lex": (0.012, 0.012, 0.031, 0.022, 0.006, 0.017, 0.024, 0.033),
        "mediamill": (0.023, 0.008, 0.026, 0.019, 0.020, 0.033, 0.015, 0.022),
        "nus-wide": (0.022, 0.014, 0.132, 0.012, 0.009, 0.024, 0.018, 0.102),
    },
    0.25: {
        "emotions": (0.018, 0.004, 0.052, 0.031, 0.011, 0.014, 0.016, 0.031),
        "scene": (0.063, 0.023, 0.037, 0.032, 0.047, 0.043, 0.019, 0.045),
        "yeast": (0.022, 0.002, 0.071, 0.089, 0.133, 0.004, 0.020, 0.046),
        "plant": (0.005, 0.003, 0.031, 0.017, 0.028, 0.019, 0.009, 0.086),
        "eur-lex": (0.185, 0.007, 0.053, 0.065, 0.125, 0.013, 0.011, 0.043),
        "mediamill": (0.075, 0.012, 0.035, 0.021, 0.023, 0.029, 0.013, 0.034),
        "nus-wide": (0.019, 0.006, 0.040, 0.033, 0.031, 0.015, 0.021, 0.117),
    },
    0.35: {
        "emotions": (0.022, 0.009, 0.029, 0.016, 0.035, 0.014, 0.012, 0.049),
        "scene": (0.034, 0.015, 0.154, 0.144, 0.015, 0.021, 0.013, 0.071),
        "yeast": (0.020, 0.004, 0.082, 0.026, 0.074, 0.012, 0.021, 0.034),
        "plant": (0.104, 0.036, 0.036, 0.114, 0.032, 0.015, 0.022, 0.074),
        "eur-lex": (0.054, 0.006, 0.032, 0.201, 0.052, 0.016, 0.019, 0.049),
        "mediamill": (0.146, 0.012, 0.052, 0.068, 0.109, 0.025, 0.017, 0.024),
        "nus-wide": (0.112, 0.020, 0.039, 0.095, 0.130, 0.018, 0.014, 0.106),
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
    """Return the key of `SPLIT_SIZES` for a name such as "Yeast" or "Eurlex-sm_Mulan.zip"."""
    return key_of_file(name) or name


def paper_split(name: str, data: Dataset) -> tuple[int, int]:
    """Return the paper's numbers of training and test rows, or refuse data that is not its own."""
    key = paper_name(name)
    if key not in SPLIT_SIZES:
        raise ValueError(
            f"{quoted(name)} is none of the paper's data sets, by its name. The paper's splits are "
            f"known for {listed(list(SPLIT_SIZES))}."
        )
    title, (rows, features, labels) = BENCHMARKS[key].title, BENCHMARKS[key].shape
    (own_rows, own_features), own_labels = data.X.shape, data.Y.shape[1]
    if (own_features, own_labels) != (features, labels) or own_rows < sum(SPLIT_SIZES[key]):
        raise ValueError(
            f"{quoted(name)} is none of the paper's data sets, by its size. It has {own_rows:,} "
            f"rows, {own_features:,} features and {own_labels:,} labels, and {title} has {rows:,}, "
            f"{features:,} and {labels:,}. Check the file, or leave out --paper."
        )
    if own_rows != rows:  # as in the training parts that the large sets are also published in
        warnings.warn(
            f"{quoted(name)} has {own_rows:,} rows, and the whole of {title} has {rows:,}. The "
            "splits have the paper's sizes, but are drawn from these rows.",
            stacklevel=2,
        )
    return SPLIT_SIZES[key]
