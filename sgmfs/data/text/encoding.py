"""Bring text of any encoding to UTF-8 with plain line ends."""

import codecs
import re

from sgmfs.data.errors import DataError, quoted
from sgmfs.data.notes import (
    Name,
    Note,
)
from sgmfs.data.unpacking import Upload

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
    "mac_roman": "older Mac",
}
# Western words have an accent here and there; other scripts give runs of high bytes, or one of
# the five bytes that cp1252 leaves undefined.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_WORD_WITH_ACCENT = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")
# Decoding with 'surrogateescape' turns each invalid byte into this code point plus the byte.
_ESCAPE_OFFSET = 0xDC00
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")


def to_utf8(file: Upload, encoding: str | None, notes: list[str]) -> tuple[Upload, str]:
    """Return the file in UTF-8, and the encoding that it had, which is found if none is given."""
    content = file.content
    was_given = encoding is not None
    encoding = encoding or _evident_encoding(content)
    if encoding is None and _CONTROL_BYTE.search(content[:4096]):
        raise _not_text(file)
    if encoding is None and content.isascii():
        encoding = "utf-8"
    else:
        text, encoding = _decode(file, encoding, notes)
        content = text.replace("\ufeff", "").encode()
        if not was_given and encoding.startswith(("utf-16", "utf-32")):
            notes.append(f"The text is encoded as {encoding}.")
    if b"\0" in content:
        raise _not_text(file)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if not content or content.isspace():
        raise DataError(f"{file.name} is empty. Check that it is the right file.")
    return Upload(file.name, content), encoding


def count_lines(content: bytes) -> int:
    """Return the number of lines in converted text, whose last line may lack its line end."""
    line_ends = content.count(b"\n")
    return line_ends if content.endswith(b"\n") else line_ends + 1


def _not_text(file: Upload) -> DataError:
    return DataError(
        f"{file.name} holds NUL or control bytes: it is damaged, or in an unknown format. "
        "Use CSV, Excel, Parquet, Feather, Stata, JSON Lines, ARFF, MATLAB, LIBSVM or npz."
    )


def _evident_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte order mark or a pattern of zero bytes shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each digit and separator.
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(file: Upload, encoding: str | None, notes: list[str]) -> tuple[str, str]:
    """Return the text and its encoding. With none given, try UTF-8 and then cp1252."""
    try:
        return file.content.decode(encoding or "utf-8"), encoding or "utf-8"
    except LookupError as error:
        raise DataError(
            f"{quoted(str(encoding))} is no text encoding. Try utf-8 or cp1252.", "encoding"
        ) from error
    except UnicodeError as error:
        first_bad_byte = getattr(error, "start", 0)
        if encoding:
            raise _wrong_encoding(file, encoding, first_bad_byte) from error
        repaired = _repaired_utf8(file.content)
        if repaired:
            notes.append("The text is UTF-8 but for a few bytes, which are read as cp1252.")
            return repaired, "utf-8"
        if _NOT_WESTERN.search(file.content):
            raise _wrong_encoding(file, "utf-8", first_bad_byte) from error
    text = file.content.decode("cp1252")
    example = _WORD_WITH_ACCENT.findall(text[max(0, first_bad_byte - 20) : first_bad_byte + 21])[0]
    notes.append(
        Note(
            f"The text is not UTF-8, so it is read as Western European (cp1252), giving "
            f"{quoted(example)}.",
            advice=["If that looks wrong, set ", Name("encoding"), "."],
        )
    )
    return text, "cp1252"


def _wrong_encoding(file: Upload, encoding: str, first_bad_byte: int) -> DataError:
    line = file.content.count(b"\n", 0, first_bad_byte) + 1
    return DataError(
        f"Line {line} of {file.name} is not valid {encoding}. "
        "Say which encoding the file has, or save it as UTF-8.",
        "encoding",
        _CODE_PAGES,
    )


def _repaired_utf8(content: bytes) -> str | None:
    """Return the text of a UTF-8 file that was later edited under a Western code page.

    Return None if too many of its bytes are invalid for it to be such a file.
    """
    text = content.decode(errors="surrogateescape")
    broken = len(_UNDECODED.findall(text))
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if beyond_ascii < 3 * broken:
        return None
    return _UNDECODED.sub(_as_cp1252, text)


def _as_cp1252(undecoded: re.Match[str]) -> str:
    byte = ord(undecoded[0]) - _ESCAPE_OFFSET
    return bytes([byte]).decode("cp1252", "replace")
