"""The one map between the user's columns, the fit's features and terms, and the list's entries."""

from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd

from sgmfs.data.errors import named
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.validation import feature_count

DROPPED = -1  # stands for the entry of a column that has none


@dataclass(frozen=True, eq=False)
class ColumnMap:
    """The links between five ways of counting a table's columns.

    - A *column* is a column of the user's table.
    - An *encoded column* is a column of the matrix of numbers. A category gives several.
    - A *feature* is an encoded column that is not dropped. The fit sees only these.
    - A *term* is a column of the scaled matrix: a feature's value, or its curve.
    - An *entry* is what the list selects whole: a group of columns, or a column that is in none.
    """

    columns: Columns
    entry_of_column: np.ndarray
    entry_names: list[str]
    kept: tuple[int, ...] = ()  # the entries that the user keeps, in the order given
    sees_gaps: bool = True  # whether the terms for gaps are features

    @classmethod
    def plain(cls, count: int, names: list[str] | None = None) -> Self:
        """Map a matrix whose every column is an entry of its own."""
        columns = Columns.plain(count, names)
        return cls(columns, np.arange(count), [columns.name(column) for column in range(count)])

    @property
    def n_columns(self) -> int:
        return len(self.entry_of_column)

    @property
    def n_entries(self) -> int:
        return len(self.entry_names)

    @property
    def is_dropped(self) -> np.ndarray:
        """A mask of the user's columns that are dropped."""
        return self.entry_of_column == DROPPED

    @property
    def is_plain(self) -> bool:
        """Whether every encoded column is an entry of its own, and none is kept."""
        entries = self.entry_of_encoded
        return not self.kept and np.array_equal(entries, np.arange(len(entries)))

    @property
    def entry_of_encoded(self) -> np.ndarray:
        entries = self.entry_of_column[self.columns.column_of_encoded]
        if not self.sees_gaps:
            entries[list(self.columns.gap_terms)] = DROPPED
        return entries

    @property
    def is_feature(self) -> np.ndarray:
        """A mask of the encoded columns that the fit sees."""
        return self.entry_of_encoded != DROPPED

    @property
    def features(self) -> np.ndarray:
        """The position of each feature among the encoded columns."""
        return np.flatnonzero(self.is_feature)

    @property
    def entry_of_feature(self) -> np.ndarray:
        return self.entry_of_encoded[self.is_feature]

    @property
    def is_kept_feature(self) -> np.ndarray:
        """A mask of the features that belong to a kept entry."""
        return np.isin(self.entry_of_feature, self.kept)

    def entry_of_term(self, feature_of_term: np.ndarray) -> np.ndarray:
        return self.entry_of_feature[feature_of_term]

    def only(self, entries: np.ndarray) -> "ColumnMap":
        """Drop all but these entries, which are in rising order and include the kept ones."""
        renumbered = np.full(self.n_entries + 1, DROPPED)  # the last is for columns without one
        renumbered[entries] = np.arange(len(entries))
        names = [self.entry_names[entry] for entry in entries]
        kept = tuple(int(renumbered[entry]) for entry in self.kept)
        return ColumnMap(
            self.columns, renumbered[self.entry_of_column], names, kept, self.sees_gaps
        )

    def feature_names(self) -> list[str] | None:
        """Name the features for a message. None means that their positions name them rightly."""
        features = self.features
        if not self.columns.names and np.array_equal(features, np.arange(self.n_columns)):
            return None
        names = self.columns.encoded_names()
        return [names[feature] for feature in features]

    def notes(self) -> list[str]:
        """Return what the encoding has to say about the columns that are not dropped."""
        is_dropped, columns = self.is_dropped, self.columns
        notes = [note for column, note in columns.notes if column is None or not is_dropped[column]]
        if ticked := [column for column in columns.ticked if not is_dropped[column]]:
            notes.append(
                "Columns of one value and blanks count as 0/1 features, 1 where filled and 0 where "
                f"blank: {named(ticked, columns.names)}. transform keeps the blanks, so recode "
                "them alike for your model. If a blank means unknown, drop the column."
            )
        if blank := [column for column in columns.mostly_blank if not is_dropped[column]]:
            notes.append(
                "Columns that are nearly all blank can say little, since their blanks count as "
                f"gaps: {named(blank, columns.names)}. If a blank means none, fill it with 0."
            )
        return notes

    def count(self, wanted: int | float | str) -> int:
        """Turn a count or a share into a number of entries. A share grows to hold the kept ones."""
        total = self.n_entries
        is_count = isinstance(wanted, Integral) and not isinstance(wanted, bool)
        if is_count and total < int(wanted) <= total + len(self.columns.grouping):
            return total  # the user could not know that a column would group the rows
        if is_count and total < int(wanted) <= self.n_columns:
            raise ValueError(
                f"{wanted} features cannot be selected: groups count once and dropped features "
                f"not at all, which leaves {total}. Ask for at most that many."
            )
        count = feature_count(wanted, total)
        if is_count and count < len(self.kept):
            raise ValueError(
                f"{len(self.kept)} features are kept, which is more than the {count} to select. "
                f"Select at least {len(self.kept)}, or keep fewer."
            )
        return max(count, len(self.kept))

    def ranking(self, order: np.ndarray) -> np.ndarray:
        """Give each column its rank, from an order of the entries. Dropped columns come last."""
        ranks = (np.argsort(order) + 1)[self.entry_of_column]
        ranks[self.is_dropped] = len(order) + 1 + np.arange(np.count_nonzero(self.is_dropped))
        return ranks

    def order(self, ranking: np.ndarray) -> np.ndarray:
        """Return the entries, best first, from the ranks of the columns."""
        best_first = self.entry_of_column[np.argsort(ranking, kind="stable")]
        return pd.unique(best_first)[: self.n_entries]

    def order_from_features(self, ranks: np.ndarray, is_random: bool = False) -> np.ndarray:
        """Order the entries by the ranks that a selector gave to single features.

        The kept entries come first, and a group stands where its best member does. Random ranks
        are read at a group's first member, or large groups would win the lottery.
        """
        by_entry = pd.Series(ranks).groupby(self.entry_of_feature)
        entry_ranks = (by_entry.first() if is_random else by_entry.min()).to_numpy(copy=True)
        entry_ranks[list(self.kept)] = np.arange(-len(self.kept), 0)
        return np.argsort(entry_ranks)

    def scores_by_column(self, entry_scores: np.ndarray) -> np.ndarray:
        """Give each column its entry's score, and a dropped column zero."""
        return np.where(self.is_dropped, 0.0, entry_scores[self.entry_of_column])

    def weights_by_column(
        self, W: np.ndarray, feature_of_term: np.ndarray, curves: bool = False
    ) -> np.ndarray:
        """Turn W, which has a row for each term, into a row for each column.

        A column gets the row of its value, or with `curves` that of its curve. A category has
        several such rows, and gets the strongest. The row of a term for gaps is not given.
        """
        column_of_feature = self.columns.column_of_encoded[self.is_feature]
        n_features = len(column_of_feature)
        terms = np.arange(n_features, len(W)) if curves else np.arange(n_features)
        is_gap_term = np.isin(self.features, self.columns.gap_terms)
        terms = terms[~is_gap_term[feature_of_term[terms]]]
        strongest_last = terms[np.argsort(np.abs(W[terms]).sum(axis=1))]
        by_column = np.zeros((self.n_columns, W.shape[1]))
        by_column[column_of_feature[feature_of_term[strongest_last]]] = W[strongest_last]
        return by_column

    def table(self, ranking: np.ndarray, scores: np.ndarray, entries: np.ndarray) -> pd.DataFrame:
        """Tabulate these entries, from the ranks and the scores of the columns."""
        members = pd.Series(self.entry_of_column).groupby(self.entry_of_column).indices
        first_columns = [members[entry][0] for entry in entries]
        entry_scores = scores[first_columns]
        return pd.DataFrame(
            {
                "rank": ranking[first_columns],
                "feature": [self.entry_names[entry] for entry in entries],
                "score": entry_scores,
                "share": entry_scores / (entry_scores.sum() or 1.0),
                "columns": [list(map(self.columns.name, members[entry])) for entry in entries],
            }
        )
