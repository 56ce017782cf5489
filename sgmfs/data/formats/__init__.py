"""Parse a file in any known format, which its content tells rather than its name."""

import re
from collections.abc import Callable

from sgmfs.data.errors import DataError, no_rows
from sgmfs.data.formats import arff, delimited, feather, libsvm, matlab, npz, records, typed
from sgmfs.data.formats.workbooks import xls, xlsx
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text.encoding import to_utf8
from sgmfs.data.unpacking import Upload, zip_kind

_REFUSED = {
    b"\x89HDF": "an HDF5 file. Save the data as npz, Parquet or CSV",
    b"%PDF": "a PDF document. Export the table as CSV",
    b"\x89PNG": "an image. Choose a table of features and labels",
    b"\xff\xd8\xff": "an image. Choose a table of features and labels",
    b"FEA1": "a Feather file of version 1. Save it again with pandas, or with R's arrow",
    b"Rar!": "a RAR archive. Unpack it first",
    b"7z\xbc\xaf": "a 7z archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"\x80\x04\x95": "a pickle, which could run code. Save the data as npz, Parquet or CSV",
    b"\x80\x05\x95": "a pickle, which could run code. Save the data as npz, Parquet or CSV",
    b"version https://git-lfs": "only a Git LFS pointer. Fetch the data with 'git lfs pull'",
}
Test = Callable[[Upload], bool]
Reader = Callable[[Upload, ReadOptions, bool], Table]  # the flag is `one_of_two`
# MATLAB 4 has no signature, so it is told by its first variable: five integers, then a name.
_MATLAB_4 = (
    rb"([\0-\x34]\0{3}|\0\0[\x03\x04].)"  # the type, in either byte order
    rb".{8}"  # the numbers of rows and columns
    rb"\0{4}"  # no imaginary part
    rb"(.\0{3}|\0{3}.)"  # the length of the name
    rb"\w+\0"
)
PARQUET_START = rb"PAR1.{0,4092}\0"  # text can start with those letters too, but holds no zero
_STATA = rb"<stata_dta>|[h-s][\x01\x02]\x01\0"  # older files start with a version and a byte order
_JSON = rb'\s*(\[\s*[\[{]|\{\s*"[^"\n]*"\s*:)'  # a list of lists or objects, or an object's key


def _starts(pattern: bytes) -> Test:
    """Return a test of whether a file starts with the pattern."""
    return lambda file: re.match(pattern, file.content, re.DOTALL) is not None


# Each binary format's test and reader. The first that fits is taken.
_BINARY: list[tuple[Test, Reader]] = [
    (lambda file: zip_kind(file) == "xlsx", xlsx.read_xlsx),
    (lambda file: zip_kind(file) == "npz", npz.read_npz),
    (_starts(rb"\x93NUMPY"), npz.read_npz),
    (_starts(rb"\xd0\xcf\x11\xe0"), xls.read_xls),
    (_starts(rb"MATLAB .{0,20}MAT-file"), matlab.read_matlab),
    (_starts(_MATLAB_4), matlab.read_matlab),
    (_starts(PARQUET_START), typed.read_parquet),
    (_starts(rb"ARROW1\0\0"), feather.read_feather),
    (_starts(_STATA), records.read_stata),
]
# Each text format's test and reader, which get the file in UTF-8. All other text is delimited.
_TEXT: list[tuple[Test, Reader]] = [
    (arff.looks_like_arff, arff.read_arff),
    (_starts(_JSON), records.read_json),
    (libsvm.looks_like_libsvm, libsvm.read_libsvm),
]
# An opening tag, after any byte order mark and white space.
_XML = re.compile(
    rb"[\xef\xbb\xbf\xff\xfe\s]*<(\?xml|labels[\s>]|!DOCTYPE|!--|html)", re.IGNORECASE
)


def is_xml(file: Upload) -> bool:
    """Return whether a file is XML or HTML, in UTF-8 or in UTF-16."""
    return bool(_XML.match(file.content[:400].replace(b"\0", b"")))


def read_table(file: Upload, options: ReadOptions, one_of_two: bool = False) -> Table:
    """Parse a file. As `one_of_two`, it holds only features or only labels."""
    for magic, advice in _REFUSED.items():
        if file.content.startswith(magic):
            raise DataError(f"{file.name} is {advice}.")
    if file.content[257:262] == b"ustar":
        raise DataError(f"{file.name} is a tar archive. Unpack it first.")
    table = _parse(file, options, one_of_two)
    if not table.n_rows or not table.columns:
        raise no_rows(file.name)
    return table


def _parse(file: Upload, options: ReadOptions, one_of_two: bool) -> Table:
    for fits, reader in _BINARY:
        if fits(file):
            return reader(file, options, one_of_two)
    notes: list[str] = []
    text, encoding = to_utf8(file, options.encoding, notes)
    possible = _TEXT[:1] if options.delimiter else _TEXT  # of these, only ARFF has a delimiter
    reader = next((reader for fits, reader in possible if fits(text)), delimited.read_delimited)
    table = reader(text, options, one_of_two)
    table.notes[:0] = notes
    table.inferred["encoding"] = encoding
    return table
