"""What a fit keeps of the confirmation, and how it is put in words. It holds no rows."""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np
import pandas as pd

from sgmfs.data.errors import counted, listed, quoted
from sgmfs.fitting.evidence.confirmation import Confirmation
from sgmfs.fitting.evidence.stand_ins import stand_ins
from sgmfs.fitting.preparation.column_map import ColumnMap

CONFIRMED: Final = "confirmed"
KEPT, GUESS = "kept", "guess"
FEW_GROUPS = 20
MEANING = (
    "A confirmed feature adds something, beside the other confirmed ones, that luck does not "
    "explain. It need not be a cause. The rate of false confirmations is measured on test tables, "
    "not proved. A guess may help to predict, but these labels cannot show it."
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the known labels say about each entry. Each array has a value for each entry."""

    column_map: ColumnMap
    kinds: np.ndarray  # CONFIRMED, KEPT or GUESS
    p_values: np.ndarray
    stand_ins: dict[int, list[int]]  # of each confirmed entry
    is_cut_short: bool
    n_groups: int | None  # of labelled rows, if some rows share one

    @classmethod
    def of(cls, found: Confirmation, column_map: ColumnMap) -> Self:
        kinds = np.full(column_map.n_entries, GUESS, dtype=object)
        kinds[found.confirmed] = CONFIRMED
        kinds[list(column_map.kept)] = KEPT
        rivals = {entry: stand_ins(found, entry) for entry in found.confirmed}
        known = found.model.known
        n_groups = None if known.membership is None else known.n_groups
        return cls(column_map, kinds, found.p_values, rivals, found.is_cut_short, n_groups)

    @property
    def n_confirmed(self) -> int:
        return len(self.stand_ins)

    def confirmed_columns(self) -> np.ndarray:
        """Return a mask of the user's columns that belong to a confirmed entry."""
        kinds = self.kinds[self.column_map.entry_of_column]
        return (kinds == CONFIRMED) & ~self.column_map.is_dropped

    def without_guesses(self, entries: np.ndarray) -> np.ndarray:
        return entries[self.kinds[entries] != GUESS]

    def stand_in_names(self, entry: int) -> list[str]:
        return [self.column_map.entry_names[other] for other in self.stand_ins.get(entry, [])]

    def stand_in_note(self, entry: int) -> str:
        names = self.stand_in_names(entry)
        if not names:
            return ""
        name = quoted(self.column_map.entry_names[entry])
        return f"{listed(names)} could stand in for {name}: these labels cannot tell them apart."

    def added_to(self, table: pd.DataFrame, entries: np.ndarray) -> pd.DataFrame:
        """Add three columns of evidence to a table that has a row for each of these entries."""
        return table.assign(
            evidence=self.kinds[entries].tolist(),
            p_value=self.p_values[entries],
            stand_ins=pd.Series([self.stand_in_names(entry) for entry in entries], dtype=object),
        )

    def summary(self, entries: np.ndarray) -> str:
        """Say how much of a list is confirmed, in a sentence or two."""
        confirmed, kept, guesses = (
            int(np.sum(self.kinds[entries] == kind)) for kind in (CONFIRMED, KEPT, GUESS)
        )
        parts = [f"{confirmed:,} of the {len(entries):,} listed {_is_or_are(confirmed)} confirmed"]
        if kept:
            parts.append(f"{kept:,} {_is_or_are(kept)} kept by you")
        if guesses:
            parts.append("1 is a guess" if guesses == 1 else f"{guesses:,} are guesses")
        sentences = [f"{', '.join(parts)}."] if len(entries) else []
        left_out = self.n_confirmed - confirmed
        if left_out:
            sentences.append(f"The list leaves out {counted(left_out, 'confirmed feature')}.")
        return " ".join(filter(None, [*sentences, self.shortfall()]))

    def shortfall(self) -> str:
        """Say why no feature is confirmed, or no more. It is empty if nothing needs saying."""
        if self.is_cut_short and self.n_confirmed:
            return f"Confirming stops at {self.n_confirmed:,}, so some guesses may be real too."
        if self.is_cut_short:
            return "No feature is confirmed: too many are kept to test others beside them."
        if self.n_confirmed:
            return ""
        if self.n_groups is not None and self.n_groups < FEW_GROUPS:
            return (
                f"No feature is confirmed: the labelled rows form only "
                f"{counted(self.n_groups, 'group')}, which is too few to rule out luck."
            )
        beside = " beside the kept ones" if self.column_map.kept else ""
        return (
            f"No feature is confirmed: luck could explain what each adds{beside}. More labelled "
            "rows may change that."
        )


def _is_or_are(count: int) -> str:
    return "is" if count == 1 else "are"
