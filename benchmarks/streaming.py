"""A table that is larger than the reader may hold: its time and memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.common import Line, in_new_process, seconds
from sgmfs import SGMFS, read_dataset

FILES, ROWS_PER_FILE, FEATURES, LABELS, LABELLED = 30, 1_000_000, 20, 3, 2000


def _write(folder: Path) -> None:
    """Write files of which only the last has labels. The first three features cause them."""
    rng = np.random.default_rng(0)
    for number in range(FILES):
        X = rng.standard_normal((FEATURES, ROWS_PER_FILE), dtype=np.float32)
        is_unknown = np.ones(ROWS_PER_FILE, bool)
        if number == FILES - 1:
            is_unknown[-LABELLED:] = False
        columns = {f"x{j}": pa.array(X[j]) for j in range(FEATURES)}
        for j in range(LABELS):
            is_on = X[j] + 0.5 * rng.standard_normal(ROWS_PER_FILE) > 0
            columns[f"label_{j}"] = pa.array(is_on.astype(np.float32), mask=is_unknown)
        pq.write_table(pa.table(columns), folder / f"part.{number}.parquet", use_dictionary=False)


def _scan(folder: Path) -> float:
    def read_every_batch() -> None:
        for path in folder.iterdir():
            for _ in pq.ParquetFile(path).iter_batches():
                pass

    return seconds(read_every_batch)


def _select(folder: Path) -> tuple[float, float, int]:
    """Return the seconds to read and to fit, and how many of the causes lead the list."""
    read = []
    reading = seconds(lambda: read.append(read_dataset(folder)))
    selector = SGMFS(LABELS)
    fitting = seconds(lambda: selector.fit(read[0].X, read[0].Y))
    return reading, fitting, int(selector.get_support()[:LABELS].sum())


def larger_than_memory(folder: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as scratch:
        parts = Path(scratch)
        _write(parts)
        size = sum(path.stat().st_size for path in parts.iterdir()) / 1e9
        scan, _ = in_new_process(_scan, parts)
        (reading, fitting, causes), peak = in_new_process(_select, parts)
    shape = f"{FILES * ROWS_PER_FILE:,} rows in {size:.1f} GB of Parquet"
    yield Line(f"Peak memory: {shape}", peak, "GB", at_most=1)
    detail = f"reading {reading:.1f} s, the fit {fitting:.1f} s, a plain scan {scan:.1f} s"
    ratio = (reading + fitting) / (scan + fitting)
    yield Line("Reading and the fit / a plain scan and the fit", ratio, at_most=3, detail=detail)
    yield Line("Causes at the top of its list", causes, "", at_least=LABELS)
