"""Mutes a library's warnings in one thread, and leaves those of the other threads alone.

`warnings.catch_warnings` cannot do that. It swaps the filters of the whole process, and two threads
that overlap put back each other's, which can leave every warning silenced for good.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from threading import Lock

_categories: ContextVar[tuple[type[Warning], ...]] = ContextVar("muted", default=())
_lock = Lock()
_holders = 0


class _ByThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _categories.get())


class _MutedHere(Warning, metaclass=_ByThread):
    """A filter for this category matches whatever the thread that warns has muted."""


_FILTER = ("ignore", None, _MutedHere, None, 0)


@contextmanager
def muted(category: type[Warning]) -> Iterator[None]:
    """Ignore the warnings of this category that this thread raises within the block."""
    global _holders
    with _lock:
        _holders += 1
        if _FILTER not in warnings.filters[:1]:
            warnings.simplefilter("ignore", _MutedHere)
    token = _categories.set((*_categories.get(), category))
    try:
        yield
    finally:
        _categories.reset(token)
        with _lock:
            _holders -= 1
            # Left in place, the filter would be pickled with scikit-learn's parallel tasks.
            if _holders == 0:
                with suppress(ValueError):  # other code may have swapped the filters meanwhile
                    warnings.filters.remove(_FILTER)  # type: ignore[attr-defined]
