"""When a tab goes away, its work stops and its memory is freed. If it comes back, all is there.

A closed tab and a lost connection look alike from here, so the session waits on disk, in a file
that has no name and goes when Streamlit forgets the tab.
"""

import tempfile
from contextlib import suppress
from threading import RLock, Timer
from typing import IO

import streamlit as st

from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import Upload
from sgmfs.runtime.memory import return_memory

GRACE_SECONDS = 5


class _Presence:
    """A tab's session, which is parked on disk while the tab is away."""

    def __init__(self) -> None:
        self.session = Session()
        self._parked: IO[bytes] | None = None
        self._timer: Timer | None = None
        self._lock = RLock()

    def left(self) -> None:
        self._timer = Timer(GRACE_SECONDS, self._park)
        self._timer.daemon = True
        self._timer.start()

    def is_here(self) -> None:
        with self._lock:
            self._timer = None
            if self._parked is not None:
                self._parked.seek(0)
                open_project(self.session, Upload("This tab's work", self._parked.read()))
                self._parked.close()
                self._parked = None

    def _park(self) -> None:
        with self._lock:
            if self._timer is None or self._parked is not None:
                return
            self.session.jobs.cancel_all()
            with suppress(OSError):  # without room on disk, it stays in memory
                parked = tempfile.TemporaryFile()  # noqa: SIM115 (it outlives this call)
                parked.write(save_project(self.session))
                self._parked = parked
                self.session.release()
        return_memory()


def current_session() -> Session:
    if "presence" not in st.session_state:
        st.session_state["presence"] = _Presence()
    presence = _while_connected(st.session_state["presence"])
    presence.is_here()
    return presence.session


@st.cache_resource(scope="session", on_release=_Presence.left, show_spinner=False)
def _while_connected(_presence: _Presence) -> _Presence:
    """Hold the presence in a cache that Streamlit releases when the tab disconnects."""
    return _presence
