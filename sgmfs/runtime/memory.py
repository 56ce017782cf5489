"""Refuses a fit that cannot fit in memory, before the system kills it."""

import ctypes
import gc
import sys
from pathlib import Path

import psutil

ALWAYS_FITS = 2**27  # bytes; not worth asking the system


def available_bytes() -> int:
    """Free memory, within a container's limit and this process's own."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        container = Path("/sys/fs/cgroup/memory.max")
        if container.is_file() and (limit := container.read_text().strip()).isdigit():
            limits.append(int(limit) - used.rss)
    return max(min(limits), 0)


def return_memory() -> None:
    """After large data was dropped: glibc keeps freed memory unless it is told not to."""
    gc.collect()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def check_memory(needed: int, what: str, advice: str) -> None:
    if needed > ALWAYS_FITS and needed > (free := available_bytes()):
        raise ValueError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is "
            f"free. {advice}, or run it on a larger machine."
        )
