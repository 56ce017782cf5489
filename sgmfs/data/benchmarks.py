"""The paper's benchmark sets: from the folder that SGMFS_DATA names, or else from OpenML."""

import os
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

from sgmfs.data.errors import DataError, quoted
from sgmfs.data.unpacking import Upload

FOLDER_VARIABLE = "SGMFS_DATA"
SECONDS_TO_DOWNLOAD = 120
_ENDINGS = [
    f".{kind}{packing}"
    for kind in ("npz", "arff", "mat", "csv", "tsv", "parquet", "xlsx", "svm", "txt", "zip")
    for packing in ("", ".gz", ".bz2")
]
_MULAN = "https://mulan.sourceforge.net/datasets-mlc.html"
_KDIS = "http://www.uco.es/kdis/mllresources/ (as PlantPseAAC)"


@dataclass(frozen=True)
class Benchmark:
    """A published data set: what it is about, its shape, and where to get it."""

    title: str
    about: str
    shape: tuple[int, int, int]  # rows, features, labels
    openml_id: int | None = None
    homepage: str = _MULAN

    @property
    def description(self) -> str:
        return "{} {:,} rows, {:,} features, {:,} labels.".format(self.about, *self.shape)


BENCHMARKS = {
    "emotions": Benchmark(
        "Emotions", "Music and the moods it evokes (Trohidis et al. 2008).", (593, 72, 6), 40589
    ),
    "scene": Benchmark(
        "Scene", "Photographs and what they show (Boutell et al. 2004).", (2407, 294, 6), 40595
    ),
    "yeast": Benchmark(
        "Yeast", "Genes and their functions (Elisseeff and Weston 2001).", (2417, 103, 14), 40597
    ),
    "plant": Benchmark(
        "Plant",
        "Proteins and their places in the cell (Xu et al. 2016).",
        (978, 440, 12),
        homepage=_KDIS,
    ),
}


def find_in_folder(name: str) -> Path | None:
    """Return the file in SGMFS_DATA that has this name, with or without its ending."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not os.path.isdir(folder):
        return None
    files = {path.name.lower(): path for path in sorted(Path(folder).iterdir()) if path.is_file()}
    wanted = (name.lower() + ending for ending in ["", *_ENDINGS])
    return next((files[file] for file in wanted if file in files), None)


def _start_fetching(openml_id: int) -> Future:
    """Start a download in a daemon thread, so that the caller can stop waiting for it.

    fetch_openml has no time limit, and an executor's thread would keep Python from exiting.
    """
    from sklearn.datasets import fetch_openml

    result: Future = Future()

    def fetch() -> None:
        try:
            # The default parser fails on these sets' TRUE and FALSE under pandas 3.
            result.set_result(
                fetch_openml(data_id=openml_id, as_frame=True, n_retries=1, parser="liac-arff")
            )
        except Exception as error:
            result.set_exception(error)

    Thread(target=fetch, daemon=True).start()
    return result


def download(name: str) -> tuple[Upload, str]:
    """Return the set as a CSV file, and its label columns. scikit-learn caches the download."""
    benchmark = BENCHMARKS[name]
    advice = (
        f"Get it from {benchmark.homepage}, save it as {name}.arff with {name}.xml (or as "
        f"{name}.npz) in a folder, and set {FOLDER_VARIABLE} to that folder."
    )
    if benchmark.openml_id is None:
        raise DataError(f"{benchmark.title} cannot be downloaded automatically. {advice}")
    try:
        frame = _start_fetching(benchmark.openml_id).result(SECONDS_TO_DOWNLOAD).frame
    except Exception as error:  # the network, the cache folder and the parser each have their own
        raise DataError(
            f"{benchmark.title} could not be downloaded from OpenML "
            f"({quoted(str(error) or 'it took too long', 120)}). " + advice
        ) from error
    rows, features, labels = benchmark.shape
    if frame.shape != (rows, features + labels):
        raise DataError(
            f"OpenML's set {benchmark.openml_id} is not {benchmark.title}: it has {len(frame):,} "
            f"rows and {frame.shape[1]:,} columns, not {rows:,} and {features + labels:,}. {advice}"
        )
    return Upload(f"{name}.csv", frame.to_csv(index=False).encode()), f"last:{labels}"
