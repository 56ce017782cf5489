"""Keeps BLAS on one thread for small products.

There, waking other threads costs more than it saves, and on a busy machine many times more.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

THREADS_PAY_FROM = 4e9  # multiplications in one piece of work

_lock = Lock()
_limit = ExitStack()
_holders = 0


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def blas_threads_for(multiplications: float) -> Iterator[None]:
    global _holders
    if multiplications >= THREADS_PAY_FROM:
        yield
        return
    # The limit is process-wide, so overlapping fits share it and the last one out lifts it.
    with _lock:
        if _holders == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.close()
