"""Cells that spell out every label as on or off: by its place in a vector, or under its key."""

import re

import numpy as np

from sgmfs.data.columns.lists import dict_of_tags, without_type_names

# What NumPy, PyTorch and R print before and after the values.
_WRAPPING = re.compile(r"^(?:np\.)?(?:array|tensor|list|c)\(|,\s*dtype=.*")
_ITEM = re.compile(r"[^\s,;|\[\]()'\"]+")  # what stands between separators, brackets and quotes
_BIT = re.compile(r"[-+]?[01](\.0*)?|nan")
_BIT_OF_WORD = {"true": "1", "false": "0", "none": "nan", "null": "nan"}


def read_vectors(cells: list[str]) -> np.ndarray | None:
    """Return the cells as rows, if all list the same number of labels as 0, 1, -1 or a gap."""
    rows = []
    for cell in cells:
        inner = _WRAPPING.sub("", without_type_names(cell).lower())
        bits = [_BIT_OF_WORD.get(item, item) for item in _ITEM.findall(inner)]
        rows.append(bits)
        if len(bits) < 2 or len(bits) != len(rows[0]) or not all(map(_BIT.fullmatch, set(bits))):
            return None
    return np.array(rows, dtype=float) if rows else None


def read_records(cells: list[str]) -> tuple[np.ndarray, list[str]] | None:
    """Return the cells as rows, and their keys, if all are dicts of 0 and 1 with the same keys.

    Read as tags, those keys would never be off.
    """
    if len(cells) < 2:
        return None
    keys = sorted(dict_of_tags(cells[0]))
    if not keys:
        return None
    rows = []
    for record in map(dict_of_tags, cells):
        if record.keys() != set(keys):
            return None
        rows.append(" ".join(str(record[key]) for key in keys))
    bits = read_vectors(rows)
    if bits is None or bits.shape[1] != len(keys):
        return None
    return bits, keys
