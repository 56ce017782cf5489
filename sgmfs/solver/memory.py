"""Refuses a fit that cannot fit in memory, before the system kills it."""

import sys
from pathlib import Path

import psutil
from scipy import sparse

from sgmfs.solver.features import Matrix, gram_pays
from sgmfs.solver.order import stepwise_depth

ALWAYS_FITS = 2**27  # bytes; not worth asking the system


def estimate_bytes(X: Matrix, c: int, lsd: int, k: int, solver: str) -> int:
    """What a fit allocates at its peak, beyond X itself."""
    n, d = X.shape
    cells = 2 * X.nnz if sparse.issparse(X) else n * d
    cells += n * (14 * c + 12 * lsd + 12 * k) + d * (10 * c + stepwise_depth(n, d))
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


def check_memory(X: Matrix, c: int, lsd: int, k: int, solver: str) -> None:
    needed = estimate_bytes(X, c, lsd, k, solver)
    if needed > ALWAYS_FITS and needed > (free := available_bytes()):
        advice = 'Use solver="sparse"' if solver == "dense" else "Use fewer rows or labels"
        raise ValueError(
            f"This fit needs about {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is "
            f"free. {advice}, lower lsd, or run it on a larger machine."
        )
