"""Putting a built-in set, a project or an upload in the place of the session's data."""

from functools import partial

from sgmfs.dashboard.state.consent import load_or_ask, stays_loaded
from sgmfs.dashboard.state.project import Project, is_project, read_project
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import NextData, Session
from sgmfs.dashboard.state.uploads import attempt
from sgmfs.data import DataError, Upload, read_dataset
from sgmfs.data.errors import listed
from sgmfs.runtime.memory import return_memory


def ask_for(session: Session, wanted: str | tuple[Upload, ...]) -> None:
    """Load a built-in set by its name, or uploaded files, unless the user must consent first."""
    session.next_data = None
    if isinstance(wanted, str):
        sample = NextData(wanted, partial(_load_built_in, wanted), is_built_in=True)
        news = load_or_ask(session, sample)
    elif project := next(filter(is_project, wanted), None):
        news = _ask_for_project(session, project, [f.name for f in wanted if f is not project])
    else:
        news = attempt(session, Reading(wanted))
    session.tell_news(news)
    return_memory()


def _load_built_in(name: str, session: Session) -> list[str]:
    session.use_data(read_dataset(name), built_in=True)
    session.upload = session.failed_upload = None
    return []


def _ask_for_project(session: Session, file: Upload, others: list[str]) -> list[str]:
    unused = []
    if others:
        unused.append(
            f"Not opened: {listed(others)}, as the project {file.name} brings its own data. To "
            "open another file, upload it without the project."
        )
    try:
        project = read_project(file)
    except DataError as error:
        return [stays_loaded(session, error), *unused]
    waiting = NextData(file.name, partial(_load_project, project, unused))
    return load_or_ask(session, waiting) or unused


def _load_project(project: Project, unused: list[str], session: Session) -> list[str]:
    project.put_into(session)
    session.mark_saved()
    return [*filter(None, [project.note]), *unused]
