"""Putting other data in the place of the session's, and what the user would lose by that."""

from sgmfs.dashboard.state.project import is_project, open_project
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import STUDY_SLOTS, Session
from sgmfs.dashboard.state.uploads import attempt
from sgmfs.data import Upload, read_dataset
from sgmfs.data.errors import counted
from sgmfs.runtime.memory import return_memory


def ask_for(session: Session, wanted: str | tuple[Upload, ...]) -> None:
    """Load a built-in set by its name, or uploaded files, unless the user must consent first."""
    session.next_data = wanted
    if not unsaved_work(session):
        load_next(session)


def unsaved_work(session: Session) -> list[str]:
    """List what loading `session.next_data` would discard, and no saved project holds."""
    if session.is_saved:
        return []
    settings, history, reading = session.settings, session.history, session.upload
    studies = sum(session.jobs.newest(slot) is not None for slot in STUDY_SLOTS)
    groups = {name: list(members) for name, members in settings.feature_groups}
    has_own_groups = bool(groups) and groups != session.data.categories
    # The sliders stay as they are, so trying them out on a sample leaves nothing to save.
    has_history = history.pinned is not None or (reading is not None and len(history.runs) > 1)
    losses = {
        "the uploaded data": reading is not None and isinstance(session.next_data, str),
        "your choices of columns and labels": reading is not None and reading.has_choices,
        "what you keep, drop or group": bool(settings.keep or settings.drop or has_own_groups),
        f"a history of {counted(len(history.runs), 'run')}": has_history,
        "a study" if studies == 1 else f"{studies} studies": studies > 0,
    }
    return [loss for loss, applies in losses.items() if applies]


def load_next(session: Session) -> None:
    """Load the data that waits. If it cannot be read, the session keeps what it has."""
    wanted, session.next_data = session.next_data, None
    session.tell_news([])
    try:
        if isinstance(wanted, str):
            session.use_data(read_dataset(wanted), built_in=True)
            session.upload = session.failed_upload = None
        elif wanted and is_project(wanted[0]):
            session.tell_news([open_project(session, wanted[0]) or ""])
            session.mark_saved()
        elif wanted:
            attempt(session, Reading(wanted))
    except ValueError as error:
        session.tell_news([f"{error} {session.data.name} stays loaded."])
    return_memory()
