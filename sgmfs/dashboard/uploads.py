"""An upload on its way to becoming the session's data."""

from dataclasses import dataclass, field, replace
from itertools import count

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from sgmfs.dashboard.session import Session
from sgmfs.data import DataError, ReadOptions, Source, Upload, open_source

_numbers = count()


@dataclass(frozen=True, eq=False)
class Reading:
    """Files, the user's choices about them, and how far the reader got."""

    files: tuple[Upload, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    labels: str | list[str] | None = None
    source: Source | None = None
    error: DataError | None = None
    number: int = 0  # gives each attempt's forms their own widgets


def taken(file: UploadedFile) -> Upload:
    """Streamlit would hold its copy of every upload until the tab is forgotten."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]
    return Upload(file.name, file.getvalue())


def attempt(session: Session, reading: Reading) -> None:
    """Read it. If that fails or changes nothing, the session keeps its data and its results."""
    reading = replace(reading, error=None, number=next(_numbers))
    try:
        source = reading.source or open_source(reading.files, reading.options)
        reading = replace(reading, source=source)
        data, old = source.dataset(reading.labels), session.data
        if (data.name, data.digest, data.recipe.get("groups")) != (
            old.name,
            old.digest,
            old.recipe.get("groups"),
        ):
            session.use_data(data)
    except ValueError as error:
        known = error if isinstance(error, DataError) else DataError(str(error))
        # A fresh error, because the traceback would keep the parser's arrays alive.
        session.failed_upload = replace(
            reading, error=DataError(str(known), known.option, known.choices)
        )
    else:
        session.upload, session.failed_upload = reading, None


def attempt_with(session: Session, reading: Reading, **options: object) -> None:
    """Parse the files again with other options."""
    try:
        changed = ReadOptions(**{**reading.options.given(), **options})
    except DataError as error:
        session.failed_upload = replace(reading, error=error)
    else:
        attempt(session, replace(reading, options=changed, source=None))
