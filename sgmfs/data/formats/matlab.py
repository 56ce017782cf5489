"""Read MATLAB files up to version 7."""

import pickle
import struct
import subprocess
import sys
import zlib
from pathlib import Path

from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding
from sgmfs.data.formats.arrays import table_from_arrays
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_LOADER = Path(__file__).with_name("matlab_loader.py")
_KIND = "a MATLAB file"
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type in the tag of a compressed variable
_PIECE_BYTES = 2**14
_SECONDS_TO_LOAD = 300
_UNCAUGHT_EXCEPTION = 1  # Python's exit code. The loader has another for what SciPy refuses.


def read_matlab(file: Upload, _: ReadOptions, one_of_two: bool) -> Table:
    """Read a MATLAB file, which a child process parses."""
    if file.content.startswith(b"MATLAB 7.3"):
        raise DataError(
            f"{file.name} is a MATLAB v7.3 (HDF5) file, which cannot be read. "
            "In MATLAB, load it and save it again with save('data.mat', '-v7')."
        )
    if file.content.startswith(b"MATLAB"):  # version 4 has no such header, and no compression
        _check_unpacked_size(file)
    cells, arrays = pickle.loads(_parsed(file))  # written by our own loader: plain arrays only
    limits.require_at_most(cells, limits.MAX_CELLS, "cells", file.name)
    for array in arrays.values():
        if isinstance(array, sparse.csc_array):
            limits.check_shape(file.name, max(array.shape), min(array.shape), array.nnz)
    table = table_from_arrays(file.name, arrays, one_of_two)
    table.zero_may_be_unknown = True
    return table


def _parsed(file: Upload) -> bytes:
    """Return what the loader makes of a file.

    SciPy's parser can crash the interpreter on damaged bytes, and a server must outlive that.
    """
    try:
        loader = subprocess.run(
            [sys.executable, "-P", str(_LOADER), str(limits.MAX_CELLS)],
            input=file.content,
            capture_output=True,
            timeout=_SECONDS_TO_LOAD,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise DataError(
            f"{file.name} took more than {_SECONDS_TO_LOAD} seconds to load. Save only the "
            "features and the labels, or use another format."
        ) from error
    if loader.returncode == 0:
        return loader.stdout
    complaint = loader.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if "MemoryError" in complaint:
        raise MemoryError(complaint)
    if loader.returncode == _UNCAUGHT_EXCEPTION:
        raise RuntimeError(complaint)
    with decoding(file.name, _KIND):
        raise ValueError(complaint or "the parser crashed")


def _check_unpacked_size(file: Upload) -> None:
    """Refuse a file that unpacks to too much, by inflating it in pieces that are not kept."""
    content = memoryview(file.content)
    is_little_endian = content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM"
    tag = struct.Struct("<II" if is_little_endian else ">II")  # a variable's type and size
    position, unpacked = _HEADER_BYTES, 0
    while position + tag.size <= len(content):
        kind, size = tag.unpack_from(content, position)
        position += tag.size
        if kind == _COMPRESSED:
            inflater, end = zlib.decompressobj(), min(position + size, len(content))
            for start in range(position, end, _PIECE_BYTES):
                piece = content[start : min(start + _PIECE_BYTES, end)]
                with decoding(file.name, _KIND):
                    unpacked += len(inflater.decompress(piece))
                limits.check_unpacked(file.name, start, unpacked)
        position += size
