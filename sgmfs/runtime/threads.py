"""Keeps BLAS on one thread for small products.

There, waking other threads costs more than it saves, and on a busy machine many times more.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

THREADS_PAY_FROM = 4e9  # multiplications in one piece of work

_lock = Lock()
_lift_limit: Callable[[], None]  # set by the first holder
_holders = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def blas_threads_for(multiplications: float) -> Iterator[None]:
    """Hold BLAS to one thread within the block, unless the work is large enough for more."""
    global _holders, _lift_limit
    if multiplications >= THREADS_PAY_FROM:
        yield
        return
    # The limit is process-wide, so overlapping fits share it, and the last one out lifts it. So
    # does the one that set it: since 3.8, threadpoolctl may obey that thread alone.
    with _lock:
        is_first = _holders == 0
        if is_first:
            _lift_limit = _controller().limit(limits=1, user_api="blas").restore_original_limits
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if is_first or _holders == 0:
                _lift_limit()
