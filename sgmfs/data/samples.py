"""The data sets that ship with the package."""

from dataclasses import dataclass
from pathlib import Path

from sgmfs._paths import SAMPLE_DIR


@dataclass(frozen=True)
class Sample:
    """A data set that ships with the package, and the words that introduce it."""

    title: str
    description: str
    path: Path


SAMPLES = {
    "machines": Sample(
        "Machine faults (generated)",
        "1,500 generated machines with sensor and service readings. About a fifth were inspected "
        "for 5 faults, and the others' labels are blank. Eight features truly cause the faults: "
        "bearing temperature, vibration, load, oil particles, oil pressure, supply voltage, days "
        "since service, and a coastal site.",
        SAMPLE_DIR / "machines.csv",
    ),
    "digits": Sample(
        "Handwritten digits",
        "1,797 images of 8 x 8 pixels. The seven labels are derived from each digit: they are the "
        "segments that a seven-segment display lights for it. Images by E. Alpaydin and C. Kaynak "
        "(UCI Machine Learning Repository), as bundled with scikit-learn.",
        SAMPLE_DIR / "digits.csv",
    ),
    "synthetic": Sample(
        "Synthetic, with known answers",
        "600 generated rows with 6 correlated labels. The column names tell the 10 informative "
        "features from their 10 redundant copies and from the 60 that are noise.",
        SAMPLE_DIR / "synthetic.csv",
    ),
    "partly-labelled": Sample(
        "Partly labelled tracks",
        "200 generated music tracks that show the expected format: an ID, numeric features, a "
        "category, and 4 label columns left blank where the labels are unknown.",
        SAMPLE_DIR / "partly-labelled.csv",
    ),
}
