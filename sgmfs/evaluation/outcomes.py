"""Which of four outcomes a list's cross-validated scores show, and how that is put in words."""

from dataclasses import dataclass
from typing import Final

from sgmfs.experiment.statistics import Difference

BEATS_CHANCE: Final = "beats chance"
LIKE_RANDOM: Final = "predicts, as random lists do"
TOO_FEW_ROWS: Final = "too few rows"
NO_BETTER: Final = "no better than chance"

# A list with a larger lead over guessing, or whose interval reaches further, may yet be useful.
PROMISING, VAGUE = 0.05, 0.15
MOST_OF_THE_POWER, ALL_OF_IT = 0.8, 0.995


@dataclass(frozen=True)
class Standing:
    """How a list stands against guessing, random lists and all features, over the folds."""

    count: int
    n_kept: int
    total: int
    n_labelled: int
    n_groups: int  # among the labelled rows
    skill: Difference  # the list's score, less that of guessing
    random_skill: Difference  # the same for random lists as long
    full_skill: Difference  # the same for all features
    gain: Difference  # the list over random ones, or over guessing if there is no choice to make
    loss: Difference  # all features over the list

    @property
    def predicts(self) -> bool:
        return self.skill.low > 0

    @property
    def outcome(self) -> str:
        if self.predicts and self.gain.low > 0:
            return BEATS_CHANCE
        if self.predicts:
            return LIKE_RANDOM if self.random_skill.low > 0 else TOO_FEW_ROWS
        is_open = self.skill.mean > PROMISING or self.skill.high > VAGUE
        return TOO_FEW_ROWS if is_open else NO_BETTER

    @property
    def power_kept(self) -> float:
        """The list's share of the predictive power of all features.

        Scores count from guessing up, or a useless list would keep most of a weak score.
        """
        return self.skill.mean / self.full_skill.mean if self.full_skill.mean > 0 else float("inf")

    @property
    def falls_short(self) -> bool:
        """Whether all features clearly predict much better than the list."""
        is_clear = self.loss.low > 0 and self.full_skill.low > 0
        return is_clear and self.power_kept < MOST_OF_THE_POWER

    def sentence(self) -> str:
        this_list, rows = f"list of {self.count:,}", f"{self.n_labelled:,} labelled rows"
        if self.n_groups < self.n_labelled:
            rows += f" in {self.n_groups:,} groups"
        if self.outcome == NO_BETTER:
            return f"This {this_list} does not predict the labels: it is no better than chance."
        if not self.predicts:
            return f"The {rows} are too few to tell whether this {this_list} predicts the labels."
        lead = f"This {this_list} predicts the labels, and {self._power()}."
        rivals = (
            f"random additions to your {self.n_kept:,} kept"
            if self.n_kept
            else "random lists as long"
        )
        return {
            BEATS_CHANCE: f"{lead} It beats chance.",
            LIKE_RANDOM: f"{lead} But {rivals} predict too, and may do as well.",
            TOO_FEW_ROWS: f"{lead} But {rows} are too few to tell it from {rivals}.",
        }[self.outcome]

    def _power(self) -> str:
        if self.count == self.total:
            return "holds every feature"
        if self.power_kept >= ALL_OF_IT:
            return f"scores at least as well as all {self.total:,} features"
        return f"keeps {self.power_kept:.0%} of the predictive power of all {self.total:,} features"
