"""One parser for each format, chosen by the file's content rather than by its name."""

import re

from sgmfs.data.errors import DataError, decoding
from sgmfs.data.formats.encoding import to_utf8
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload, zip_kind

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook. Save it as xlsx or CSV",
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
    # The parsers are imported on demand, so that `import sgmfs` stays quick.
    content, kind = file.content, zip_kind(file)
    if kind == "xlsx":
        from sgmfs.data.formats.workbook import read_workbook

        with decoding(file.name, "an xlsx workbook"):
            return read_workbook(file, options)
    if kind == "npz" or content.startswith(b"\x93NUMPY"):
        from sgmfs.data.formats.npz import read_npz

        with decoding(file.name, "a NumPy file"):
            return read_npz(file, one_of_two)
    if content.startswith(b"MATLAB ") and b"MAT-file" in content[:32]:
        from sgmfs.data.formats.matlab import read_matlab

        with decoding(file.name, "a MATLAB file"):
            return read_matlab(file, one_of_two)
    if content.startswith(b"PAR1") and b"\0" in content[:4096]:
        from sgmfs.data.formats.parquet import read_parquet

        with decoding(file.name, "a Parquet file"):
            return read_parquet(file, options)
    return _parse_text(file, options)


def _parse_text(file: Upload, options: ReadOptions) -> Table:
    from sgmfs.data.formats import arff, delimited, libsvm

    notes: list[str] = []
    text, encoding = to_utf8(file, options.encoding, notes)
    if arff.looks_like_arff(text.content):
        table = arff.read_arff(text, options)
    elif options.delimiter is None and libsvm.looks_like_libsvm(text.content):
        table = libsvm.read_libsvm(text)
    else:
        table = delimited.read_delimited(text, options)
    table.notes[:0] = notes
    table.inferred["encoding"] = encoding
    return table
