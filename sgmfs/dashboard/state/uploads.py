"""An upload on its way to becoming the session's data."""

from dataclasses import replace
from itertools import count

import numpy as np

from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.data import DataError, Dataset, ReadOptions, Upload, open_source
from sgmfs.data.errors import counted

PREVIEWED_BYTES = 5 * 2**20
_numbers = count()


def attempt(session: Session, reading: Reading) -> None:
    """Read the files. If that fails or changes nothing, the session keeps its data and results."""
    reading = replace(reading, error=None, number=next(_numbers), outcomes={})
    try:
        source = reading.source or open_source(reading.files, reading.options)
        reading = replace(reading, source=source)
        data = source.dataset(reading.labels)
        if not _is_loaded(session, data):
            session.use_data(data)
    except ValueError as error:
        known = error if isinstance(error, DataError) else DataError(str(error))
        # A fresh error, because the traceback would keep the parser's arrays alive.
        session.failed_upload = replace(
            reading, error=DataError(str(known), known.option, known.choices)
        )
    else:
        session.upload, session.failed_upload = reading, None


def _is_loaded(session: Session, data: Dataset) -> bool:
    return (
        data.name == session.data.name
        and data.digest == session.digest
        and data.recipe.get("groups") == session.data.recipe.get("groups")
    )


def attempt_with(session: Session, reading: Reading, **options: object) -> None:
    """Parse the files again with other options."""
    try:
        changed = ReadOptions(**{**reading.options.given(), **options})
    except DataError as error:
        session.failed_upload = replace(reading, error=error)
    else:
        attempt(session, replace(reading, options=changed, source=None))


def answered(reading: Reading, value: str) -> Reading:
    """Return the reading with `value` as the answer to the reader's question."""
    option = reading.asked_option
    if option == "labels":
        return replace(reading, labels=value)
    options = ReadOptions(**{**reading.options.given(), str(option): value})
    return replace(reading, options=options, source=None)


def outcome(reading: Reading, value: str) -> str:
    """Say what data an answer would give. Each answer is tried only once."""
    if value not in reading.outcomes:
        reading.outcomes[value] = _try_out(answered(reading, value))
    return reading.outcomes[value]


def _try_out(trial: Reading) -> str:
    """Read the files and describe the result. A large file is previewed by its first lines."""
    is_large = any(len(file.content) > PREVIEWED_BYTES for file in trial.files)
    is_preview = is_large and trial.source is None
    files = tuple(map(_first_lines, trial.files)) if is_preview else trial.files
    try:
        source = trial.source or open_source(files, trial.options)
        data = source.dataset(trial.labels)
    except ValueError as error:
        # The whole file may not have the fault that its first lines have.
        return "" if is_preview else f"Then: {error}"
    return f"In the first {_described(data)}" if is_preview else _described(data)


def _first_lines(file: Upload) -> Upload:
    line_end = file.content.find(b"\n", PREVIEWED_BYTES)
    return file if line_end == -1 else Upload(file.name, file.content[: line_end + 1])


def _described(data: Dataset) -> str:
    rows_on, unknown = (data.Y == 1).sum(axis=0), int(np.isnan(data.Y).sum())
    labels = [
        f"{name} is on in {count:,}"
        for name, count in zip(data.label_names[:4], rows_on, strict=False)
    ]
    return (
        f"{counted(len(data.Y), 'row')}, {counted(data.X.shape[1], 'feature')} "
        f"({data.feature_names[0]}, ...) and {counted(len(rows_on), 'label')}: "
        f"{', '.join(labels)}. "
        f"{counted(unknown, 'label cell')} unknown."
    )
