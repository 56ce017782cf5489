"""Keeps BLAS on one thread for small problems, where waking a second costs more than it saves."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

THREADS_PAY_FROM = 2e8  # multiplications in the typical product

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
