"""Runs tasks on an existing Dask cluster.

joblib's Dask backend scatters large arguments to the workers, and scattered data dies with its
worker. Here each data set is a task instead, which the scheduler can run again.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from sgmfs._version import __version__
from sgmfs.data.errors import quoted
from sgmfs.experiment.engine.local import Finished
from sgmfs.experiment.engine.task import Outcome, Task, Trial, failed
from sgmfs.fitting.table import EncodedTable
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.muting import muted
from sgmfs.runtime.threads import blas_threads_for

if TYPE_CHECKING:  # Dask is optional
    from distributed import Client, Future

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
LOOK_EVERY_SECONDS = 1.0
QUEUED_PER_THREAD = 4
_KEPT = "with a store, the finished fits are kept."


def run_on_cluster(
    tasks: Sequence[Task], data: Mapping[str, EncodedTable], address: str
) -> Finished:
    """Yield each task with its outcome, as the cluster at `address` finishes it."""
    with _connect(address) as client:
        try:
            _check_workers(client, address)
            yield from _run(client, tasks, data, address)
        except Exception as error:  # Dask raises errors of several kinds once it is cut off
            if _scheduler_answers(client):
                raise
            raise ConnectionError(
                f"The Dask scheduler at {quoted(address)} went away. Start it and run again; "
                + _KEPT
            ) from error


def _run(
    client: "Client", tasks: Sequence[Task], data: Mapping[str, EncodedTable], address: str
) -> Finished:
    with muted(UserWarning):  # Dask advises scattering large arguments
        held = {
            name: client.submit(_hold, *vars(one).values(), pure=False)
            for name, one in data.items()
        }
    waiting = iter(tasks)
    running: dict[Future, Task] = {}
    done: SimpleQueue[Future] = SimpleQueue()

    def top_up() -> None:
        room = QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
        for task in islice(waiting, max(room, 0)):
            future = client.submit(_on_one_thread, task, held[task.dataset], pure=False)
            running[future] = task
            future.add_done_callback(done.put)

    top_up()
    while running:
        future = _next_done(client, done, address)
        task = running.pop(future)
        yield task, _outcome(future, task)
        checkpoint()
        top_up()


def _next_done(client: "Client", done: "SimpleQueue[Future]", address: str) -> "Future":
    """Wait for a task to end. Dask itself would wait for good once the last worker has died."""
    seconds_without_workers = 0.0
    while seconds_without_workers < WORKER_SECONDS:
        with suppress(Empty):
            return done.get(timeout=LOOK_EVERY_SECONDS)
        checkpoint()
        if client.nthreads():
            seconds_without_workers = 0.0
        else:
            seconds_without_workers += LOOK_EVERY_SECONDS
    raise ChildProcessError(
        f"Every worker of the Dask scheduler at {quoted(address)} has stopped, and none came back "
        f"within {WORKER_SECONDS} seconds. Start some with `dask worker ADDRESS` and run again; "
        + _KEPT
    )


def _outcome(future: "Future", task: Task) -> Outcome:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:  # Dask has given up on the task, after several workers
        death = ChildProcessError(
            "One Dask worker after another died during a fit, most often for lack of memory. "
            f"Look at their logs, or give them more memory, and run again; {_KEPT}"
        )
        if not task.in_contest:
            raise death from error
        return failed(task, death)
    except CancelledError as error:
        raise ConnectionError(f"The Dask cluster cancelled a fit. Run again; {_KEPT}") from error


def _scheduler_answers(client: "Client") -> bool:
    if client.status != "running":
        return False
    try:
        client.nthreads()
    except Exception:  # as in `run_on_cluster`
        return False
    return True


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


def _hold(*fields: Any) -> EncodedTable:
    """Put a data set together on a worker, where the tasks can refer to it."""
    return EncodedTable(*fields)


def _on_one_thread(task: Task, data: EncodedTable) -> Outcome:
    with blas_threads_for(0):  # Dask runs one task per core already
        return Trial(data, task.split).carry_out(task)
