"""An upload on its way to becoming the session's data."""

from dataclasses import dataclass, field, replace
from itertools import count

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from sgmfs.dashboard.state.session import Session
from sgmfs.data import DataError, ReadOptions, Source, Upload, open_source
from sgmfs.data.errors import counted

PREVIEWED_BYTES = 5 * 2**20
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
    outcomes: dict[str, str] = field(default_factory=dict)  # of the answers to `error`


def taken(file: UploadedFile) -> Upload:
    """Streamlit would hold its copy of every upload until the tab is forgotten."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]
    return Upload(file.name, file.getvalue())


def attempt(session: Session, reading: Reading) -> None:
    """Read it. If that fails or changes nothing, the session keeps its data and its results."""
    reading = replace(reading, error=None, number=next(_numbers), outcomes={})
    try:
        source = reading.source or open_source(reading.files, reading.options)
        reading = replace(reading, source=source)
        data, old = source.dataset(reading.labels), session.data
        if (data.name, data.digest, data.recipe.get("groups")) != (
            old.name,
            session.digest,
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


def answered(reading: Reading, value: str) -> Reading:
    option = reading.error.option if reading.error else None
    if option == "labels":
        return replace(reading, labels=value)
    options = ReadOptions(**{**reading.options.given(), str(option): value})
    return replace(reading, options=options, source=None)


def outcome(reading: Reading, value: str) -> str:
    """What an answer would give. A large file is previewed by its first lines."""
    if value not in reading.outcomes:
        trial, part = answered(reading, value), ""
        if trial.source is None and any(
            len(file.content) > PREVIEWED_BYTES for file in trial.files
        ):
            heads = [
                f.content[: f.content.find(b"\n", PREVIEWED_BYTES) + 1 or None] for f in trial.files
            ]
            files = tuple(Upload(f.name, head) for f, head in zip(trial.files, heads, strict=True))
            trial, part = replace(trial, files=files), "In the first "
        try:
            data = (trial.source or open_source(trial.files, trial.options)).dataset(trial.labels)
        except ValueError as error:
            reading.outcomes[value] = "" if part else f"Then: {error}"
        else:
            on, unknown = (data.Y == 1).sum(axis=0), int((data.Y != data.Y).sum())
            labels = [
                f"{name} is on in {count:,}"
                for name, count in zip(data.label_names[:4], on, strict=False)
            ]
            reading.outcomes[value] = (
                f"{part}{counted(len(data.Y), 'row')}, {counted(data.X.shape[1], 'feature')} "
                f"({data.feature_names[0]}, ...) and {counted(len(on), 'label')}: "
                f"{', '.join(labels)}. "
                f"{counted(unknown, 'label cell')} unknown."
            )
    return reading.outcomes[value]
