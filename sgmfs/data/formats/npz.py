"""Read NumPy's npz and npy files, and SciPy's sparse npz. Nothing is ever unpickled."""

import io
import math
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding, listed
from sgmfs.data.formats.arrays import table_from_arrays
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload, open_zip
from sgmfs.matrices.arrays import Matrix

_KIND = "a NumPy file"
# SciPy saves a sparse matrix as the first three arrays, and some of the others.
_SPARSE_PARTS = {"format", "shape", "data"}
_OPTIONAL_SPARSE_PARTS = {"indices", "indptr", "row", "col", "coords", "offsets", "_is_array"}


def read_npz(file: Upload, _: ReadOptions, one_of_two: bool) -> Table:
    """Read an npz or npy file. Pickled arrays are left out, if the others can do without them."""
    found = _load_arrays(file)
    arrays: dict[str, Matrix] = {key: array for key, array in found.items() if array is not None}
    pickled = [key for key in found if key not in arrays]
    refusal = (
        f"{file.name} holds {listed(pickled)} as pickled objects, which are never loaded because "
        "they could run code. Save numbers as numeric arrays, and names with dtype=str."
    )
    if arrays.keys() >= _SPARSE_PARTS:
        arrays = _with_sparse_matrix(file, arrays)
    if pickled and sum(array.dtype.kind in "biuf" for array in arrays.values()) < 2:
        raise DataError(refusal)
    table = table_from_arrays(file.name, arrays, one_of_two)
    if pickled:
        table.notes.append(refusal)
    return table


def _load_arrays(file: Upload) -> dict[str, np.ndarray | None]:
    """Return the file's arrays by name, with None for each pickled one."""
    if not file.content.startswith(b"PK"):  # an npy file, which is no zip archive
        return {"array": _load_array(file.name, partial(io.BytesIO, file.content))}
    with open_zip(file, _KIND) as archive:
        return {
            member.removesuffix(".npy"): _load_array(file.name, partial(archive.open, member))
            for member in archive.namelist()
        }


def _load_array(name: str, open_stream: Callable[[], IO[bytes]]) -> np.ndarray | None:
    """Return one array, or None if it is pickled.

    The header is checked first, because loading allocates whatever size it claims.
    """
    formats = np.lib.format
    with decoding(name, _KIND), open_stream() as stream:
        if formats.read_magic(stream) == (1, 0):
            shape, _, dtype = formats.read_array_header_1_0(stream)
        else:
            shape, _, dtype = formats.read_array_header_2_0(stream)
    if dtype.hasobject:
        return None
    limits.require_at_most(math.prod(shape), limits.MAX_CELLS, "cells", name)
    size = math.prod(shape) * dtype.itemsize // limits.MB
    limits.require_at_most(size, limits.MAX_UNPACKED_MB, "MB", name)
    with decoding(name, _KIND), open_stream() as stream:
        array = formats.read_array(stream, allow_pickle=False)
        if array.dtype.kind == "U":
            array.tolist()  # NumPy finds damaged text only when it is used
    return array


def _with_sparse_matrix(file: Upload, arrays: dict[str, Matrix]) -> dict[str, Matrix]:
    """Return the arrays with the parts of a sparse matrix replaced by that matrix, named X."""
    with decoding(file.name, "a sparse matrix"):
        rows, columns = map(int, np.asarray(arrays["shape"]))
        limits.check_shape(file.name, rows, columns, arrays["data"].size)
        matrix = sparse.load_npz(io.BytesIO(file.content))
        if hasattr(matrix, "check_format"):  # indices out of range would corrupt memory
            matrix.check_format(full_check=True)
    parts = _SPARSE_PARTS | _OPTIONAL_SPARSE_PARTS
    others = {key: array for key, array in arrays.items() if key not in parts}
    return {"X": sparse.csc_array(matrix), **others}
