"""The runs that a user has seen, and what changed from one to another."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sgmfs.workflow.run import Run, Settings
from sgmfs.workflow.wording import beside_the_defaults

MOST_RUNS, MOST_NAMES = 50, 5000


@dataclass
class PastRun:
    """A list that the user has seen, at the length that it had. Only its score comes later."""

    number: int
    settings: Settings  # these repeat it exactly, on the columns that it had
    names: list[str]  # best first
    in_words: str  # the settings, worded while the columns had this run's roles
    data_identity: str | None  # None for earlier roles that an old project does not name
    asked: Settings | None = None  # of a stopped run: the settings that it was started with
    judge: str = ""
    score: float | None = None  # the verdict's, by that judge
    is_reopened: bool = False  # it came from a project, so perhaps from another release

    @property
    def stopped_after(self) -> int | None:
        return None if self.asked is None else dict(self.settings.parameters)["max_iter"]


class Changes(NamedTuple):
    entered: list[str]
    left: list[str]
    moved: list[tuple[str, int]]  # by how many places up, the furthest first


@dataclass
class History:
    runs: list[PastRun] = field(default_factory=list)
    pinned: int | None = None
    data_identity: str | None = None  # of the data as it is read now

    def has_other_roles(self, past_run: PastRun) -> bool:
        return past_run.data_identity != self.data_identity

    def record(self, run: Run, count: int) -> PastRun:
        """Add a past run, unless it is the newest again. A past run's list never changes."""
        names = [run.column_map.entry_names[entry] for entry in run.order[: min(count, MOST_NAMES)]]
        newest = self.runs[-1] if self.runs else None
        is_seen = newest is not None and (newest.settings, newest.names) == (run.settings, names)
        if newest is None or self.has_other_roles(newest) or not is_seen:
            number = newest.number + 1 if newest else 1
            in_words = beside_the_defaults(run.asked or run.settings, run.data)
            past_run = PastRun(number, run.settings, names, in_words, self.data_identity, run.asked)
            self.runs = [*self._runs_to_keep(), past_run]
        return self.runs[-1]

    def _runs_to_keep(self) -> list[PastRun]:
        """Return the recent runs, leaving room for one more, and the pinned one however old."""
        older, recent = self.runs[: 1 - MOST_RUNS], self.runs[1 - MOST_RUNS :]
        return [one for one in older if one.number == self.pinned] + recent

    def contradicted(self, length_is_automatic: bool) -> PastRun | None:
        """Return the project's run whose settings the newest has, if its list was another."""
        *earlier, now = self.runs
        alike = [
            one for one in earlier if one.settings == now.settings and not self.has_other_roles(one)
        ]
        if not alike or not alike[-1].is_reopened:
            return None
        before = alike[-1]
        is_reordered = any(old != new for old, new in zip(before.names, now.names, strict=False))
        is_resized = length_is_automatic and before is earlier[-1] and before.names != now.names
        return before if is_reordered or is_resized else None

    def reference(self) -> PastRun | None:
        """Return the run that the newest is compared with: the pinned one, or the one before."""
        earlier = self.runs[:-1]
        for past_run in earlier:
            if past_run.number == self.pinned:
                return past_run
        return earlier[-1] if earlier else None


def changes(before: list[str], now: list[str]) -> Changes:
    """Return the names that entered a list, those that left it, and those that moved in it."""
    old_place = {name: place for place, name in enumerate(before)}
    new_place = {name: place for place, name in enumerate(now)}
    moved = [
        (name, old_place[name] - place)
        for name, place in new_place.items()
        if name in old_place and old_place[name] != place
    ]
    return Changes(
        entered=[name for name in now if name not in old_place],
        left=[name for name in before if name not in new_place],
        moved=sorted(moved, key=lambda move: -abs(move[1])),
    )
