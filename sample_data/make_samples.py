"""Write the sample files: python sample_data/make_samples.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits

# For each segment of a seven-segment display, the digits that light it.
SEGMENTS = {
    "top": "02356789",
    "upper_left": "045689",
    "upper_right": "01234789",
    "middle": "2345689",
    "lower_left": "0268",
    "lower_right": "013456789",
    "bottom": "0235689",
}


def digits() -> pd.DataFrame:
    images = load_digits()
    frame = pd.DataFrame(images.data.astype(int), columns=images.feature_names)
    for segment, lit in SEGMENTS.items():
        frame[f"label_{segment}"] = np.isin(images.target, list(map(int, lit))).astype(int)
    return frame


def synthetic(rows: int = 600) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    # Clusters give the neighbour graph something to find.
    centres = rng.normal(size=(12, 10))
    informative = centres[rng.integers(len(centres), size=rows)] + 0.8 * rng.normal(size=(rows, 10))
    standard = (informative - informative.mean(axis=0)) / informative.std(axis=0)
    # Each label rests on four features and shares two with the next, which correlates them.
    windows = [np.arange(start, start + 4) % 10 for start in (0, 2, 4, 6, 8, 1)]
    scores = np.column_stack([standard[:, window].sum(axis=1) for window in windows])
    scores += 0.5 * rng.normal(size=scores.shape)
    groups = {
        "informative": standard,
        "redundant": standard + 0.6 * rng.normal(size=standard.shape),
        "noise": rng.normal(size=(rows, 60)),
    }
    columns = {
        f"{kind}_{number:02}": values.round(2) + 0.0  # adding zero turns -0.0 into 0.0
        for kind, block in groups.items()
        for number, values in enumerate(block.T, 1)
    }
    # Shuffled, so that a ranking that merely keeps the file's order looks no good.
    frame = pd.DataFrame(columns).iloc[:, rng.permutation(len(columns))]
    labels = (scores > np.quantile(scores, 0.65, axis=0)).astype(int)
    return frame.join(pd.DataFrame(labels, columns=[f"label_{letter}" for letter in "abcdef"]))


def partly_labelled(rows: int = 200) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    pace, power, mood, acoustic = rng.normal(size=(4, rows))

    def noise(scale: float = 1.0) -> np.ndarray:
        return scale * rng.normal(size=rows)

    def share(values: np.ndarray) -> np.ndarray:
        return (1 / (1 + np.exp(-values))).round(2)

    frame = pd.DataFrame(
        {
            "track_id": [f"T{number:03}" for number in range(1, rows + 1)],
            "tempo_bpm": (118 + 20 * pace).round().astype(int),
            "loudness_db": (-12 + 3 * power + noise()).round(1),
            "energy": share(power + noise(0.4)),
            "brightness": share(mood + noise(0.3)),
            "acousticness": share(acoustic),
            "speechiness": share(noise() - 2),
            "duration_s": (215 + noise(40)).round().astype(int),
            "stereo_width": share(noise()),
            "year": rng.integers(1975, 2025, size=rows),
            "format": rng.choice(["album", "live", "single"], size=rows),
        }
    )
    scores = {
        "happy": mood + 0.5 * pace,
        "calm": acoustic - power,
        "danceable": pace + 0.5 * power,
        "sad": -mood - 0.5 * pace,
    }
    unlabelled = rng.random(rows) > 0.4
    for name, score in scores.items():
        frame[name] = pd.Series(score + noise(0.3) > 0.4).astype("Int64").mask(unlabelled)
    return frame


def write_samples(folder: Path) -> None:
    samples = {"digits": digits(), "synthetic": synthetic(), "partly-labelled": partly_labelled()}
    for name, frame in samples.items():
        frame.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
