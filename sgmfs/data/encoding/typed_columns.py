"""What the encoder takes: columns whose types are settled, from a file, a frame or an array."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sgmfs.data.names import tidy
from sgmfs.data.table import number_text
from sgmfs.matrices.arrays import Matrix, dense


@dataclass(frozen=True, eq=False)
class TypedColumns:
    """Some columns of a matrix that has NaN for a gap. Each is known by its place in the matrix.

    A column of text holds positions in its list of `levels`.
    """

    values: Matrix
    used: Sequence[int]  # in rising order
    categorical: Collection[int] = ()  # every used column of text, and numbers that are codes
    levels: Mapping[int, Sequence[str]] = field(default_factory=dict)
    tags: Mapping[int, Sequence[Sequence[str]]] = field(default_factory=dict)  # of each level

    @property
    def n_rows(self) -> int:
        return self.values.shape[0]

    def column(self, index: int) -> np.ndarray:
        """Return a dense float64 copy of a column."""
        return dense(self.values[:, [index]]).ravel().astype(float)

    def named_cells(self, index: int) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """Return a row and a position among the names for each category or tag that a row has."""
        values = self.column(index)
        rows = np.flatnonzero(~np.isnan(values))
        present, codes = np.unique(values[rows], return_inverse=True)
        if index not in self.tags:
            text = self.levels.get(index)
            names = [tidy(text[int(one)]) if text else number_text(one) for one in present]
            return rows, codes, names
        tags = [set(self.tags[index][int(one)]) for one in present]
        names = sorted(set().union(*tags))
        place = {name: position for position, name in enumerate(names)}
        counts = np.array([len(own) for own in tags], int)[codes]
        found = [place[tag] for code in codes.tolist() for tag in tags[code]]
        return np.repeat(rows, counts), np.array(found, int), names
