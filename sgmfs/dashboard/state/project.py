"""A session as one file, and back. It is a zip of data and JSON, so opening it runs no code."""

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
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
from sgmfs.data.errors import decoding
from sgmfs.data.limits import MB
from sgmfs.data.unpacking import open_zip
from sgmfs.evaluation.subsamples import Stability
from sgmfs.experiment.judges import JUDGES
from sgmfs.experiment.metrics import PAPER_METRICS
from sgmfs.workflow.run import Settings
from sgmfs.workflow.selection_file import settings_from, settings_record

FORMAT, FORMAT_VERSION, CONTENTS = "sgmfs-project", 2, "project.json"
MOST_CONTENTS_MB = 200
# The columns that every format version holds. A column added here would shut out older projects.
SCORED = ("repeat", "share", "value", "train_rows", "test_rows")  # numbers in every study's table
STUDIES = {
    "evaluation": ("method",),
    "sweep": ("parameter", "setting", "held", "held_value", "idle"),
    "pair": ("first", "first_setting", "second", "second_setting", "held_value"),
    "compare": ("dataset", "label_proportion", "method", "seconds", "tuning", "error"),
    "stability": (),
}


# The parameters with the steering, the label proportion, and the seed.
_StoredSettings: TypeAlias = tuple[dict[str, object], float, int]
_StoredResult: TypeAlias = Mapping[str, Sequence[object]]


class _StoredRun(TypedDict):
    number: int
    settings: _StoredSettings
    names: list[str]
    judge: str
    score: float | None
    earlier_columns: NotRequired[bool]  # version 1 has none


class _StoredStudy(TypedDict):
    settings: _StoredSettings
    asked: Sequence[str]  # the job's key, past the settings and the data's digest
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
        "studies": _stored_studies(session),
    }
    packed = io.BytesIO()
    # Not compressed: the reader refuses what unpacks to many times its size.
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(CONTENTS, json.dumps(contents, default=np.ndarray.tolist))
        for number, file in enumerate(reading.files):
            archive.writestr(f"data/{number}", file.content)
    return packed.getvalue()


def _stored_settings(settings: Settings) -> _StoredSettings:
    return settings_record(settings), settings.label_proportion, settings.seed


def _stored_run(past_run: PastRun) -> _StoredRun:
    return {
        "number": past_run.number,
        "settings": _stored_settings(past_run.settings),
        "names": past_run.names,
        "judge": past_run.judge,
        "score": past_run.score,
        "earlier_columns": past_run.earlier_columns,
    }


def _stored_studies(session: Session) -> dict[str, _StoredStudy]:
    studies: dict[str, _StoredStudy] = {}
    for slot, job in session.finished_studies().items():
        settings, _digest, *asked = job.key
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
    with decoding(file.name, "a project"), open_zip(file) as archive:
        stored = _read_contents(archive, file.name)
        files = [
            Upload(str(name), archive.read(f"data/{i}"))
            for i, name in enumerate(stored["files"][:2])
        ]
        data, reading = _data(stored, Reading(tuple(files), ReadOptions(**stored["options"])))
        settings, count = _settings(stored["settings"], data), int(stored["count"])
        digest = data.digest
        past_runs = stored["history"][-MOST_RUNS - 1 :]  # one more, for an old pinned run
        history = History([_past_run(one, data) for one in past_runs], stored["pinned"])
        studies = {
            slot: _finished_study(slot, study, data, digest)
            for slot, study in stored["studies"].items()
        }
        # Both of these raise an error for a name that is not known.
        judge = next(name for name in JUDGES if name == stored["judge"])
        rule = SIZE_RULES[SIZE_RULES.index(stored.get("size_rule"))]
        reads_the_same = digest == stored["digest"]
    try:
        session.use_data(data)
    except ValueError as error:  # the data was read, but cannot be fitted
        raise DataError(str(error)) from error
    session.upload, session.failed_upload = reading, None
    session.count, session.judge, session.history = max(count, 1), judge, history
    session.size_rule = rule
    session.use_settings(settings)
    for slot, job in studies.items():
        session.jobs.adopt(slot, job)
    if not reads_the_same:
        return (
            "This release reads the data a little differently than the one that saved the project. "
            "Its history and studies are of the earlier reading."
        )
    return None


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


def _settings(record: _StoredSettings, data: Dataset) -> Settings:
    settings = settings_from(*record)
    settings.column_map(data)  # refuses steering that does not fit the data
    if (dict(settings.parameters)["lsd"] or 1) > min(data.Y.shape):
        raise ValueError("lsd is too large")
    return settings


def _past_run(stored: _StoredRun, data: Dataset) -> PastRun:
    score = None if stored["score"] is None else float(stored["score"])
    names, settings = list(map(str, stored["names"])), _settings(stored["settings"], data)
    is_earlier = bool(stored.get("earlier_columns"))
    number, judge = int(stored["number"]), str(stored["judge"])
    return PastRun(number, settings, names, judge, score, is_earlier, is_reopened=True)


def _finished_study(slot: str, stored: _StoredStudy, data: Dataset, digest: str) -> Job:
    key = (_settings(stored["settings"], data), digest, *map(str, stored["asked"]))
    return Job.finished(key, _result(slot, stored["result"], data))


def _result(slot: str, stored: _StoredResult, data: Dataset) -> pd.DataFrame | Stability:
    if slot == "stability":
        ranks = np.array(stored["ranks"], int).reshape(len(stored["ranks"]), data.X.shape[1])
        return Stability(ranks, np.arange(data.X.shape[1])[np.array(stored["rivals"], int)])
    table = pd.DataFrame(stored)
    # Ask only for what every release has saved, so that later additions shut no project out.
    has_columns = {*SCORED, *STUDIES[slot]} <= set(table)
    if not has_columns or not set(PAPER_METRICS) <= set(table["metric"]):
        raise ValueError(f"the {slot} study lacks a column or a metric")
    return table.assign(**{name: pd.to_numeric(table[name]) for name in SCORED})
