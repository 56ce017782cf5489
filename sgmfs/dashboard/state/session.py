"""One browser's data, settings and results. Nothing here is shared between users."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

import numpy as np

from sgmfs.dashboard.state.history import History
from sgmfs.dashboard.state.jobs import Job, Jobs
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.size_rules import SHORTEST_OPENING, TOPPED_UP
from sgmfs.data import Dataset, read_dataset
from sgmfs.data.dataset import identity_of
from sgmfs.experiment.judges import TREES
from sgmfs.fitting.parameters import rows_to_learn_from
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.solver.start import auto_gamma
from sgmfs.workflow.carrying import carried
from sgmfs.workflow.grouping import regrouped, sources_of
from sgmfs.workflow.run import Run, Settings, new_workspace
from sgmfs.workflow.selection_file import Saved

FIRST_SAMPLE = "machines"
DEMONSTRATION_PROPORTION = 0.2
CACHE_BYTES, MAX_CACHED = 500e6, 24
STUDY_SLOTS = ("evaluation", "sweep", "pair", "compare", "stability")
NEWS = "news"  # the place for notices about a change of the data


class AboutLabels(NamedTuple):
    """The labels that a fit is given, and the numbers that follow from them."""

    visible: np.ndarray
    labelled_rows: int
    visible_rows: int
    labels_on: float
    auto_gamma: float


class Notice(NamedTuple):
    """A message about what the user's last action did."""

    kind: Literal["info", "success", "warning", "error"]
    text: str


class NextData(NamedTuple):
    """Data that is ready to take the place of the session's."""

    name: str
    load: Callable[["Session"], list[str]]  # returns what the user should know
    is_built_in: bool = False


