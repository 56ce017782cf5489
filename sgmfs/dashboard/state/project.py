"""A session as one file, and back. It is a zip of data and JSON, so opening it runs no code."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NotRequired, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from sgmfs._version import __version__
from sgmfs.dashboard.state.history import MOST_RUNS, History, PastRun
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.size_rules import SIZE_RULES
from sgmfs.dashboard.state.uploads import answered, built_in_files
from sgmfs.data import (
    SAMPLES,
    DataError,
    Dataset,
    ReadOptions,
    Upload,
    open_source,
    read_dataset,
)
from sgmfs.data.dataset import identity_of
from sgmfs.data.errors import decoding
from sgmfs.data.limits import MB
from sgmfs.data.unpacking import open_zip
from sgmfs.evaluation.subsamples import Stability
from sgmfs.experiment.judges import JUDGES
from sgmfs.experiment.metrics import PAPER_METRICS
from sgmfs.workflow.carrying import carried, fits
from sgmfs.workflow.grouping import sources_of
from sgmfs.workflow.run import GroupSources, Settings, new_workspace
from sgmfs.workflow.selection_file import settings_from, settings_record
from sgmfs.workflow.wording import beside_the_defaults

FORMAT, FORMAT_VERSION, CONTENTS = "sgmfs-project", 3, "project.json"
MOST_CONTENTS_MB = 200
READ_DIFFERENTLY = (
    "This release reads the data a little differently than the one that saved the project. "
    "Its history and studies are of the earlier reading. What does not fit the present columns "
    "stays in the project, but is not used."
)
# The columns that every format version holds. A column added here would shut out older projects.
SCORED = ("repeat", "share", "value", "train_rows", "test_rows")  # numbers in every study's table
STUDIES = {
    "evaluation": ("method",),
    "sweep": ("parameter", "setting", "held", "held_value", "idle"),
    "pair": ("first", "first_setting", "second", "second_setting", "held_value"),
    "compare": ("dataset", "label_proportion", "method", "seconds", "tuning", "error"),
    "stability": (),
}


# The parameters with the steering, the label proportion, and the seed. From version 3 the first
# also says where the groups came from.
_StoredSettings: TypeAlias = tuple[dict[str, Any], float, int]
_StoredResult: TypeAlias = Mapping[str, Sequence[object]]


class _StoredRun(TypedDict):
    number: int
    settings: _StoredSettings
    names: list[str]
    judge: str
    score: float | None
    earlier_columns: NotRequired[bool]  # only version 2 has it
    # From version 3:
    in_words: NotRequired[str]
    data_identity: NotRequired[str | None]
    asked: NotRequired[_StoredSettings | None]


class _StoredStudy(TypedDict):
    settings: _StoredSettings
    asked: Sequence[str]  # the job's key, past the settings and the data's identity
    result: _StoredResult


class _Contents(TypedDict):
    """The layout of project.json. A file may hold anything, so values are checked on opening."""

    format: str
    format_version: int
    sgmfs_version: str
    files: list[str]
    sample: str | None
    labels: object  # as the data's recipe has them
    options: dict[str, Any]  # the arguments of ReadOptions, which checks them
    digest: str
    settings: _StoredSettings
    count: int
    size_rule: NotRequired[str | None]  # version 1 has none
    judge: str
    pinned: int | None
    history: list[_StoredRun]
    studies: dict[str, _StoredStudy]
    # From version 3:
    data_identity: NotRequired[str]
    shelved_studies: NotRequired[list[tuple[str, dict[str, _StoredStudy]]]]
    forms: NotRequired[dict[str, object]]


@dataclass(frozen=True)
class Project:
    """A project that has been read and checked, so that a session can take it."""

    data: Dataset
    reading: Reading | None
    settings: Settings
    count: int
    size_rule: str | None
    judge: str
    history: History
    studies: dict[str, Job]
    shelved_studies: dict[str, dict[str, Job]]
    forms: dict[str, object]
    note: str | None  # what the user should know

    def put_into(self, session: Session) -> None:
        session.use_data(self.data)
        session.upload, session.failed_upload = self.reading, None
        session.count, session.size_rule, session.judge = self.count, self.size_rule, self.judge
        session.history, session.forms = self.history, self.forms
        session.shelved_studies = self.shelved_studies
        session.use_settings(self.settings)
        for slot, job in self.studies.items():
            session.jobs.adopt(slot, job)


def is_project(file: Upload) -> bool:
    """Tell whether a file is a project, by the name of the first member of its zip."""
    first_name_at = 30  # the length of a zip member's header
    is_zip = file.content.startswith(b"PK")
    return is_zip and file.content.startswith(CONTENTS.encode(), first_name_at)


def save_project(session: Session) -> bytes:
    """Return the session's data, settings, history and complete studies as one file."""
    data, reading = session.data, session.upload
    if reading is None:
        reading = Reading(built_in_files(data))
    contents: _Contents = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sgmfs_version": __version__,
        "files": [file.name for file in reading.files],
        "sample": None if session.upload else data.name,
        "labels": data.recipe["labels"],
        "options": reading.options.given(),
        "digest": session.digest,
        "settings": _stored_settings(session.settings),
        "count": session.count,
        "size_rule": session.size_rule,
        "judge": session.judge,
        "pinned": session.history.pinned,
        "history": [_stored_run(past_run) for past_run in session.history.runs],
        "studies": _stored_studies(session.finished_studies()),
        "shelved_studies": [
            (identity, _stored_studies(jobs)) for identity, jobs in session.shelved_studies.items()
        ],
        "data_identity": session.data_identity,
        "forms": session.forms,
    }
    packed = io.BytesIO()
    # Not compressed: the reader refuses what unpacks to many times its size.
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(CONTENTS, json.dumps(contents, default=np.ndarray.tolist))
        for number, file in enumerate(reading.files):
            archive.writestr(f"data/{number}", file.content)
    return packed.getvalue()


