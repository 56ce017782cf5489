"""An upload on its way to becoming the session's data."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from sgmfs.dashboard.state.column_roles import (
    Changes,
    insisting,
    skipping_only_existing_labels,
    still_grouping,
    unmet,
    with_changes,
    without_former_labels,
    without_vanished_columns,
)
from sgmfs.dashboard.state.consent import load_or_ask, studies
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import NextData, Session
from sgmfs.data import SAMPLES, DataError, Dataset, ReadOptions, Upload, open_source, reduced_csv
from sgmfs.data.benchmarks import BENCHMARKS, find_in_folder
from sgmfs.data.errors import Offer, counted
from sgmfs.workflow.carrying import what_was_lost
from sgmfs.workflow.grouping import feature_columns
from sgmfs.workflow.run import new_workspace

PREVIEWED_BYTES = 5 * 2**20
_numbers = count()


def built_in_files(data: Dataset) -> tuple[Upload, ...]:
    """Return a built-in set's own files where there are some: a large set takes minutes as CSV."""
    # Under the set's own name, the code that repeats a run reads the built-in set.
    if data.name in SAMPLES:
        return (Upload(data.name, SAMPLES[data.name].path.read_bytes()),)
    path = find_in_folder(data.name) if data.name in BENCHMARKS else None
    if path is None:
        return (Upload(data.name, reduced_csv(data, range(data.X.shape[1]))),)
    paths = [path, path.with_suffix(".xml")] if path.suffix == ".arff" else [path]
    return tuple(Upload(one.name, one.read_bytes()) for one in paths if one.is_file())


def current_reading(session: Session) -> Reading:
    """Return the reading behind the session's data. A built-in set gets one on first request."""
    if session.upload is not None:
        return session.upload
    if session.built_in_reading is None:
        files, labels = built_in_files(session.data), session.data.recipe["labels"]
        assert isinstance(labels, str | list)
        session.built_in_reading = Reading(
            files, labels=labels, source=open_source(files), number=next(_numbers)
        )
    return session.built_in_reading


def loaded_reading(session: Session) -> Reading | None:
    """Return the reading behind the session's data, if one has been made."""
    return session.upload or session.built_in_reading


def attempt(session: Session, reading: Reading, asked: Changes | None = None) -> list[str]:
    """Read the files, and return what the user should know about the consequences.

    If that fails or changes nothing, the session keeps its data and results. `asked` holds the
    roles that the user has just given. Another table may have to wait for the user's consent.
    """
    before = _earlier_reading(session, reading)
    news: list[str] = []
    try:
        reading = _parsed(reading)
        if asked is not None:
            reading = _parsed(insisting(reading, asked, news))
        reading, data = _read(reading, before, news)
        if session.holds(data):
            session.data = data  # the same numbers, but the notes and the recipe may be new
        elif before is not None:
            news += _use_same_table(session, data)
        else:
            new_workspace(data)  # what cannot be fitted is refused before anything is asked
            return load_or_ask(session, NextData(data.name, partial(_load, reading, data)))
    except ValueError as error:
        known = error if isinstance(error, DataError) else DataError(str(error))
        # A fresh error, because the traceback would keep the parser's arrays alive.
        fresh = DataError(str(known), known.option, offers=known.offers)
        session.failed_upload = _renewed(reading, fresh)
        return []
    _keep_reading(session, reading)
    return news


def _read(reading: Reading, before: Reading | None, news: list[str]) -> tuple[Reading, Dataset]:
    """Return the reading as it is carried out, and its data. `before` is of the same file."""
    reading = _parsed(reading)
    if before is not None:
        reading = _parsed(without_former_labels(reading, before, news))
    reading = _parsed(skipping_only_existing_labels(reading))
    assert reading.source is not None
    return reading, reading.source.dataset(reading.labels)


def _earlier_reading(session: Session, reading: Reading) -> Reading | None:
    loaded = loaded_reading(session)
    return loaded if reading.is_of_the_same_file(loaded) else None