class Session:
    """The data, settings, jobs and history of one browser tab."""

    def __init__(self) -> None:
        self.settings = Settings.of()
        self.judge = TREES
        self.data_version = 0
        self.jobs = Jobs(0)
        self._actions: dict[str, Callable[[], None]] = {}
        self._downloads: dict[str, Callable[[], bytes]] = {}
        self.upload: Reading | None = None  # the reading behind `data`, or None for a built-in set
        self.failed_upload: Reading | None = None
        self.next_data: NextData | None = None  # it waits for the user's consent
        self._notices: dict[str, tuple[tuple, list[Notice]]] = {}
        self._fit_store: TemporaryDirectory[str] | None = None
        self.use_data(read_dataset(FIRST_SAMPLE), built_in=True)
        self.first_settings = self.settings

    def use_data(self, data: Dataset, built_in: bool = False) -> None:
        """Start afresh on new data, or raise ValueError and leave everything as it was."""
        self._switch_to(data)
        self.history = History(data_identity=self.data_identity)
        self.restored: Saved | None = None  # the export whose settings were taken
        self.forms: dict[str, object] = {}  # the pages' controls, as values that JSON can hold
        self.inspected: str | None = None  # the feature that is shown close up
        self.built_in_reading: Reading | None = None  # made when its columns are first shown
        self.shelved_studies: dict[str, dict[str, Job]] = {}  # those of other roles
        self._saved_work: tuple | None = None
        # Hiding labels shows what the method does. On a user's own data it only loses some.
        demonstrate = built_in and not np.isnan(data.Y).any()
        self.first_proportion = DEMONSTRATION_PROPORTION if demonstrate else 1.0
        settings = replace(self.settings, label_proportion=self.first_proportion, keep=(), drop=())
        self.count = SHORTEST_OPENING
        self.size_rule: str | None = TOPPED_UP  # None once the user has chosen a count
        self.use_settings(regrouped(settings.changed(lsd=None), data, {}, False, True))

    def use_same_table(self, data: Dataset) -> None:
        """Switch to another reading of the same table, and keep whatever still applies.

        Finished studies do not apply, but they come back if the earlier reading does.
        """
        identity, studies = self.data_identity, self.finished_studies()
        settings = self._with_sources(self.settings)
        self._switch_to(data)
        if studies:
            self.shelved_studies[identity] = studies
        for slot, job in self.shelved_studies.pop(self.data_identity, {}).items():
            self.jobs.adopt(slot, job)
        self.history.data_identity = self.data_identity
        self.use_settings(carried(settings, data))

    def _switch_to(self, data: Dataset) -> None:
        workspace = new_workspace(data)
        self.jobs.cancel_all()
        self.data, self.workspace, self.digest = data, workspace, data.digest
        self.data_identity = identity_of(data, self.digest)  # the one key of all that is cached
        self.data_version += 1
        n, c = data.Y.shape
        fit_bytes = 8 * (n * (3 * c + 40) + c * workspace.d)
        self.jobs = Jobs(int(np.clip(CACHE_BYTES / fit_bytes, 1, MAX_CACHED)))
        self._about_labels: tuple[object, AboutLabels] | None = None

    def holds(self, data: Dataset) -> bool:
        """Tell whether the data is the session's own, read again to the same effect."""
        return data.name == self.data.name and identity_of(data, data.digest) == self.data_identity

    def finished_studies(self) -> dict[str, Job]:
        newest = {slot: self.jobs.newest(slot) for slot in STUDY_SLOTS}
        return {slot: job for slot, job in newest.items() if job is not None and job.complete}

    def unfinished_studies(self) -> int:
        """Count the studies that are running or were stopped. No project or shelf holds these."""
        jobs = filter(None, map(self.jobs.newest, STUDY_SLOTS))
        return sum(not job.complete and not job.error for job in jobs)

    def mark_saved(self) -> None:
        """Note that a project file holds the session as it is now."""
        self._saved_work = self._work()

    @property
    def is_saved(self) -> bool:
        return self._saved_work == self._work()

    def _work(self) -> tuple:
        """Return what tells one state of the user's work from another."""
        shelves = {**self.shelved_studies, self.data_identity: self.finished_studies()}
        studies = {(one, slot, job.key) for one in shelves for slot, job in shelves[one].items()}
        count, sources = self.size_rule or self.count, self.settings.group_sources
        return self.data_identity, self.settings, sources, count, self.history.pinned, studies

    def notify(self, place: str, *notices: Notice) -> None:
        """Replace the notices at a place on the page. Call this after the action that they tell of.

        They stay until the data, the settings or the count change. A page also redraws by itself,
        as when the verdict arrives, so a message that is drawn only once may never be read.
        """
        self._notices[place] = self._choices(), [notice for notice in notices if notice.text]

    def tell_news(self, sentences: list[str]) -> None:
        """Say what a change of the data did, beyond what was asked."""
        self.notify(NEWS, Notice("info", " ".join(sentences)))

    def notices(self, place: str) -> list[Notice]:
        """Return the notices at a place, after forgetting all that are out of date."""
        for other, (choices, _) in list(self._notices.items()):
            if choices != self._choices():
                self._notices.pop(other, None)
        _, notices = self._notices.get(place, (None, []))
        return notices

    def _choices(self) -> tuple:
        return self.data_version, self.settings, self.size_rule or self.count

    def choose_count(self, count: int) -> None:
        self.count, self.size_rule = count, None

    def use_settings(self, settings: Settings) -> None:
        """Switch to settings that may steer differently. A contradiction raises ValueError."""
        column_map = settings.column_map(self.data)
        self.settings, self.column_map = self._with_sources(settings), column_map
        self.count = min(max(self.count, len(column_map.kept)), column_map.n_entries)

    def _with_sources(self, settings: Settings) -> Settings:
        """Settle where the groups came from while the columns are still theirs."""
        return replace(settings, group_sources=sources_of(settings, self.data))

    def release(self) -> None:
        """Drop all that is large. Only `use_data` makes the session usable again."""
        self.jobs, self.history = Jobs(0), History()
        self.upload = self.failed_upload = self.built_in_reading = self.next_data = None
        self._about_labels, self.shelved_studies = None, {}
        self._actions.clear()
        self._downloads.clear()
        del self.data, self.workspace

    def ranks(self, run: Run) -> Terms:
        """Return the ranks of the data's features on a run's rows, without the terms for gaps."""
        ranks = self.workspace.sample(run.rows).features("rank")
        gap_terms = run.column_map.columns.gap_terms
        return (
            Terms(ranks.stored[:, np.delete(np.arange(ranks.d), gap_terms)]) if gap_terms else ranks
        )

    def fit_store(self) -> TemporaryDirectory[str]:
        """Return the folder for this tab's fits, which no other user can reach."""
        if self._fit_store is None:
            self._fit_store = TemporaryDirectory(prefix="sgmfs-fits-", ignore_cleanup_errors=True)
        return self._fit_store

    def delete_stored_fits(self) -> None:
        if self._fit_store is not None:
            self._fit_store.cleanup()

    def lend(self, name: str, action: Callable[[], None]) -> Callable[[], None]:
        """Return a stand-in for `action` that lets go of it when the session is released.

        Streamlit keeps callbacks, and all that they refer to, long after their tab has gone.
        """
        self._actions[name] = action
        return lambda: self._actions.get(name, lambda: None)()

    def lend_download(self, name: str, make: Callable[[], bytes]) -> Callable[[], bytes]:
        """Return a stand-in as `lend` does. After the release it makes an empty file."""
        self._downloads[name] = make
        return lambda: self._downloads.get(name, lambda: b"")()

    def __del__(self) -> None:
        self.jobs.cancel_all()  # nobody is left to see the results

    def key(self, *parts: object) -> tuple:
        """Return what a job's result depends on: the data, the settings, and `parts` as text."""
        return (self.settings, self.data_identity, *map(repr, parts))

    @property
    def awaits_answer(self) -> bool:
        return self.failed_upload is not None and self.failed_upload.asked_option is not None

    def widget_key(self, name: str) -> str:
        """Return the key for a widget whose value means nothing once the data changes."""
        return f"{name}-{self.data_version}"

    def about_labels(self) -> AboutLabels:
        """Describe the labels. This is cached, as a pass over millions of rows is slow."""
        settings, values = self.settings, dict(self.settings.parameters)
        key = [values[name] for name in ("scale", "start", "max_unlabelled")]
        key += [settings.label_proportion, settings.seed, self.column_map.features.tobytes()]
        if self._about_labels is None or self._about_labels[0] != key:
            self._about_labels = key, self._describe_labels()
        return self._about_labels[1]

    def _describe_labels(self) -> AboutLabels:
        visible = self.settings.visible_labels(self.data)
        parameters = self.settings.fit_parameters()
        rows = rows_to_learn_from(parameters, visible)
        gamma = 1.0
        with suppress(ValueError):  # the fit fails too, and the page shows why
            features = replace(self.column_map, sees_gaps=parameters.scale == "rank").features
            fitted = self.workspace.sample(rows).only(features)
            gamma = auto_gamma(fitted.terms(parameters.scale), visible[rows])
        return AboutLabels(
            visible=visible,
            labelled_rows=len(labelled_rows(self.data.Y)),
            visible_rows=len(labelled_rows(visible)),
            labels_on=float(np.nansum(self.data.Y)),
            auto_gamma=gamma,
        )
