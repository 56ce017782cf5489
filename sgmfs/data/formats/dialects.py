"""Find a text file's delimiter, and read the untidy rows that a strict CSV parser refuses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from sgmfs.data import limits
from sgmfs.data.errors import Caution, DataError, counted, listed
from sgmfs.data.notes import Topic
from sgmfs.data.text.layout import HEAD_ROWS
from sgmfs.data.text.spelling import is_value
from sgmfs.data.unpacking import Upload

# In order of preference: a comma or a space also turns up inside cells.
DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
_SNIFFED_BYTES = limits.MB // 4
_SNIFFED_CELLS = 400  # of each row
_LONGEST_CELL = 2**24


class _Score(NamedTuple):
    """How well a delimiter splits a file. An earlier field outweighs all later ones."""

    evenness: int  # 2 if all rows are equally long, 1 if most are, and otherwise 0
    values: int  # cells that are a number, a yes or a no
    split_rows: int


_NO_SCORE = _Score(0, 0, 0)


def read_rows(file: Upload, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    """Yield each row's cells, however many it has. With `strict`, bad quoting is an error."""
    between_rows = True

    def lines() -> Iterator[str]:
        nonlocal between_rows
        for line in map(bytes.decode, io.BytesIO(file.content)):
            if delimiter == " ":
                line = line.strip().replace("\t", " ") + "\n"
            # A remark may hold a lone quotation mark, which must not swallow the rows after it.
            is_remark = between_rows and line.startswith("#") and f'{delimiter}"' not in line
            if is_remark and line.count('"') % 2:
                line = line.replace('"', "'")
            between_rows = False
            yield line

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for row in reader:
            between_rows = True
            yield row
    except csv.Error as error:
        raise DataError(
            f"A cell near line {reader.line_num} of {file.name} swallows the rows after it, or is "
            "too long. Look for a quotation mark that is never closed, or check the delimiter."
        ) from error


def sniff_delimiter(file: Upload) -> str:
    """Return the name of the delimiter that gives the evenest rows, and then the most numbers."""
    line_end = file.content.find(b"\n", _SNIFFED_BYTES)
    head = file if line_end < 0 else Upload(file.name, file.content[: line_end + 1])
    scores = {name: _score(head, name) for name in DELIMITERS}
    # Spaces around another delimiter would set numbers free as well.
    another_fits = any(score > _NO_SCORE for name, score in scores.items() if name != "space")
    if another_fits and any(f" {mark} ".encode() in head.content for mark in ",;|"):
        scores["space"] = _NO_SCORE
    best = max(scores, key=lambda name: scores[name])
    if scores[best] > _NO_SCORE:
        return best
    return "tab" if b"," in head.content else ","  # either way, a single column


def _score(head: Upload, name: str) -> _Score:
    """Return how well the delimiter of this name splits the start of a file."""
    delimiter = DELIMITERS[name]
    if delimiter.encode() not in head.content:
        return _NO_SCORE
    rows = list(islice(filter(any, read_rows(head, delimiter)), HEAD_ROWS))
    split = [row for row in rows if len(row) > 1]
    if len(split) <= len(rows) / 2:
        return _NO_SCORE
    values = sum(is_value(cell) for row in split for cell in row[:_SNIFFED_CELLS])
    even_share = max(Counter(map(len, split)).values()) / len(rows)
    if name == "space":  # spaces also part words, so only numbers speak for them
        return _Score(_evenness(even_share), values, 0) if values else _NO_SCORE
    if values:
        return _Score(_evenness(even_share), values, len(split))
    # Words in uneven rows are a single column of tags.
    return _Score(0, 0, len(split)) if even_share == 1 else _NO_SCORE


def _evenness(even_share: float) -> int:
    if even_share == 1:
        return 2
    return 1 if even_share >= 0.8 else 0


def as_strict_csv(
    file: Upload, delimiter: str, data_start: int, width: int, notes: list[str]
) -> bytes:
    """Rewrite the rows from `data_start` on as comma-separated rows of `width` cells each.

    This is the slow way, for uneven rows and for cells with line breaks.
    """
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    short: list[int] = []
    suspect: list[int] = []
    quoting_checked = False  # the check reads the whole file, so it is made only once
    for number, row in islice(enumerate(read_rows(file, delimiter), 1), data_start, None):
        if _may_swallow_rows(row, delimiter, width):
            if len(row) != width or not (quoting_checked or _is_well_quoted(file, delimiter)):
                raise _unclosed_quote(file, number)
            quoting_checked = True
            if _looks_like_rows(row, delimiter):
                suspect.append(number)
        if len(row) != width:
            if row and row[0].startswith("#"):  # a remark stays in one piece
                row = [delimiter.join(row)]
            if 1 < len(row) < width and any(row):
                short.append(number)
            row = _fitted_to_width(file, number, row, width)
        writer.writerow(row)
    notes += _cautions(suspect, short)
    return output.getvalue().encode()


def _may_swallow_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Return whether a cell has a line break and enough delimiters to be a row of its own."""
    return width > 2 and any(cell.count(delimiter) >= width - 1 for cell in row if "\n" in cell)


def _is_well_quoted(file: Upload, delimiter: str) -> bool:
    try:
        return sum(1 for _ in read_rows(file, delimiter, strict=True)) > 0
    except DataError:
        return False


def _looks_like_rows(row: list[str], delimiter: str) -> bool:
    """Return whether the cells with line breaks are mostly numbers between delimiters."""
    parts = [part for cell in row if "\n" in cell for part in re.split(f"[\n{delimiter}]", cell)]
    return sum(map(is_value, parts)) > len(parts) / 2


def _unclosed_quote(file: Upload, number: int) -> DataError:
    return DataError(
        f"Row {number} of {file.name} opens a quotation mark that swallows the rows "
        "after it. Close or remove the mark."
    )


def _fitted_to_width(file: Upload, number: int, row: list[str], width: int) -> list[str]:
    """Return the row with blank cells added or dropped at its end. No content may be lost."""
    if any(cell.strip() for cell in row[width:]):
        raise DataError(
            f"Row {number} of {file.name} has {len(row):,} cells, but the table has "
            f"{counted(width, 'column')}. Put quotation marks around cells that hold the "
            "delimiter, or check the delimiter and the rows to skip."
        )
    return row[:width] + [""] * (width - len(row))


def _cautions(suspect: list[int], short: list[int]) -> list[Caution]:
    """Return the cautions about rows that seem to hold other rows, and about short ones."""
    texts = []
    if suspect:
        texts.append(f"A quoted cell in row {listed(suspect)} holds what look like more rows.")
    if short:
        texts.append(
            f"Too few cells in row {listed(short)}: the last columns are read as blank there. "
            "Check that the file is not cut short."
        )
    return [Caution(text, topic=Topic.DAMAGED_ROWS, columns=[]) for text in texts]
