"""When a tab goes away, its work stops and its memory is freed. If it is back soon, all is there.

A closed tab and a lost connection look alike from here, so the session waits on disk, in a file
that has no name. We delete it ourselves: Streamlit drops an expired session only when it next
handles another one, which on an idle server is never.
"""

import tempfile
from contextlib import suppress
from threading import Event, RLock, Thread
from typing import IO

import streamlit as st

from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import Upload
from sgmfs.runtime.memory import return_memory

GRACE_SECONDS = 5
KEPT_SECONDS = 1800  # as server.disconnectedSessionTTL, after which Streamlit starts a tab afresh
STARTED_AFRESH = (
    f"This tab has started afresh: it was away for over {KEPT_SECONDS // 60} minutes, or the "
    "server was restarted."
)


class _Presence:
    """A tab's session, which is parked on disk while the tab is away, and deleted in the end."""

    def __init__(self) -> None:
        self.session = Session()
        self.has_been_away = False
        self._is_deleted = False
        self._parked: IO[bytes] | None = None
        self._returned = Event()  # each absence has its own
        self._timer: Thread | None = None
        self._lock = RLock()

    def left(self) -> None:
        self.has_been_away = True
        self._returned.set()
        self._returned = Event()
        self._timer = Thread(target=self._wait, args=[self._returned], daemon=True)
        self._timer.start()

    def is_here(self) -> bool:
        """Make the session usable again, or return False if it has been deleted."""
        with self._lock:
            self._returned.set()
            if self._parked is not None:
                self._parked.seek(0)
                open_project(self.session, Upload("This tab's work", self._parked.read()))
                self._parked.close()
                self._parked = None
            return not self._is_deleted

    def _wait(self, returned: Event) -> None:
        try:
            if not returned.wait(GRACE_SECONDS):
                self._park(returned)
        finally:  # a session that could not be parked must go too
            if not returned.wait(KEPT_SECONDS - GRACE_SECONDS):
                self._delete(returned)

    def _park(self, returned: Event) -> None:
        with self._lock:
            if returned.is_set() or self._parked is not None or self._is_deleted:
                return
            self.session.jobs.cancel_all()
            with suppress(OSError):  # without room on disk, it stays in memory
                parked = tempfile.TemporaryFile()  # noqa: SIM115 (it outlives this call)
                parked.write(save_project(self.session))
                parked.flush()
                self._parked = parked
                self.session.release()
        return_memory()

    def _delete(self, returned: Event) -> None:
        with self._lock:
            if returned.is_set() or self._is_deleted:
                return
            self._is_deleted = True
            if self._parked is None:
                self.session.release()
            else:
                self._parked.close()
                self._parked = None
            self.session.delete_stored_fits()
        return_memory()


def current_session() -> Session:
    """Return this tab's session: as it was left, or a new one if the tab was away for too long."""
    if "presence" in st.session_state and not st.session_state["presence"].is_here():
        st.session_state.clear()  # what the controls hold is about the deleted data
        _say_started_afresh()
    if "presence" not in st.session_state:
        st.session_state["presence"] = _Presence()
    _while_connected(st.session_state["presence"])
    return st.session_state["presence"].session


def reconnected() -> None:
    """Tell a tab that has regained its connection if its work is gone.

    Streamlit gives it a new session once the old one has expired, and that one was never away.
    """
    if not st.session_state["presence"].has_been_away:
        _say_started_afresh()


def _say_started_afresh() -> None:
    st.toast(STARTED_AFRESH, duration="infinite")


@st.cache_resource(scope="session", on_release=_Presence.left, show_spinner=False)
def _while_connected(_presence: _Presence) -> _Presence:
    """Hold the presence in a cache that Streamlit releases when the tab disconnects."""
    return _presence