def _stored_settings(settings: Settings) -> _StoredSettings:
    sources = settings.group_sources
    record = settings_record(settings) | {"group_sources": sources and sources._asdict()}
    return record, settings.label_proportion, settings.seed


def _stored_run(past_run: PastRun) -> _StoredRun:
    return {
        "number": past_run.number,
        "settings": _stored_settings(past_run.settings),
        "names": past_run.names,
        "judge": past_run.judge,
        "score": past_run.score,
        "in_words": past_run.in_words,
        "data_identity": past_run.data_identity,
        "asked": _stored_settings(past_run.asked) if past_run.asked else None,
    }


def _stored_studies(jobs: dict[str, Job]) -> dict[str, _StoredStudy]:
    studies: dict[str, _StoredStudy] = {}
    for slot, job in jobs.items():
        settings, _identity, *asked = job.key
        studies[slot] = {
            "settings": _stored_settings(settings),
            "asked": asked,
            "result": _stored_result(job),
        }
    return studies


def _stored_result(job: Job) -> _StoredResult:
    if isinstance(job.result, Stability):
        return vars(job.result)
    table = job.result_as(pd.DataFrame)
    return table.astype(object).where(table.notna(), None).to_dict("list")


def open_project(session: Session, file: Upload) -> str | None:
    """Load a project into the session, and return what the user should know, if anything.

    A file that cannot be opened raises DataError and changes nothing.
    """
    project = read_project(file)
    project.put_into(session)
    return project.note


def read_project(file: Upload) -> Project:
    """Read a project and its data. A file that cannot be opened raises DataError."""
    with decoding(file.name, "a project"), open_zip(file) as archive:
        stored = _read_contents(archive, file.name)
        files = [
            Upload(str(name), archive.read(f"data/{i}"))
            for i, name in enumerate(stored["files"][:2])
        ]
        data, reading = _data(stored, Reading(tuple(files), ReadOptions(**stored["options"])))
        digest = data.digest
        identity, reads_the_same = identity_of(data, digest), digest == stored["digest"]
        own = data if reads_the_same else None  # what the stored settings and studies must fit
        settings = _settings(stored["settings"], own)
        studies = _finished_studies(stored["studies"], identity, own)
        shelved = {
            str(other): _finished_studies(jobs, str(other), None)
            for other, jobs in stored.get("shelved_studies", [])
        }
        # A study of other columns cannot be shown beside these, but it stays in the project.
        if unfit := {
            slot: studies.pop(slot) for slot in list(studies) if not _fits(studies[slot], data)
        }:
            shelved[str(stored["digest"])] = unfit
        project = Project(
            data,
            reading,
            settings if fits(settings, data) else carried(settings, data),
            count=max(int(stored["count"]), 1),
            # Both of these raise an error for a name that is not known.
            size_rule=SIZE_RULES[SIZE_RULES.index(stored.get("size_rule"))],
            judge=next(name for name in JUDGES if name == stored["judge"]),
            history=_history(stored, data, identity, own),
            studies=studies,
            shelved_studies=shelved,
            forms=dict(stored.get("forms", {})),
            note=None if reads_the_same else READ_DIFFERENTLY,
        )
    try:
        new_workspace(data)
    except ValueError as error:  # the data was read, but cannot be fitted
        raise DataError(str(error)) from error
    return project


