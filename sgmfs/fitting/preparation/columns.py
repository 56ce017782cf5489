"""How the user's columns became the columns of the matrix that a fit gets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sgmfs.data import Dataset
from sgmfs.data.encoding.gaps import columns_with_a_term

BLANK = "(blank)"  # the level of a column's term for its gaps


@dataclass(frozen=True, eq=False)
class Columns:
    """The user's columns, and how they are encoded. A category gives several encoded columns."""

    column_of_encoded: np.ndarray  # the user's column that each encoded column comes from
    names: list[str] | None = None
    levels: list[str | None] | None = None  # each encoded column's category, if it has one
    notes: tuple[tuple[int | None, str], ...] = ()  # each with the column that it is about
    ticked: tuple[int, ...] = ()  # the columns of one value and blanks, which count as 1 and 0
    mostly_blank: tuple[int, ...] = ()  # the others that hold next to nothing
    gap_terms: tuple[int, ...] = ()  # the encoded columns that mark the gaps of the one before
    grouping: tuple[int, ...] = ()  # the columns that group the rows, and so are no candidates

    @classmethod
    def plain(cls, count: int, names: list[str] | None = None) -> "Columns":
        return cls(np.arange(count), names)

    @classmethod
    def of_dataset(cls, data: Dataset) -> "Columns":
        """Describe a data set, whose every feature counts as a column of the user's."""
        columns = cls.plain(len(data.feature_names), data.feature_names)
        found = set(data._grouping) if isinstance(data.groups, np.ndarray) else set()
        grouping = tuple(place for place, name in enumerate(data.feature_names) if name in found)
        return replace(columns.with_gap_terms(data.gaps), grouping=grouping)

    def with_gap_terms(self, gaps: sparse.csc_array | None) -> "Columns":
        """Describe the matrix once each column with enough of these gaps has a term for them."""
        termed = [] if gaps is None else columns_with_a_term(gaps).tolist()
        if not termed:
            return self
        levels = list(self.levels or [None] * len(self.column_of_encoded))
        for encoded in reversed(termed):
            levels.insert(encoded + 1, BLANK)
        return replace(
            self,
            column_of_encoded=np.sort([*self.column_of_encoded, *self.column_of_encoded[termed]]),
            levels=levels,
            gap_terms=tuple(encoded + added for added, encoded in enumerate(termed, start=1)),
        )

    @property
    def count(self) -> int:
        return int(self.column_of_encoded[-1]) + 1

    def name(self, column: int) -> str:
        return self.names[column] if self.names else f"x{column}"

    def encoded_names(self) -> list[str]:
        """Name the encoded columns. The indicator of a category is called column=level."""
        names = [self.name(column) for column in self.column_of_encoded]
        if not self.levels:
            return names
        return [
            name if level is None else f"{name}={level}"
            for name, level in zip(names, self.levels, strict=True)
        ]
