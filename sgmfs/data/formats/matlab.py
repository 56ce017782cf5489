"""Read MATLAB files up to version 7."""

import pickle
import struct
import subprocess
import sys
import zlib
from pathlib import Path

from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError
from sgmfs.data.formats.arrays import table_from_arrays
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_LOADER = Path(__file__).with_name("matlab_loader.py")
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type in the tag of a compressed variable
_PIECE_BYTES = 2**14
_SECONDS_TO_LOAD = 300


def read_matlab(file: Upload, _: ReadOptions, one_of_two: bool) -> Table:
    """Read a MATLAB file, which a child process parses."""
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
        if sparse.issparse(array):
            limits.check_shape(file.name, max(array.shape), min(array.shape), array.nnz)
    table = table_from_arrays(file.name, arrays, one_of_two)
    table.zero_may_be_unknown = True
    return table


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
                unpacked += len(inflater.decompress(piece))
                limits.check_unpacked(file.name, start, unpacked)
        position += size
