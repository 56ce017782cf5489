"""Lets another thread end long work, without a flag in every signature on the way down."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


class Cancelled(BaseException):
    """The signal that work was cancelled.

    It is not an Exception, so that code which records a failure and goes on lets it through.
    """


@contextmanager
def cancellable(stop: Event) -> Iterator[None]:
    """Make `checkpoint` raise in this thread once `stop` is set."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


def checkpoint() -> None:
    """Raise `Cancelled` if this thread's work has been told to stop."""
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise Cancelled
