"""Find where the table starts in a sheet of cells: below any titles, and below its header."""

from dataclasses import dataclass

import numpy as np

from sgmfs.data.errors import DataError
from sgmfs.data.names import tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.text.headers import answers_suffice, is_header, joined_names, two_row_header
from sgmfs.data.text.spelling import is_missing, is_value

HEAD_ROWS = 60  # how many rows the layout is judged from


@dataclass(frozen=True)
class Layout:
    """A table's place in its sheet, and its column names if it has any."""

    skipped: int  # rows above the header, or above the data if there is no header
    header: list[str] | None
    header_rows: int = 1

    @property
    def data_start(self) -> int:
        if self.header is None:
            return self.skipped
        return self.skipped + self.header_rows


def find_layout(name: str, head: list[list[str]], options: ReadOptions) -> Layout:
    """Return a sheet's layout, judged from `head`, its first rows."""
    filled = [sum(map(bool, map(str.strip, row))) for row in head]  # each row's non-blank cells
    first_allowed = options.skip_rows or 0
    start = first_allowed
    while start < len(head) and not filled[start]:
        start += 1
    if start >= len(head):
        raise DataError(f"{name} has no rows of data. Check the file and the rows to skip.")
    if options.header != "no":
        layout = _two_row_layout(head, start)
        if layout is not None:
            return layout
    if options.skip_rows is None:
        start = _first_row_below_titles(head, filled, start)
    header = _one_row_header(name, head[start:], options)
    if header is not None:
        return Layout(start, header)
    # Empty rows stay inside a table without a header: in a labels file they are unlabelled samples.
    while start > first_allowed and not filled[start - 1]:
        start -= 1
    return Layout(start, None)


def _two_row_layout(head: list[list[str]], start: int) -> Layout | None:
    """Return the layout of a table whose header has two rows, or None for any other table."""
    headings = two_row_header(head[start:])
    if headings is None:
        return None
    if answers_suffice(headings):
        return Layout(start + 1, [heading.answer for heading in headings])
    return Layout(start, joined_names(headings), header_rows=2)


def _one_row_header(name: str, rows: list[list[str]], options: ReadOptions) -> list[str] | None:
    """Return the column names in the first row, or None if that row is data."""
    if options.header == "no":
        return None
    below = [row for row in rows[1:] if any(row)][:20]
    if options.header is None and not is_header(name, rows[0], below):
        return None
    header = [tidy(cell) for cell in rows[0]]
    # NumPy writes its header as a comment.
    if header[0] == "#" and below and len(header) > len(below[0]):
        del header[0]
    return [header[0].removeprefix("# "), *header[1:]]


def _first_row_below_titles(head: list[list[str]], filled: list[int], start: int) -> int:
    """Return the first row from `start` on that is neither empty nor a title."""
    usual = float(np.median([count for count in filled[start:] if count]))
    for index in range(start, len(head) - 1):
        if not filled[index]:
            continue
        next_full = next((row for row in range(index + 1, len(head)) if filled[row] >= usual), None)
        if next_full is None or not _is_title(head, filled, index, next_full, usual):
            return index
    return start


def _is_title(
    head: list[list[str]], filled: list[int], index: int, next_full: int, usual: float
) -> bool:
    """Return whether a row is a title or a remark, judged by the next row of the `usual` width."""
    first_cell = next(cell for cell in head[index] if cell.strip())
    is_comment = first_cell.lstrip().startswith("#")
    is_lone_cell = filled[index] == 1

    header_follows = not any(map(is_value, head[next_full]))
    if header_follows:
        much_shorter = filled[index] < filled[next_full] - 1
        return is_comment or much_shorter or (is_lone_cell and usual >= 2)
    # Data follows, so this row may itself be the header, or a row of data with blanks.
    if is_value(first_cell) or is_missing(first_cell):
        return False
    return (is_comment and filled[index] < usual) or (is_lone_cell and usual > 2)
