"""Refuses a fit that cannot fit in memory, before the system kills it."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

ALWAYS_FITS = 2**27  # bytes; not worth asking the system


def available_bytes() -> int:
    """Return the free memory, within a container's limit and this process's own."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
        limits += [limit - used.rss for limit in container_limits()]
    return max(min(limits), 0)


def container_limits(root: Path = Path("/")) -> Iterator[int]:
    """Yield the memory limits of this process's control group and of each above it.

    psutil does not report them.
    """
    listing = root / "proc/self/cgroup"
    if not listing.is_file():
        return
    for line in listing.read_text().splitlines():
        for file in _limit_files(root / "sys/fs/cgroup", line):
            limit = file.read_text().strip() if file.is_file() else ""
            if limit.isdigit():
                yield int(limit)


def _limit_files(mount: Path, line: str) -> list[Path]:
    """List the files that may hold a limit for one line of /proc/self/cgroup."""
    _, controllers, path = line.split(":", 2)
    own = Path(path.lstrip("/"))
    groups = [own, *own.parents]
    if not controllers:  # version 2 of control groups
        return [mount / group / "memory.max" for group in groups]
    if "memory" in controllers.split(","):  # version 1
        return [mount / "memory" / group / "memory.limit_in_bytes" for group in groups]
    return []


def return_memory() -> None:
    """Hand freed memory back to the system, which glibc does not do unless it is told to."""
    gc.collect()
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        if hasattr(libc, "malloc_trim"):
            libc.malloc_trim(0)


def check_memory(needed: int, what: str, advice: str) -> None:
    """Raise ValueError, with the advice, if fewer than `needed` bytes are free."""
    if shortage := memory_shortage(needed, what):
        raise ValueError(f"{shortage} {advice}, or run it on a larger machine.")


def memory_shortage(needed: int, what: str) -> str | None:
    """Say how much memory is needed and how much is free, if that is too little."""
    if needed <= ALWAYS_FITS or needed <= (free := available_bytes()):
        return None
    return f"{what} needs about {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is free."
