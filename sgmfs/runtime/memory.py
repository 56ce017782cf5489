"""Refuses a fit that cannot fit in memory, before the system kills it."""

import ctypes
import gc
import sys
from collections.abc import Iterator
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
        limits += [limit - used.rss for limit in container_limits()]
    return max(min(limits), 0)


def container_limits(root: Path = Path("/")) -> Iterator[int]:
    """Of this process's control group and of each above it, in either version. psutil has none."""
    listing = root / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if listing.is_file() else ():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            top, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                file = root / "sys/fs/cgroup" / top / group / name
                if file.is_file() and (limit := file.read_text().strip()).isdigit():
                    yield int(limit)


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
