"""LIBSVM's multi-label format: `0,3 1:0.5 7:2`."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted
from sgmfs.data.formats.sparse_text import data_lines, entry_matrix, entry_numbers, split_entries
from sgmfs.data.names import numbered
from sgmfs.data.table import Table, side_by_side
from sgmfs.data.unpacking import Upload

_LABELS = r"(?:\?|[+-]?\d+(?:\.0*)?(?:, ?[+-]?\d+(?:\.0*)?)*,?)"
_ROW = re.compile(
    rf"\s*(?:{_LABELS}\s+)?(?:qid:\S+\s+)?\d+:[-+.\d][-+.\deE]*(\s+\d+:|\s*$|\s+#)".encode()
)
# The Extreme Classification Repository puts the numbers of rows, features and labels first.
_SIZES = re.compile(rb"(\d{1,15}) (\d{1,15}) (\d{1,15}) *\n")


def looks_like_libsvm(file: Upload) -> bool:
    lines = [line for line in file.content[: limits.MB].split(b"\n", 50)[:50] if line.strip()]
    lines = [line for line in lines if not line.startswith(b"#")]
    return sum(bool(_ROW.match(line)) for line in lines) > len(lines) / 3


def read_libsvm(file: Upload, *_: object) -> Table:
    sizes = _SIZES.match(file.content)
    body = file.content[sizes.end() :] if sizes else file.content
    # A row with no label and no feature is written as a space, or under a header as nothing.
    counted_rows = sizes and int(sizes[1]) == body.count(b"\n") + (not body.endswith(b"\n"))
    blank_row = r"^[ \t]*$" if counted_rows else r"^[ \t]+$"
    lines = data_lines(file.name, body, 2 if sizes else 1, "#", blank_row)
    text, notes = lines.text, []
    if lines.skipped:
        notes.append(f"Skipped {counted(lines.skipped, 'empty line')}.")
    if b"q" in body and b"qid:" in body:  # one byte is found many times faster
        text = pc.replace_substring_regex(text, r"qid:\S+\s*", "")
        notes.append("The rows' qid is no feature, and is left out.")
    if b"#" in body:
        text = pc.replace_substring_regex(text, r"\s*#.*", "")
    if b", " in body:
        text = pc.replace_substring_regex(text, r", (\d+(,|\s|$))", r",\1")
        text = pc.replace_substring_regex(text, r", (\d+(,|\s|$))", r",\1")  # overlapping matches
    first = pc.list_element(pc.ascii_split_whitespace(text, max_splits=1), 0)
    labelled = np.asarray(pc.and_not(pc.not_equal(first, ""), pc.match_substring(first, ":")))
    labels = pc.if_else(labelled, first, "")
    lines.require(
        pc.match_substring_regex(labels, f"^{_LABELS}?$"),
        "must start with its labels: whole numbers joined by commas. Correct it.",
    )
    entries = split_entries(replace(lines, text=text), _pairs, ":")
    if not len(entries.indices):
        raise DataError(f"{file.name} has no features. Check that it is the right file.")

    start = 0 if sizes or entries.indices.min() == 0 else 1
    width = max(int(entries.indices.max()) + 1 - start, int(sizes[2]) if sizes else 0)
    limits.check_shape(file.name, len(text), width, len(entries.indices))
    if sizes and int(sizes[1]) != len(text):
        raise DataError(
            f"{file.name} announces {int(sizes[1]):,} rows but has {len(text):,}. "
            "Check that it is not cut short, or remove its first line."
        )
    values = entry_numbers(lines, entries.rows, entries.cells)
    features = entry_matrix(lines, entries.rows, entries.indices - start, values, width)
    notes.insert(0, f"Read as LIBSVM, with features numbered from {start}.")
    if not labelled.all():
        rows = counted(int((~labelled).sum()), "row")
        notes.append(f"With no label listed, {rows} read as all off. Write ? for unknown labels.")
    matrix, names = _label_matrix(labels, int(sizes[3]) if sizes else 0)
    return Table(
        file.name,
        numbered("feature", width, start) + names,
        side_by_side([features, matrix]),
        notes=notes,
        declared_labels=list(range(width, width + len(names))),
        declared_by="the start of each line",
        row_numbers=lines.numbers,
        holds_matrix=True,
    )


def _pairs(text: pa.Array) -> pa.Array:
    return pc.ascii_split_whitespace(pc.replace_substring_regex(text, r"^[^:\s]+(\s|$)", ""))


def _label_matrix(labels: pa.Array, declared: int) -> tuple[np.ndarray, list[str]]:
    lists = pc.split_pattern(labels, ",")
    flat = lists.flatten()
    real = np.asarray(pc.match_substring_regex(flat, r"\d"))
    rows = np.asarray(pc.list_parent_indices(lists))[real]
    given = np.asarray(pc.cast(flat.filter(real), pa.float64()))
    limits.check_labels(len(labels), declared)
    first = int(given.max(initial=0) == declared and given.min(initial=1) > 0)
    numbers = np.union1d(given, first + np.arange(declared))
    columns = np.searchsorted(numbers, given)
    limits.check_labels(len(labels), len(numbers))
    matrix = np.zeros((len(labels), len(numbers)))
    matrix[rows, columns] = 1
    matrix[np.asarray(pc.equal(labels, "?"))] = np.nan
    if numbers.tolist() == [-1, 1]:  # a binary problem
        return matrix[:, 1:], ["label_1"]
    return matrix, [f"label_{number:.0f}" for number in numbers]
