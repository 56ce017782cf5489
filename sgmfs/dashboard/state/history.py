"""The runs that a user has seen, and what changed from one to another."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sgmfs.workflow.run import Run, Settings

MOST_RUNS, MOST_NAMES = 50, 5000


@dataclass
class PastRun:
    number: int
    settings: Settings
    names: list[str]  # the list that was kept, best first
    judge: str = ""
    score: float | None = None  # the verdict's, by that judge


class Changes(NamedTuple):
    entered: list[str]
    left: list[str]
    moved: list[tuple[str, int]]  # by how many places up, the furthest first


@dataclass
class History:
    runs: list[PastRun] = field(default_factory=list)
    pinned: int | None = None

    def record(self, run: Run, count: int) -> PastRun:
        """Other settings make a new past run. Another count only changes the newest."""
        names = [run.column_map.entry_names[entry] for entry in run.order[: min(count, MOST_NAMES)]]
        if not self.runs or self.runs[-1].settings != run.settings:
            number = self.runs[-1].number + 1 if self.runs else 1
            old = [one for one in self.runs[: 1 - MOST_RUNS] if one.number == self.pinned]
            self.runs = [
                *old,
                *self.runs[1 - MOST_RUNS :],
                PastRun(number, run.settings, names),
            ]
        elif self.runs[-1].names != names:
            self.runs[-1] = PastRun(self.runs[-1].number, run.settings, names)
        return self.runs[-1]

    def reference(self) -> PastRun | None:
        """What the newest run is compared with: the pinned one, or else the one before."""
        pinned = [one for one in self.runs[:-1] if one.number == self.pinned]
        return next(iter(pinned or self.runs[-2:-1]), None)


def changes(before: list[str], now: list[str]) -> Changes:
    was, is_now = ({name: place for place, name in enumerate(names)} for names in (before, now))
    moved = [(name, was[name] - place) for name, place in is_now.items() if name in was]
    return Changes(
        [name for name in now if name not in was],
        [name for name in before if name not in is_now],
        sorted((move for move in moved if move[1]), key=lambda move: -abs(move[1])),
    )
