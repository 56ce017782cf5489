"""Runs tasks on an existing Dask cluster.

joblib's Dask backend scatters large arguments to the workers, and scattered data dies with its
worker. Here each data set is a task instead, which the scheduler can run again.
"""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from sgmfs._version import __version__
from sgmfs.data.errors import quoted
from sgmfs.experiment.engine.local import Finished
from sgmfs.experiment.engine.task import Outcome, Task, Trial, failed
from sgmfs.experiment.study_data import Data
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.relations.record import Relations
from sgmfs.matrices.arrays import Matrix
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.threads import blas_threads_for

if TYPE_CHECKING:  # Dask is optional
    from distributed import Client, Future

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
QUEUED_PER_THREAD = 4


def run_on_cluster(tasks: Sequence[Task], data: Mapping[str, Data], address: str) -> Finished:
    """Yield each task with its outcome, as the cluster at `address` finishes it."""
    with _connect(address) as client:
        try:
            _check_workers(client, address)
            yield from _run(client, tasks, data)
        except (CancelledError, OSError) as error:
            raise ConnectionError(
                f"The Dask scheduler at {quoted(address)} went away. Start it and run again; "
                "with a store, the finished fits are kept."
            ) from error


def _run(client: "Client", tasks: Sequence[Task], data: Mapping[str, Data]) -> Finished:
    from distributed import KilledWorker, as_completed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        held = {
            name: client.submit(_hold, *vars(one).values(), pure=False)
            for name, one in data.items()
        }
    waiting = iter(tasks)
    running: dict[Future, Task] = {}
    completed = as_completed(loop=client.loop)

    def top_up() -> None:
        room = QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
        for task in islice(waiting, max(room, 0)):
            future = client.submit(_on_one_thread, task, held[task.dataset], pure=False)
            running[future] = task
            completed.add(future)

    top_up()
    for future in completed:
        task = running.pop(future)
        try:
            outcome = future.result()
        except KilledWorker as error:  # the fit itself ends one worker after another
            if not task.in_contest:
                raise ChildProcessError("A fit ended one worker after another.") from error
            outcome = failed(task, error)
        yield task, outcome
        checkpoint()
        top_up()


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("A cluster takes Dask. Install it: pip install distributed") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {quoted(address)}. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error


def _check_workers(client: "Client", address: str) -> None:
    """Refuse a cluster that has no workers, or lacks this version of sgmfs somewhere.

    Another version could rank differently, or not understand the work at all.
    """

    def installed() -> str | None:  # nested, so that it travels by value to a worker without sgmfs
        try:
            import sgmfs
        except ImportError:
            return None
        return sgmfs.__version__

    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ValueError(
            f"The Dask scheduler at {quoted(address)} has no workers. Start some with "
            "`dask worker ADDRESS`."
        ) from None
    versions = {
        f"worker {name}": found for name, found in client.run(installed, on_error="ignore").items()
    }
    for machine, version in {"scheduler": client.run_on_scheduler(installed), **versions}.items():
        if version != __version__:
            found = f"sgmfs {version}" if version else "no sgmfs"
            raise ValueError(f"The {machine} has {found}. Install sgmfs {__version__} there.")


def _hold(
    X: Matrix, Y: np.ndarray, column_map: ColumnMap, relations: Relations, digest: str | None
) -> Data:
    """Put a data set together on a worker, where the tasks can refer to it."""
    return Data(X, Y, column_map, relations, digest)


def _on_one_thread(task: Task, data: Data) -> Outcome:
    with blas_threads_for(0):  # Dask runs one task per core already
        return Trial(data, task.split).carry_out(task)
