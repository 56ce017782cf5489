"""Other data takes the place of unsaved work only once it has been read, and the user agrees."""

from sgmfs.dashboard.state.session import NextData, Session
from sgmfs.data.errors import counted
from sgmfs.runtime.memory import return_memory
from sgmfs.workflow.grouping import sources_of


def load_or_ask(session: Session, wanted: NextData) -> list[str]:
    """Load the data, or leave it to wait for consent. Return what the user should know."""
    session.next_data = wanted
    if not unsaved_work(session):
        return load_next(session)
    session.failed_upload = None
    return []


def load_next(session: Session) -> list[str]:
    """Load the data that waits. If that fails, the session keeps what it has."""
    wanted, session.next_data = session.next_data, None
    try:
        return wanted.load(session) if wanted else []
    except ValueError as error:
        return [stays_loaded(session, error)]
    finally:
        return_memory()


def stays_loaded(session: Session, error: ValueError) -> str:
    return f"{error} {session.data.name} stays loaded."


def unsaved_work(session: Session) -> list[str]:
    """List what loading `session.next_data` would discard, and no saved project holds."""
    losses = [] if session.is_saved else _savable_work(session)
    if unfinished := session.unfinished_studies():
        losses.append(f"{studies(unfinished, 'unfinished ')}, which a project does not hold")
    return losses


def _savable_work(session: Session) -> list[str]:
    settings, history, reading = session.settings, session.history, session.upload
    finished = len(session.finished_studies())
    shelved = sum(map(len, session.shelved_studies.values()))
    own, by_prefix, by_category = sources_of(settings, session.data)
    is_steered = any([settings.keep, settings.drop, own, by_prefix, not by_category])
    is_for_a_sample = session.next_data is not None and session.next_data.is_built_in
    # The sliders stay as they are, so trying them out on a sample leaves nothing to save.
    has_history = history.pinned is not None or (reading is not None and len(history.runs) > 1)
    losses = {
        "the uploaded data": reading is not None and is_for_a_sample,
        "your choices of columns and labels": reading is not None and reading.has_choices,
        "what you keep, drop or group": is_steered,
        f"a history of {counted(len(history.runs), 'run')}": has_history,
        studies(finished): finished > 0,
        f"{studies(shelved)} made with other roles for the columns": shelved > 0,
    }
    return [loss for loss, applies in losses.items() if applies]


def studies(count: int, kind: str = "") -> str:
    return f"{count} {kind}{'study' if count == 1 else 'studies'}"
