"""Read Weka's ARFF, dense and sparse, with MEKA's marker for the labels."""

import io
import re
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.formats import sparse_text
from sgmfs.data.formats.delimited import read_columns
from sgmfs.data.formats.sparse_text import Lines
from sgmfs.data.names import tidy, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, Table, side_by_side
from sgmfs.data.text.building import original_text
from sgmfs.data.text.cell_types import fill_table
from sgmfs.data.text.spelling import TRUTH, are_binary, holds, matches
from sgmfs.data.unpacking import Upload

_QUOTE = "['\"]"
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""  # in either marks, with backslash escapes
_ATTRIBUTE = re.compile(rf"@attribute\s+(?P<name>{_QUOTED}|[^\s{{]+)\s*(?P<type>.+)", re.IGNORECASE)
# A cell between commas: quoted text, after its index in a sparse row, or else any other text.
_CELL = re.compile(rf"(?:^|,)\s*((?:\d+\s+)?(?:{_QUOTED})(?=\s*(?:,|$))|[^,]*)\s*")
# -C and the number of labels. Weka's own -c is no marker, so that counts only after a colon.
_MEKA = re.compile(r"(?:(?<![\w.])-C|:\s*-c)\s+(-?\d{1,9})")
_WEIGHT = r",\s*\{[\d.eE+-]+\}$"  # such as ,{0.5} at the end of a row
_QUOTED_OR_PERCENT = re.compile(rf"(?<![^\s,{{])(?:{_QUOTED})|%")
_WORD = re.compile(rf"{_QUOTED}|\S+")
_NUMERIC = ("numeric", "real", "integer")


@dataclass
class _Header:
    """The relation's line, and the attributes' names and types."""

    relation: str = ""
    names: list[str] = field(default_factory=list)
    nominal: dict[int, list[str]] = field(default_factory=dict)
    text: set[int] = field(default_factory=set)  # strings and dates
    dates: set[int] = field(default_factory=set)


def looks_like_arff(file: Upload) -> bool:
    """Return whether the first line that is no comment declares a relation or an attribute."""
    lines = (line.strip() for line in io.BytesIO(file.content))
    first = next((line for line in lines if line and not line.startswith(b"%")), b"")
    return bool(re.match(rb"(?i)@(relation|attribute)\s", first + b" "))


