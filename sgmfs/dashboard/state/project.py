"""A session as one file, and back. It is a zip of data and JSON, so opening it runs no code."""

import io
import json
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sgmfs._version import __version__
from sgmfs.dashboard.state.history import MOST_RUNS, History, PastRun
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.size_rules import SIZE_RULES
from sgmfs.dashboard.state.uploads import Reading
from sgmfs.data import (
    SAMPLES,
    DataError,
    Dataset,
    ReadOptions,
    Upload,
    open_source,
    read_dataset,
    reduced_csv,
)
from sgmfs.data.errors import decoding
from sgmfs.data.limits import MB
from sgmfs.data.unpacking import open_zip
from sgmfs.evaluation.subsamples import Stability
from sgmfs.experiment.judges import JUDGES
from sgmfs.experiment.metrics import METRICS
from sgmfs.workflow.run import Settings
from sgmfs.workflow.selection_file import settings_from, settings_record

FORMAT, FORMAT_VERSION, CONTENTS = "sgmfs-project", 2, "project.json"
MOST_CONTENTS_MB = 200
SCORED = ("repeat", "share", "value", "train_rows", "test_rows")  # numbers in every study's table
STUDIES = {
    "evaluation": ("method",),
    "sweep": ("parameter", "setting", "held", "held_value", "idle"),
    "pair": ("first", "first_setting", "second", "second_setting", "held_value"),
    "compare": ("dataset", "label_proportion", "method", "seconds", "tuning", "error"),
    "stability": (),
}


def is_project(file: Upload) -> bool:
    """It is written first, so its name stands at a fixed place."""
    return file.content.startswith(b"PK") and file.content.startswith(CONTENTS.encode(), 30)


def save_project(session: Session) -> bytes:
    data, reading = session.data, session.upload
    if reading is None:
        reading = Reading((Upload(f"{data.name}.csv", reduced_csv(data, range(data.X.shape[1]))),))
    jobs = {slot: job for slot in STUDIES if (job := session.jobs.newest(slot)) and job.complete}
    contents = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sgmfs_version": __version__,
        "files": [file.name for file in reading.files],
        "sample": None if session.upload else data.name,
        "labels": data.recipe["labels"],
        "options": reading.options.given(),
        "digest": session.digest,
        "settings": _record(session.settings),
        "count": session.count,
        "size_rule": session.size_rule,
        "judge": session.judge,
        "pinned": session.history.pinned,
        "history": [
            vars(one) | {"settings": _record(one.settings)} for one in session.history.runs
        ],
        "studies": {
            slot: {
                "settings": _record(job.key[0]),
                "asked": job.key[2:],
                "result": _plain(job.result),
            }
            for slot, job in jobs.items()
        },
    }
    packed = io.BytesIO()
    # Not compressed: the reader refuses what unpacks to many times its size.
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(CONTENTS, json.dumps(contents, default=np.ndarray.tolist))
        for number, file in enumerate(reading.files):
            archive.writestr(f"data/{number}", file.content)
    return packed.getvalue()


def open_project(session: Session, file: Upload) -> str | None:
    """Raises DataError and changes nothing, or returns what the user should know."""
    with decoding(file.name, "a project"), open_zip(file) as archive:
        if archive.getinfo(CONTENTS).file_size > MOST_CONTENTS_MB * MB:
            raise DataError(
                f"The settings and studies in {file.name} exceed {MOST_CONTENTS_MB} MB."
            )
        stored = json.loads(archive.read(CONTENTS))
        if stored["format"] != FORMAT or stored["format_version"] > FORMAT_VERSION:
            raise DataError(f"{file.name} was saved by a later release. Upgrade sgmfs.")
        files = [
            Upload(str(name), archive.read(f"data/{i}"))
            for i, name in enumerate(stored["files"][:2])
        ]
        data, reading = _data(stored, Reading(tuple(files), ReadOptions(**stored["options"])))
        settings, count = _settings(stored["settings"], data), int(stored["count"])
        digest = data.digest
        history = History(
            [_past_run(one, data) for one in stored["history"][-MOST_RUNS - 1 :]], stored["pinned"]
        )
        studies = {
            slot: (
                (_settings(one["settings"], data), digest, *map(str, one["asked"])),
                _result(slot, one["result"], data),
            )
            for slot, one in stored["studies"].items()
        }
        judge = next(name for name in JUDGES if name == stored["judge"])
        rule = SIZE_RULES[SIZE_RULES.index(stored.get("size_rule"))]  # version 1 has none
        same = digest == stored["digest"]
        session.use_data(data)
    session.upload, session.failed_upload = reading, None
    session.count, session.judge, session.history = max(count, 1), judge, history
    session.size_rule = rule
    session.use_settings(settings)
    for slot, (key, result) in studies.items():
        session.jobs.adopt(slot, Job.finished(key, result))
    if not same:
        return (
            "This release reads the data a little differently than the one that saved the project. "
            "Its history and studies are of the earlier reading."
        )
    return None


def _data(stored: dict[str, Any], reading: Reading) -> tuple[Dataset, Reading | None]:
    if (
        stored["sample"] in SAMPLES
        and (data := read_dataset(stored["sample"])).digest == stored["digest"]
    ):
        return data, None
    source = open_source(reading.files, reading.options)
    return source.dataset(stored["labels"]), replace(
        reading, labels=stored["labels"], source=source
    )


def _record(settings: Settings) -> list[Any]:
    return [settings_record(settings), settings.label_proportion, settings.seed]


def _settings(record: list[Any], data: Dataset) -> Settings:
    settings = settings_from(*record)
    settings.column_map(data)
    if (dict(settings.parameters)["lsd"] or 1) > min(data.Y.shape):
        raise ValueError("lsd is too large")
    return settings


def _past_run(stored: dict[str, Any], data: Dataset) -> PastRun:
    score = None if stored["score"] is None else float(stored["score"])
    names, settings = list(map(str, stored["names"])), _settings(stored["settings"], data)
    return PastRun(int(stored["number"]), settings, names, str(stored["judge"]), score)


def _plain(result: pd.DataFrame | Stability) -> dict[str, Any]:
    if isinstance(result, Stability):
        return vars(result)
    return result.astype(object).where(result.notna(), None).to_dict("list")


def _result(slot: str, stored: dict[str, Any], data: Dataset) -> pd.DataFrame | Stability:
    if slot == "stability":
        ranks = np.array(stored["ranks"], int).reshape(len(stored["ranks"]), data.X.shape[1])
        return Stability(ranks, np.arange(data.X.shape[1])[stored["rivals"]])
    table = pd.DataFrame(stored)
    if not {*SCORED, *STUDIES[slot]} <= set(table) or not set(METRICS) <= set(table["metric"]):
        raise ValueError(f"the {slot} study lacks a column or a metric")
    return table.assign(**{name: pd.to_numeric(table[name]) for name in SCORED})