def _load(reading: Reading, data: Dataset, session: Session) -> list[str]:
    session.use_data(data)
    _keep_reading(session, reading)
    return []


def _keep_reading(session: Session, reading: Reading) -> None:
    session.upload = _renewed(replace(reading, made_features=frozenset()))
    session.failed_upload = None


def _parsed(reading: Reading) -> Reading:
    if reading.source is not None:
        return reading
    return replace(reading, source=open_source(reading.files, reading.options))


def _renewed(reading: Reading, error: DataError | None = None) -> Reading:
    return replace(reading, error=error, number=next(_numbers), outcomes={})


def _use_same_table(session: Session, data: Dataset) -> list[str]:
    """Put another reading of its table into the session, and say what could not be kept."""
    before, finished = session.settings, len(session.finished_studies())
    unfinished = session.unfinished_studies()
    session.use_same_table(data)
    news = what_was_lost(before, session.settings, data)
    if finished:
        news.append(f"Put away, to come back with the earlier roles: {studies(finished)}.")
    if unfinished:
        news.append(f"Discarded with the earlier roles: {studies(unfinished, 'unfinished ')}.")
    return news


def change_columns(session: Session, reading: Reading, changes: Changes) -> list[str]:
    """Give columns new roles and types, and return what the user should know about that."""
    changes = still_grouping(reading, changes)
    try:
        changed = with_changes(reading, changes)
    except DataError as error:
        return [str(error)]
    news = attempt(session, changed, changes)
    if session.failed_upload is None:
        news += unmet(current_reading(session), changes)
    return news


def attempt_with(session: Session, reading: Reading, **options: object) -> list[str]:
    """Read the files with other options. Roles of columns that are gone then are forgotten."""
    try:
        changed = reading.changed(
            ReadOptions(**{**reading.options.given(), **options}), reading.labels
        )
    except DataError as error:
        session.failed_upload = replace(reading, error=error)
        return []
    if changed.source is None and reading.source is not None:
        changed = without_vanished_columns(changed)
    return attempt(session, changed)


def answered(reading: Reading, offer: Offer) -> Reading:
    """Return the reading with this answer to the reader's question."""
    if offer.option == "labels":
        return replace(reading, labels=offer.value)
    options = ReadOptions(**{**reading.options.given(), offer.option: offer.value})
    return replace(reading, options=options, source=None)


def outcome(session: Session, reading: Reading, offer: Offer) -> str:
    """Say what data an answer would give. Each answer is tried only once."""
    if offer not in reading.outcomes:
        reading.outcomes[offer] = _try_out(
            answered(reading, offer), _earlier_reading(session, reading)
        )
    return reading.outcomes[offer]


def _try_out(trial: Reading, before: Reading | None) -> str:
    """Read the files and describe the result. A large file is previewed by its first lines."""
    is_large = any(len(file.content) > PREVIEWED_BYTES for file in trial.files)
    is_preview = is_large and trial.source is None
    files = tuple(map(_first_lines, trial.files)) if is_preview else trial.files
    try:
        _, data = _read(replace(trial, files=files), before, [])
    except ValueError as error:
        # The whole file may not have the fault that its first lines have.
        return "" if is_preview else f"Then: {error}"
    return f"In the first {_described(data)}" if is_preview else _described(data)


def _first_lines(file: Upload) -> Upload:
    line_end = file.content.find(b"\n", PREVIEWED_BYTES)
    return file if line_end == -1 else Upload(file.name, file.content[: line_end + 1])


def _described(data: Dataset) -> str:
    rows_on, unknown = (data.Y == 1).sum(axis=0), int(np.isnan(data.Y).sum())
    features = feature_columns(data)
    labels = [
        f"{name} is on in {count:,}"
        for name, count in zip(data.label_names[:4], rows_on, strict=False)
    ]
    return (
        f"{counted(len(data.Y), 'row')}, {counted(len(features), 'feature')} "
        f"({features[0]}{', ...' if features[1:] else ''}) and {counted(len(rows_on), 'label')}: "
        f"{', '.join(labels)}. "
        f"{counted(unknown, 'label cell')} unknown."
    )
