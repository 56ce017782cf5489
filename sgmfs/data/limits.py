"""How much the reader accepts. Sizes are checked before the memory for them is taken."""

import math

from sgmfs.data.errors import DataError

MB = 2**20
MAX_UPLOAD_MB = 2048
MAX_UNPACKED_MB = 2048
# Tables of mostly zeros pack about 100 to 1. Deflate on a constant stream reaches 1,000 to 1.
MAX_PACKING_RATIO = 500
ANY_RATIO_BELOW_MB = 64
MAX_ARCHIVE_FILES = 1_000
MAX_ROWS = 20_000_000
MAX_CELLS = 250_000_000  # stored values: a sparse file's zeros do not count
MAX_WORKBOOK_CELLS = 20_000_000
MAX_DENSE_COLUMNS = 100_000
MAX_SPARSE_COLUMNS = 2_000_000
MAX_LABELS = 5_000
MAX_CATEGORIES = 100
MAX_NESTING = 12  # of lists and records in a cell

_USE_A_PART = "Check that it is the right data, or use a part of it."
_USE_PARQUET = (
    "Use a part of it, or give it as a Parquet file or a folder of them to 'sgmfs select' or "
    "read_dataset, which draw a sample from any number of rows."
)


def require_at_most(
    amount: int, limit: int, what: str, subject: str, advice: str = _USE_A_PART
) -> None:
    if amount > limit:
        raise DataError(f"{subject} has {amount:,} {what}, over the limit of {limit:,}. {advice}")


def check_shape(subject: str, rows: int, columns: int, stored: int | None = None) -> None:
    """Refuse a table with too many rows, columns or cells.

    `stored` is the number of entries of a sparse table, and None for a dense one.
    """
    require_at_most(rows, MAX_ROWS, "rows", subject, _USE_PARQUET)
    widest = MAX_DENSE_COLUMNS if stored is None else MAX_SPARSE_COLUMNS
    require_at_most(columns, widest, "columns", subject)
    cells = rows * columns if stored is None else stored
    require_at_most(cells, MAX_CELLS, "cells", subject, _USE_PARQUET)


def check_labels(rows: int, labels: int) -> None:
    require_at_most(labels, MAX_LABELS, "labels", "The data")
    require_at_most(rows * labels, MAX_CELLS, "label cells", "The data")


def check_file_size(name: str, size: int) -> None:
    require_at_most(math.ceil(size / MB), MAX_UPLOAD_MB, "MB", name, _USE_PARQUET)


def check_unpacked(name: str, packed: int, unpacked: int) -> None:
    """Refuse an archive that unpacks to too many bytes, in all or for its size."""
    if unpacked > MAX_UNPACKED_MB * MB:
        raise DataError(
            f"{name} unpacks to over the limit of {MAX_UNPACKED_MB:,} MB. {_USE_PARQUET}"
        )
    check_packing_ratio(name, packed, unpacked)


def check_packing_ratio(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(ANY_RATIO_BELOW_MB * MB, MAX_PACKING_RATIO * packed):
        raise DataError(
            f"{name} unpacks to more than the limit of {MAX_PACKING_RATIO} times its size. "
            "If you trust the file, save it without compression."
        )
