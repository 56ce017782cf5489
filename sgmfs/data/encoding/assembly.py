"""Puts the encoded columns side by side, with as few copies as it takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.data.table import copy_in_tiles
from sgmfs.matrices.arrays import Matrix


class Indicators(NamedTuple):
    """The cells that are on, among the 0/1 columns of a category."""

    rows: np.ndarray
    places: np.ndarray  # among the category's own columns


def assembled(
    values: Matrix,
    column_of_encoded: np.ndarray,
    mended: Mapping[int, np.ndarray],
    indicators: Mapping[int, Indicators],
) -> Matrix:
    """Copy columns of `values`, but take the `mended` ones and the `indicators` in their place."""
    if not mended and not indicators and len(column_of_encoded) == values.shape[1]:
        return values
    copied = np.flatnonzero(~np.isin(column_of_encoded, [*mended, *indicators]))
    if sparse.issparse(values):
        return _sparse(values, column_of_encoded, copied, mended, indicators)
    return _dense(values, column_of_encoded, copied, mended, indicators)


def _dense(
    values: np.ndarray,
    column_of_encoded: np.ndarray,
    copied: np.ndarray,
    mended: Mapping[int, np.ndarray],
    indicators: Mapping[int, Indicators],
) -> np.ndarray:
    matrix, sources = np.zeros((len(values), len(column_of_encoded))), column_of_encoded[copied]
    # Runs of neighbouring columns are copied as slices, which needs no temporary matrix.
    breaks = np.flatnonzero((np.diff(sources) != 1) | (np.diff(copied) != 1)) + 1
    for source, target in zip(np.split(sources, breaks), np.split(copied, breaks), strict=True):
        if len(source):
            copy_in_tiles(
                values[:, source[0] : source[-1] + 1], matrix[:, target[0] : target[-1] + 1]
            )
    for index, cells in mended.items():
        matrix[:, np.searchsorted(column_of_encoded, index)] = cells
    for index, (rows, places) in indicators.items():
        matrix[rows, np.searchsorted(column_of_encoded, index) + places] = 1
    return matrix


def _sparse(
    values: Matrix,
    column_of_encoded: np.ndarray,
    copied: np.ndarray,
    mended: Mapping[int, np.ndarray],
    indicators: Mapping[int, Indicators],
) -> sparse.csr_array:
    sources = column_of_encoded[copied].tolist()
    blocks = [sparse.csc_array(values[:, sources])]
    for index, cells in mended.items():
        blocks.append(sparse.csc_array(cells[:, None]))
        sources.append(index)
    for index, (rows, places) in indicators.items():
        shape = values.shape[0], int(np.count_nonzero(column_of_encoded == index))
        blocks.append(sparse.csc_array((np.ones(len(rows)), (rows, places)), shape=shape))
        sources += [index] * shape[1]
    joined = sparse.hstack(blocks, format="csc")
    return sparse.csr_array(joined[:, np.argsort(sources, kind="stable")])
