"""MATLAB files up to version 7."""

import pickle
import struct
import subprocess
import sys
import zlib
from pathlib import Path

from sgmfs.data import limits
from sgmfs.data.errors import DataError
from sgmfs.data.formats.arrays import table_from_arrays
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_LOADER = Path(__file__).with_name("matlab_loader.py")
_HEADER_BYTES = 128
_COMPRESSED = 15
_SECONDS_TO_LOAD = 300


def read_matlab(file: Upload, _: ReadOptions, one_of_two: bool) -> Table:
    if file.content.startswith(b"MATLAB 7.3"):
        raise DataError(
            f"{file.name} is a MATLAB v7.3 (HDF5) file, which cannot be read. "
            "In MATLAB, load it and save it again with save('data.mat', '-v7')."
        )
    if file.content.startswith(b"MATLAB"):  # version 4 has no such header, and no compression
        _check_unpacked_size(file)
    # SciPy's parser can crash the interpreter on damaged bytes, and a server must outlive that.
    loader = subprocess.run(
        [sys.executable, "-P", str(_LOADER), str(limits.MAX_CELLS)],
        input=file.content,
        capture_output=True,
        timeout=_SECONDS_TO_LOAD,
        check=False,
    )
    if loader.returncode:
        complaint = loader.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(complaint or "the parser crashed")
    cells, arrays = pickle.loads(loader.stdout)  # written by our own loader: plain arrays only
    limits.require_at_most(cells, limits.MAX_CELLS, "cells", file.name)
    for array in arrays.values():
        if hasattr(array, "nnz"):
            limits.check_shape(file.name, max(array.shape), min(array.shape), array.nnz)
    table = table_from_arrays(file.name, arrays, one_of_two)
    table.zero_may_be_unknown = True
    return table


def _check_unpacked_size(file: Upload) -> None:
    """Inflate each compressed variable piece by piece, keeping nothing."""
    content = memoryview(file.content)
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    position, unpacked = _HEADER_BYTES, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        if kind == _COMPRESSED:
            inflater, end = zlib.decompressobj(), min(position + size, len(content))
            for start in range(position, end, 2**14):
                unpacked += len(inflater.decompress(content[start : min(start + 2**14, end)]))
                limits.check_unpacked(file.name, start, unpacked)
        position += size
