"""Refuses a fit that cannot fit in memory, before the system kills it."""

import sys
from pathlib import Path

import psutil
from scipy import sparse

from sgmfs.solver.features import Matrix, gram_pays
from sgmfs.solver.stepwise import stepwise_depth

ALWAYS_FITS = 2**27  # bytes; not worth asking the system


def scaled_bytes(X: Matrix, scale: str | None) -> int:
    """The scaled copy of X. Ranks come with curves, and with the copies that a forest takes."""
    cells = 2 * X.nnz if sparse.issparse(X) else X.shape[0] * X.shape[1]
    return 8 * cells * (5 if scale == "rank" else 1)


def estimate_bytes(n: int, d: int, c: int, lsd: int, k: int, solver: str) -> int:
    """What a fit allocates at its peak, beyond X and its scaled copy."""
    cells = n * (14 * c + 12 * lsd + 12 * k) + d * (10 * c + stepwise_depth(n, d))
    if gram_pays(n, d):
        cells += 3 * d * d
    if solver == "dense":
        cells += 14 * n * n + 6 * d * d + 2 * n * d
    return 8 * cells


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


def check_memory(needed: int, what: str, advice: str) -> None:
    if needed > ALWAYS_FITS and needed > (free := available_bytes()):
        raise ValueError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is "
            f"free. {advice}, or run it on a larger machine."
        )
