"""One parser for each format, chosen by the file's content rather than by its name."""

import re
from importlib import import_module

from sgmfs.data.errors import DataError, decoding
from sgmfs.data.formats.encoding import to_utf8
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload, zip_kind

_REFUSED = {
    b"\x89HDF": "an HDF5 file. Save the data as npz, Parquet or CSV",
    b"%PDF": "a PDF document. Export the table as CSV",
    b"\x89PNG": "an image. Choose a table of features and labels",
    b"\xff\xd8\xff": "an image. Choose a table of features and labels",
    b"Rar!": "a RAR archive. Unpack it first",
    b"7z\xbc\xaf": "a 7z archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"\x80\x04\x95": "a pickle, which could run code. Save the data as npz, Parquet or CSV",
    b"\x80\x05\x95": "a pickle, which could run code. Save the data as npz, Parquet or CSV",
    b"version https://git-lfs": "only a Git LFS pointer. Fetch the data with 'git lfs pull'",
}
# What it is, how it starts, and the function that reads it.
_BINARY = [
    ("an xls workbook", rb"\xd0\xcf\x11\xe0", "workbook.read_xls"),
    ("a NumPy file", rb"\x93NUMPY", "npz.read_npz"),
    ("a MATLAB file", rb"MATLAB .{0,20}MAT-file", "matlab.read_matlab"),
    (
        "a MATLAB 4 file",
        rb"([\0-\x34]\0{3}|\0\0[\x03\x04].).{8}\0{4}(.\0{3}|\0{3}.)\w+\0",
        "matlab.read_matlab",
    ),
    ("a Parquet file", rb"PAR1.{0,4092}\0", "typed.read_parquet"),
    ("a Feather file", rb"ARROW1\0\0", "typed.read_feather"),
    ("a Stata file", rb"<stata_dta>|[h-s][\x01\x02]\x01\0", "records.read_stata"),
]
_ZIPPED = {
    "xlsx": ("an xlsx workbook", "workbook.read_xlsx"),
    "npz": ("a NumPy file", "npz.read_npz"),
}
_JSON = re.compile(rb'\s*(\[\s*[\[{]|\{\s*"[^"\n]*"\s*:)')
_XML = re.compile(
    rb"[\xef\xbb\xbf\xff\xfe\s]*<(\?xml|labels[\s>]|!DOCTYPE|!--|html)", re.IGNORECASE
)


def is_xml(file: Upload) -> bool:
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
        raise DataError(f"{file.name} has no rows of data. Check that it is the right file.")
    return table


def _parse(file: Upload, options: ReadOptions, one_of_two: bool) -> Table:
    starts = (row[::2] for row in _BINARY if re.match(row[1], file.content, re.DOTALL))
    found = _ZIPPED.get(zip_kind(file) or "") or next(starts, None)
    if found is None:
        return _parse_text(file, options, one_of_two)
    kind, (module, function) = found[0], found[1].split(".")
    # Imported on demand, so that `import sgmfs` stays quick.
    reader = getattr(import_module(f"sgmfs.data.formats.{module}"), function)
    with decoding(file.name, kind):
        return reader(file, options, one_of_two)


def _parse_text(file: Upload, options: ReadOptions, one_of_two: bool) -> Table:
    from sgmfs.data.formats import arff, delimited, libsvm, records

    notes: list[str] = []
    text, encoding = to_utf8(file, options.encoding, notes)
    if arff.looks_like_arff(text.content):
        table = arff.read_arff(text, options)
    elif options.delimiter is None and _JSON.match(text.content):
        table = records.read_json(text, options, one_of_two)
    elif options.delimiter is None and libsvm.looks_like_libsvm(text.content):
        table = libsvm.read_libsvm(text)
    else:
        table = delimited.read_delimited(text, options, one_of_two)
    table.notes[:0] = notes
    table.inferred["encoding"] = encoding
    return table
