"""Files in memory, and the gz, bz2 or zip around them."""

import bz2
import gzip
import io
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding, interpreting

_MAX_NESTING = 2
_ENCRYPTED_FLAG = 1
_GZIP_START = b"\x1f\x8b"
# The header of a bz2 file, then the mark of its first block or of an empty stream.
_BZ2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
# Hidden files and documents, which archives hold beside the data.
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citation|thumbs\.db)|\.(md|pdf|bib|html?)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Upload:
    """A file's name and bytes."""

    name: str
    content: bytes = field(repr=False)


def unpack(file: Upload, depth: int = 0) -> list[Upload]:
    """Return the data files inside `file`, or `file` itself if it is no archive."""
    with interpreting(file.name):
        if file.content.startswith(_GZIP_START) or _BZ2.match(file.content):
            inside = [_decompress(file)]
        elif zip_kind(file) == "zip":
            inside = _zip_members(file)
        else:
            return [file]
    if depth == _MAX_NESTING:
        raise DataError(f"{file.name} is an archive inside other archives. Unpack it first.")
    files: list[Upload] = []
    for member in inside:
        files += unpack(member, depth + 1)
        limits.check_unpacked(file.name, len(file.content), sum(len(f.content) for f in files))
    return files


def zip_kind(file: Upload) -> str | None:
    """Return "xlsx", "npz" or "zip" for a zip file, and None for any other file.

    Workbooks and NumPy archives are zip files too.
    """
    if not file.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with decoding(file.name, "an archive"), zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        names = archive.namelist()
    if "[Content_Types].xml" in names:
        return "xlsx"
    if "mimetype" in names and "content.xml" in names:
        raise DataError(f"{file.name} is an OpenDocument file. Save it as xlsx or CSV.")
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"


def open_zip(file: Upload, kind: str = "an archive") -> zipfile.ZipFile:
    """Open a zip file once its members are known to be whole and within the limits."""
    with decoding(file.name, kind):
        archive = zipfile.ZipFile(io.BytesIO(file.content))
    members = archive.infolist()
    limits.require_at_most(len(members), limits.MAX_ARCHIVE_FILES, "files", file.name)
    limits.check_unpacked(file.name, len(file.content), sum(m.file_size for m in members))
    for member in members:
        limits.check_unpacked(file.name, member.compress_size, member.file_size)
        if member.flag_bits & _ENCRYPTED_FLAG:
            raise DataError(f"{file.name} is protected by a password. Unpack it first.")
        # zipfile bounds its memory only for these two methods.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise DataError(f"{file.name} uses an unusual kind of compression. Unpack it first.")
    with decoding(file.name, kind):
        if archive.testzip() is not None:
            raise zipfile.BadZipFile("wrong checksum")
    return archive


def _zip_members(file: Upload) -> list[Upload]:
    with open_zip(file) as archive, decoding(file.name, "an archive"):
        members = [
            Upload(PurePosixPath(member.filename).name, archive.read(member))
            for member in archive.infolist()
            if not member.is_dir() and not _CLUTTER.search(member.filename.removeprefix("./"))
        ]
    if not members:
        raise DataError(f"{file.name} holds no data file. Check that it is the right archive.")
    return members


def _decompress(file: Upload) -> Upload:
    packed, unpacked = io.BytesIO(file.content), io.BytesIO()
    opener = bz2.open if _BZ2.match(file.content) else gzip.open
    with decoding(file.name, "an archive"), opener(packed, "rb") as stream:
        while chunk := stream.read(limits.MB):
            unpacked.write(chunk)
            # Compare with the bytes read so far, so that a runaway stream is stopped early.
            limits.check_unpacked(file.name, packed.tell(), unpacked.tell())
    return Upload(re.sub(r"(?i)\.(gz|bz2)$", "", file.name), unpacked.getvalue())