def read_arff(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read an ARFF file whose rows are dense, sparse, or some of each."""
    stream = io.BytesIO(file.content)
    header, header_lines = _read_header(file.name, stream)
    lines = sparse_text.data_lines(file.name, stream.read(), header_lines + 1, "%")
    notes: list[str] = []
    lines = _without_weights_and_comments(lines, header, notes)
    names = unique_names([tidy(name) for name in header.names], notes)
    unfilled = np.empty((0, len(names)))
    table = Table(file.name, names, unfilled, notes=notes, row_numbers=lines.numbers)
    categories = {j for j, levels in header.nominal.items() if not are_binary(levels)}
    is_sparse = np.asarray(pc.starts_with(lines.text, "{"))
    if is_sparse.all():
        _fill_sparse(table, header, lines, categories, options)
    elif is_sparse.any():
        rows = [_as_sparse(line, len(names)) for line in lines.text.to_pylist()]
        lines = replace(lines, text=pa.array(rows, pa.large_string()))
        _fill_sparse(table, header, lines, categories, options)
    else:
        _fill_dense(table, header, lines, categories, options)
    table.set_aside |= dict.fromkeys(header.dates, DATES)
    table.nominal = categories
    _declare_meka_labels(table, header.relation)
    return table


def _without_weights_and_comments(lines: Lines, header: _Header, notes: list[str]) -> Lines:
    text = lines.text
    if holds(text, "%"):
        rows = [_row_without_comment(row, header) for row in text.to_pylist()]
        text = pa.array(rows, pa.large_string())
    if matches(text, _WEIGHT).any():
        text = pc.replace_substring_regex(text, _WEIGHT, "")
        notes.append("The rows' weights are ignored.")
    return replace(lines, text=text)


def _percent_signs(line: str) -> list[int]:
    """Return where a line has a % outside quotation marks."""
    if "%" not in line:
        return []
    return [found.start() for found in _QUOTED_OR_PERCENT.finditer(line) if found[0] == "%"]


def _row_without_comment(row: str, header: _Header) -> str:
    """Return a row up to its comment, which starts at a % outside quotation marks.

    Some programs leave values such as 5% unquoted. So a % that touches a value belongs to it if
    the row would otherwise be too short, or if the header declares a level that is spelt so.
    """
    width = len(header.names)
    for place in _percent_signs(row):
        before = row[:place]
        if before[-1].isspace() or before.endswith("}"):
            return before.rstrip()
        if row.startswith("{") or 0 < before.count(",") < width - 1:
            continue  # the row goes on, which is quicker seen than by splitting it
        cells = _row_cells(before)
        if len(cells) >= width:
            last_levels = header.nominal.get(width - 1, [])
            if not any(level.startswith(f"{cells[-1]}%") for level in last_levels):
                return before
    return row


def _declare_meka_labels(table: Table, relation: str) -> None:
    """Mark the labels that the relation counts: the first 3 for -C 3, and the last 3 for -C -3."""
    marker = _MEKA.search(relation)
    count = int(marker[1]) if marker else 0
    if 0 < abs(count) < len(table.columns):
        positions = list(range(len(table.columns)))
        table.declared_labels = positions[:count] if count > 0 else positions[count:]
        table.declared_by = f"-C {count} in the relation's name"


def _read_header(name: str, stream: io.BytesIO) -> tuple[_Header, int]:
    """Read up to the @data line, and return the header and that line's number."""
    header = _Header()
    for number, raw in enumerate(stream, 1):
        line = raw.decode().strip()
        keyword = line[:10].lower()
        if not line or line.startswith("%"):
            continue
        if keyword.startswith("@data") and header.names:
            return header, number
        if keyword.startswith("@relation"):
            header.relation = line[: min(_percent_signs(line), default=len(line))]
            continue
        if not _add_attribute(header, line):
            raise DataError(
                f"Line {number} of {name} is no numeric, nominal, string or date attribute: "
                f"{quoted(line)}. Correct it, and put quotation marks around names with spaces."
            )
        limits.check_shape(name, 0, len(header.names), 0)
    raise DataError(f"{name} has no @data section. Check that it is not cut short.")


def _add_attribute(header: _Header, line: str) -> bool:
    """Add the attribute that a line declares, and return False if it is none of a known type."""
    attribute = _ATTRIBUTE.fullmatch(line)
    if attribute is None:
        return False
    index, kind = len(header.names), attribute["type"]
    if kind.startswith("{") and "}" in kind:
        comments = (at for at in _percent_signs(kind) if kind[:at].rstrip().endswith("}"))
        end = kind.rindex("}", 0, next(comments, len(kind)))
        header.nominal[index] = _cells(kind[1:end])
    elif kind.lower().startswith("date"):
        header.text.add(index)
        header.dates.add(index)
    elif kind.lower().startswith("string"):
        header.text.add(index)
    elif not kind.lower().startswith(_NUMERIC):
        return False
    header.names.append(_unquoted(attribute["name"]))
    return True


def _unquoted(cell: str) -> str:
    """Return a cell without its quotation marks. An escaped tab or line break becomes a space."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return re.sub(r"\\(.)", lambda m: " " if m[1] in "nrt" else m[1], cell[1:-1])
    return cell


def _cells(line: str) -> list[str]:
    # The leading space lets an empty first cell match on its own.
    return [_unquoted(cell) for cell in _CELL.findall(" " + line)]


def _row_cells(line: str) -> list[str]:
    """Split a dense row at its commas, or else at its tabs and spaces, as Weka does."""
    cells = _cells(line)
    return cells if len(cells) > 1 else [_unquoted(word) for word in _WORD.findall(line)]


def _as_sparse(line: str, width: int) -> str:
    """Return a row in sparse form. One of the wrong width stays as it is, to be reported."""
    if line.startswith("{"):
        return line
    cells = [re.sub(r"['\\]", r"\\\g<0>", cell) for cell in _row_cells(line)]
    pairs = ",".join(f"{index} '{cell}'" for index, cell in enumerate(cells))
    return f"{{{pairs}}}" if len(cells) == width else line


def _fill_dense(
    table: Table, header: _Header, lines: Lines, categories: set[int], options: ReadOptions
) -> None:
    """Fill the table from dense rows, which are rewritten for the CSV parser."""
    width, rows = len(header.names), len(lines.text)
    limits.check_shape(table.name, rows, width)
    text, delimiter = lines.text, ","
    if matches(text, _QUOTE).any():
        delimiter = "\x1f"  # the unit separator, as unquoted cells may hold commas
        text = pa.array(
            [delimiter.join(_row_cells(line)) for line in text.to_pylist()], pa.large_string()
        )
    else:
        separator = r"\s*,\s*" if "," in text[0].as_py() else r"\s+"
        if matches(text, r"\s").any():
            text = pc.replace_substring_regex(text, separator, ",")
    counts = np.asarray(pc.count_substring(text, delimiter)) + 1
    lines.require(
        counts == width,
        f"does not have {counted(width, 'value')}, one for each attribute. "
        "Correct it, or check that the file is not cut short.",
    )
    body = "\n".join(text.to_pylist()).encode() + b"\n"
    read = partial(read_columns, body, width, delimiter=delimiter, quote_char=False)
    table.values = np.empty((rows, width), order="F")
    table.original_text = partial(original_text, read, range(width), np.arange(rows))
    fill_table(table, dict(enumerate(read(None))), options, categories, range(width))


def _pairs(text: pa.Array, quotes: bool) -> pa.Array:
    """Split each sparse row into its 'index value' pairs."""
    inner = pc.replace_substring(pc.utf8_slice_codeunits(text, 1, -1), "\t", " ")
    if quotes:
        return pa.array([_CELL.findall(line) for line in inner.to_pylist()], pa.list_(pa.string()))
    return pc.split_pattern(inner, ",")


def _fill_sparse(
    table: Table, header: _Header, lines: Lines, categories: set[int], options: ReadOptions
) -> None:
    """Fill the table from sparse rows."""
    width, rows = len(header.names), len(lines.text)
    lines.require(
        pc.and_(pc.starts_with(lines.text, "{"), pc.ends_with(lines.text, "}")),
        "has neither a value for each attribute nor { } around it. Check that it is whole.",
    )
    quotes = bool(matches(lines.text, _QUOTE).any())
    entries = sparse_text.split_entries(lines, partial(_pairs, quotes=quotes), " ")
    cells = entries.cells
    if quotes:
        cells = pa.array([_unquoted(cell) for cell in cells.to_pylist()], pa.string())
    beyond = np.flatnonzero(entries.indices >= width)
    if len(beyond):
        raise lines.error(
            entries.rows[beyond[0]],
            f"has the index {entries.indices[beyond[0]]}, but the attributes are numbered from 0 "
            f"to {width - 1}. Correct it.",
        )

    # A value that is left out is an attribute's first level, which is not always a zero.
    defaults = {j: levels[0] for j, levels in header.nominal.items() if levels != ["0", "1"]}
    defaults |= dict.fromkeys(header.text, "")
    spelled = np.isin(entries.indices, list(defaults))
    numbers = np.ones(len(spelled))  # words count as 1 until `_fill_spelled` replaces them
    numbers[~spelled] = sparse_text.entry_numbers(
        lines, entries.rows[~spelled], cells.filter(~spelled)
    )
    table.values = sparse_text.entry_matrix(lines, entries.rows, entries.indices, numbers, width)
    if defaults:
        _fill_spelled(table, entries, cells, defaults, categories, options)
        yes_first = [j for j, level in defaults.items() if TRUTH.get(level.lower())]
        if yes_first:
            names = listed(table.names(yes_first))
            table.notes.append(f"Left-out values take the first level, yes, in {names}.")
    limits.check_shape(table.name, rows, width, table.values.nnz)


def _fill_spelled(
    table: Table,
    entries: sparse_text.Entries,
    cells: pa.Array,
    defaults: dict[int, str],
    categories: set[int],
    options: ReadOptions,
) -> None:
    """Type the columns that hold words as a dense table, and put them in their places."""
    spelled = sorted(defaults)
    rows, width = table.values.shape
    limits.check_shape(table.name, rows, len(spelled))
    order = np.argsort(entries.indices, kind="stable")
    bounds = np.searchsorted(entries.indices[order], np.arange(width + 1))
    columns = {}
    for position, j in enumerate(spelled):
        own = order[bounds[j] : bounds[j + 1]]
        source = np.full(rows, -1)  # each row's entry in this column, or -1 if it is left out
        source[entries.rows[own]] = own
        given = cells.take(pa.array(source, mask=source < 0))
        columns[position] = given.fill_null(defaults[j]).cast(pa.string())
    part = Table(table.name, table.names(spelled), np.empty((rows, len(spelled)), order="F"))
    nominal = {position for position, j in enumerate(spelled) if j in categories}
    fill_table(part, columns, options, nominal, range(len(spelled)))

    sources = np.arange(width)
    sources[spelled] = width + np.arange(len(spelled))
    table.values = side_by_side([table.values, part.values])[:, sources]
    table.levels = {spelled[position]: levels for position, levels in part.levels.items()}
    table.strays = {spelled[position]: words for position, words in part.strays.items()}
    table.notes += part.notes
