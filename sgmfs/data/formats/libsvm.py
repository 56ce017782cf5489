"""Read LIBSVM's multi-label format, whose lines are like `0,3 1:0.5 7:2`."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted
from sgmfs.data.formats.sparse_text import (
    Lines,
    data_lines,
    entry_matrix,
    entry_numbers,
    split_entries,
)
from sgmfs.data.names import numbered
from sgmfs.data.table import Table, side_by_side
from sgmfs.data.text.encoding import count_lines
from sgmfs.data.unpacking import Upload

_LABEL = r"[+-]?\d+(?:\.0*)?"  # a whole number, which may be written as 3.0
_LABELS = rf"(?:\?|{_LABEL}(?:, ?{_LABEL})*,?)"  # ? for unknown, or a list with commas
_ROW = re.compile(
    (
        rf"\s*(?:{_LABELS}\s+)?(?:qid:\S+\s+)?"  # perhaps labels, and perhaps a query's ID
        r"\d+:[-+.\d][-+.\deE]*"  # the first index and value
        r"(\s+\d+:|\s*$|\s+#)"  # and then another index, the line's end or a comment
    ).encode()
)
_SPACE_IN_LABELS = r", (\d+(,|\s|$))"
_SIZES = re.compile(rb"(\d{1,15}) (\d{1,15}) (\d{1,15}) *\n")


class _Sizes(NamedTuple):
    """The three counts that files of the Extreme Classification Repository have as a first line."""

    rows: int
    features: int
    labels: int


def looks_like_libsvm(file: Upload) -> bool:
    """Return whether over a third of the first lines are LIBSVM rows."""
    lines = [line for line in file.content[: limits.MB].split(b"\n", 50)[:50] if line.strip()]
    lines = [line for line in lines if not line.startswith(b"#")]
    return sum(bool(_ROW.match(line)) for line in lines) > len(lines) / 3


def read_libsvm(file: Upload, *_: object) -> Table:
    """Read a LIBSVM file, on which no option has any bearing."""
    sizes, body = _sizes_and_body(file.content)
    notes: list[str] = []
    lines = _rows(file.name, body, sizes, notes)
    labels = _label_lists(lines)
    features, first_index = _feature_matrix(lines, sizes)
    notes.insert(0, f"Read as LIBSVM, with features numbered from {first_index}.")
    unlabelled = int(np.asarray(pc.equal(labels, "")).sum())
    if unlabelled:
        rows = counted(unlabelled, "row")
        notes.append(f"With no label listed, {rows} read as all off. Write ? for unknown labels.")
    matrix, names = _label_matrix(labels, sizes.labels if sizes else 0)
    width = features.shape[1]
    return Table(
        file.name,
        numbered("feature", width, first_index) + names,
        side_by_side([features, matrix]),
        notes=notes,
        declared_labels=list(range(width, width + len(names))),
        declared_by="the start of each line",
        row_numbers=lines.numbers,
        holds_matrix=True,
    )


def _sizes_and_body(content: bytes) -> tuple[_Sizes | None, bytes]:
    """Return the sizes that the first line announces, if it does, and the rest of the file."""
    announced = _SIZES.match(content)
    if announced is None:
        return None, content
    return _Sizes(*map(int, announced.groups())), content[announced.end() :]


def _rows(name: str, body: bytes, sizes: _Sizes | None, notes: list[str]) -> Lines:
    """Return the lines that are rows, with nothing on them but labels and features."""
    # A row with no label and no feature is written as a space, or under a header as nothing.
    every_line_is_a_row = sizes is not None and sizes.rows == count_lines(body)
    blank_row = r"^[ \t]*$" if every_line_is_a_row else r"^[ \t]+$"
    lines = data_lines(name, body, 2 if sizes else 1, "#", blank_row)
    if lines.skipped:
        notes.append(f"Skipped {counted(lines.skipped, 'empty line')}.")
    text = lines.text
    if b"q" in body and b"qid:" in body:  # one byte is found many times faster
        text = pc.replace_substring_regex(text, r"qid:\S+\s*", "")
        notes.append("The rows' qid is no feature, and is left out.")
    if b"#" in body:
        text = pc.replace_substring_regex(text, r"\s*#.*", "")
    if b", " in body:
        for _ in range(2):  # matches overlap, so one pass finds only every other space
            text = pc.replace_substring_regex(text, _SPACE_IN_LABELS, r",\1")
    return replace(lines, text=text)


def _label_lists(lines: Lines) -> pa.Array:
    """Return the list of labels that starts each line, which is empty if a feature comes first."""
    first_word = pc.list_element(pc.ascii_split_whitespace(lines.text, max_splits=1), 0)
    labels = pc.if_else(pc.match_substring(first_word, ":"), "", first_word)
    lines.require(
        pc.match_substring_regex(labels, f"^{_LABELS}?$"),
        "must start with its labels: whole numbers joined by commas. Correct it.",
    )
    return labels


def _feature_matrix(lines: Lines, sizes: _Sizes | None) -> tuple[sparse.csc_array, int]:
    """Return the features, and whether the file numbers them from 0 or from 1."""
    entries = split_entries(lines, _pairs, ":")
    if not len(entries.indices):
        raise DataError(f"{lines.name} has no features. Check that it is the right file.")
    n_rows = len(lines.text)
    first_index = 0 if sizes or entries.indices.min() == 0 else 1
    width = int(entries.indices.max()) + 1 - first_index
    if sizes:
        width = max(width, sizes.features)
    limits.check_shape(lines.name, n_rows, width, len(entries.indices))
    if sizes and sizes.rows != n_rows:
        raise DataError(
            f"{lines.name} announces {counted(sizes.rows, 'row')} but has {n_rows:,}. "
            "Check that it is not cut short, or remove its first line."
        )
    values = entry_numbers(lines, entries.rows, entries.cells)
    columns = entries.indices - first_index
    return entry_matrix(lines, entries.rows, columns, values, width), first_index


def _pairs(text: pa.Array) -> pa.Array:
    """Split each line into its index:value pairs, leaving out the labels before them."""
    return pc.ascii_split_whitespace(pc.replace_substring_regex(text, r"^[^:\s]+(\s|$)", ""))


def _label_matrix(labels: pa.Array, declared: int) -> tuple[np.ndarray, list[str]]:
    """Return a column and a name for each label that occurs, or that the file has `declared`."""
    lists = pc.split_pattern(labels, ",")
    flat = lists.flatten()
    is_number = np.asarray(pc.match_substring_regex(flat, r"\d"))
    rows = np.asarray(pc.list_parent_indices(lists))[is_number]
    given = np.asarray(pc.cast(flat.filter(is_number), pa.float64()))
    limits.check_labels(len(labels), declared)
    numbered_from_one = given.max(initial=0) == declared and given.min(initial=1) > 0
    first = 1 if numbered_from_one else 0
    numbers = np.union1d(given, first + np.arange(declared))
    columns = np.searchsorted(numbers, given)
    limits.check_labels(len(labels), len(numbers))
    matrix = np.zeros((len(labels), len(numbers)))
    matrix[rows, columns] = 1
    matrix[np.asarray(pc.equal(labels, "?"))] = np.nan
    if numbers.tolist() == [-1, 1]:  # a binary problem
        return matrix[:, 1:], ["label_1"]
    return matrix, [f"label_{number:.0f}" for number in numbers]