def _read_contents(archive: zipfile.ZipFile, file_name: str) -> _Contents:
    if archive.getinfo(CONTENTS).file_size > MOST_CONTENTS_MB * MB:
        raise DataError(f"The settings and studies in {file_name} exceed {MOST_CONTENTS_MB} MB.")
    stored = json.loads(archive.read(CONTENTS))
    if stored["format"] != FORMAT or stored["format_version"] > FORMAT_VERSION:
        raise DataError(f"{file_name} was saved by a later release. Upgrade sgmfs.")
    return stored


def _data(stored: _Contents, reading: Reading) -> tuple[Dataset, Reading | None]:
    """Return the project's data and its reading, which is None for an unchanged sample."""
    if stored["sample"] in SAMPLES:
        sample = read_dataset(stored["sample"])
        if sample.digest == stored["digest"]:
            return sample, None
    labels = stored["labels"]
    if not isinstance(labels, str | list | None):
        raise ValueError("the labels must be a pattern or a list of names")
    reading = replace(reading, labels=labels)
    try:
        return _read(reading)
    except DataError as question:
        # The release that saved the project did not ask this. One answer may give what it read.
        for offer in question.offers:
            with suppress(DataError):
                data, settled = _read(answered(reading, offer))
                if data.digest == stored["digest"]:
                    return data, settled
        raise


def _read(reading: Reading) -> tuple[Dataset, Reading]:
    source = open_source(reading.files, reading.options)
    return source.dataset(reading.labels, allow_constant=True), replace(reading, source=source)


def _settings(record: _StoredSettings, data: Dataset | None) -> Settings:
    """Return stored settings that fit the `data`. That is None if they are of other roles."""
    settings = settings_from(*record)
    if stored := record[0].get("group_sources"):
        own = tuple(map(str, stored["own"]))
        sources = GroupSources(own, bool(stored["by_prefix"]), bool(stored["by_category"]))
        settings = replace(settings, group_sources=sources)
    if data is None:
        return settings
    settings.column_map(data)  # refuses steering that does not fit the data
    if (dict(settings.parameters)["lsd"] or 1) > min(data.Y.shape):
        raise ValueError("lsd is too large")
    return replace(settings, group_sources=sources_of(settings, data))


def _history(stored: _Contents, data: Dataset, now: str, own: Dataset | None) -> History:
    when_saved = stored.get("data_identity", stored["digest"])
    history = History([], stored["pinned"], now)
    for run in stored["history"][-MOST_RUNS - 1 :]:  # one more, for an old pinned run
        # Before version 3, a run only says whether its roles were the project's.
        named = run.get("data_identity", None if run.get("earlier_columns") else when_saved)
        if named == when_saved:
            history.runs.append(_past_run(run, data, now, own))
        else:
            history.runs.append(_past_run(run, data, str(named) if named else None, None))
    return history


def _past_run(
    stored: _StoredRun, data: Dataset, identity: str | None, own_data: Dataset | None
) -> PastRun:
    asked = stored.get("asked")
    settings = _settings(stored["settings"], own_data)
    return PastRun(
        int(stored["number"]),
        settings,
        list(map(str, stored["names"])),
        str(stored.get("in_words") or beside_the_defaults(settings, data)),
        identity,
        asked=_settings(asked, own_data) if asked else None,
        judge=str(stored["judge"]),
        score=None if stored["score"] is None else float(stored["score"]),
        is_reopened=True,
    )


def _finished_studies(
    stored: dict[str, _StoredStudy], identity: str, data: Dataset | None
) -> dict[str, Job]:
    jobs = {}
    for slot, study in stored.items():
        key = (_settings(study["settings"], data), identity, *map(str, study["asked"]))
        jobs[slot] = Job.finished(key, _result(slot, study["result"], data))
    return jobs


def _fits(study: Job, data: Dataset) -> bool:
    """Tell whether a study's settings, and any ranks of features, suit the data's columns."""
    result = study.result
    has_other_width = isinstance(result, Stability) and result.ranks.shape[1] != data.X.shape[1]
    return fits(study.key[0], data) and not has_other_width


def _result(slot: str, stored: _StoredResult, data: Dataset | None) -> pd.DataFrame | Stability:
    if slot == "stability":
        ranks = np.array(stored["ranks"], int)
        width = ranks.shape[-1] if data is None else data.X.shape[1]
        rivals = np.arange(width)[np.array(stored["rivals"], int)]
        return Stability(ranks.reshape(len(ranks), width), rivals)
    table = pd.DataFrame(stored)
    # Ask only for what every release has saved, so that later additions shut no project out.
    has_columns = {*SCORED, *STUDIES[slot]} <= set(table)
    if not has_columns or not set(PAPER_METRICS) <= set(table["metric"]):
        raise ValueError(f"the {slot} study lacks a column or a metric")
    return table.assign(**{name: pd.to_numeric(table[name]) for name in SCORED})
