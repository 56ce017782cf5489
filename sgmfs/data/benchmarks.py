"""The paper's benchmark sets: from the folder that SGMFS_DATA names, or else from OpenML."""

import os
import re
from collections.abc import Collection
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path, PurePath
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
_KDIS = "https://www.uco.es/kdis/mllresources/"


@dataclass(frozen=True)
class Benchmark:
    """A published data set: what it is about, its shape, and where to get it."""

    title: str
    about: str
    shape: tuple[int, int, int]  # rows, features, labels
    openml_id: int | None = None
    homepage: str = _MULAN
    published_as: str | None = None  # its name on the home page, if it is fetched by hand
    has_id: bool = False  # before its features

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
        published_as="PlantPseAAC",
    ),
    "eur-lex": Benchmark(
        "EUR-Lex",
        "European laws and their subject matters (Loza Mencía and Fürnkranz 2008).",
        (19_348, 5000, 201),
        homepage=_KDIS,
        published_as="Eurlex-sm",
    ),
    "mediamill": Benchmark(
        "Mediamill",
        "Video shots and what they show (Snoek et al. 2006).",
        (43_907, 120, 101),
        homepage=_KDIS,
        published_as="Mediamill",
    ),
    "nus-wide": Benchmark(
        "NUS-WIDE",
        "Photographs, as bags of visual words, and what they show (Chua et al. 2009).",
        (269_648, 500, 81),
        homepage=_KDIS,
        published_as="Nuswide_BoW",
        has_id=True,
    ),
}


def key_of(name: str) -> str | None:
    """Return the key of the benchmark that a name such as "EURLex" or "Eurlex-sm_Mulan" means."""
    # KDIS adds the file's layout to the set's name.
    wanted = _letters(re.sub(r"(?i)[-_](mulan|meka)$", "", name))
    for key, benchmark in BENCHMARKS.items():
        if wanted in (_letters(key), _letters(benchmark.published_as or key)):
            return key
    return None


def key_of_file(path: str) -> str | None:
    """Return the key of the benchmark that a file is named after."""
    return key_of(PurePath(path).name.partition(".")[0])


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def id_column(file_name: str, n_columns: int, labels: Collection[int]) -> int | None:
    """Return where the ID is, if a file has the name and the columns of a benchmark with one.

    Stored as a number, it could pass for a feature.
    """
    key = key_of_file(file_name)
    if key is None or not BENCHMARKS[key].has_id:
        return None
    _, n_features, n_labels = BENCHMARKS[key].shape
    if (n_columns, len(labels)) != (1 + n_features + n_labels, n_labels):
        return None
    return next(column for column in range(n_columns) if column not in labels)


def find_in_folder(name: str) -> Path | None:
    """Return the file in SGMFS_DATA that has this name, with or without its ending.

    A benchmark is also found under its other names.
    """
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not os.path.isdir(folder):
        return None
    files = {path.name.lower(): path for path in sorted(Path(folder).iterdir()) if path.is_file()}
    stems = [name.lower()]
    if key := key_of(name):
        stems += [file.partition(".")[0] for file in files if key_of_file(file) == key]
    wanted = (stem + ending for stem in stems for ending in ["", *_ENDINGS])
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


def _how_to_get(name: str) -> str:
    benchmark = BENCHMARKS[name]
    if benchmark.published_as:
        steps = (
            f"(as {benchmark.published_as}: the full dataset, in Mulan's format), put the zip file"
        )
    else:
        steps = f"and save it as {name}.arff with {name}.xml (or as {name}.npz)"
    return (
        f"Get it from {benchmark.homepage} {steps} in a folder, and set {FOLDER_VARIABLE} to that "
        "folder."
    )


def download(name: str) -> tuple[Upload, str]:
    """Return the set as a CSV file, and its label columns. scikit-learn caches the download."""
    benchmark = BENCHMARKS[name]
    advice = _how_to_get(name)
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
