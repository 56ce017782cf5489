"""Work in background threads. A worker never calls Streamlit: the page reads its Job."""

import logging
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from threading import BoundedSemaphore, Event, Lock, Thread
from typing import TypeVar

import joblib

from sgmfs.dashboard.wording import in_controls
from sgmfs.data.notes import worded
from sgmfs.runtime.cancel import Cancelled, cancellable

AT_ONCE = max(2, joblib.cpu_count() // 2)
# Three queues for the whole server, so that long studies hold up neither a fit nor its verdict.
FITS, CHECKS, STUDIES = (BoundedSemaphore(AT_ONCE) for _ in range(3))

Result = TypeVar("Result")


class Job:
    """One piece of work in a thread of its own, with its progress and its result.

    `work` gets the job, and may `report` to it. After Stop, `result` is the last report.
    """

    def __init__(
        self, key: tuple, work: Callable[["Job"], object] | None, queue: BoundedSemaphore
    ) -> None:
        self.key = key
        self.result: object = None
        self.error: str | None = None
        self.steps = (0, 0)  # done, total
        self.queued = True
        self.complete = False
        self.status: str | None = None  # what the work is still doing after Stop
        self.heeds_stop = False  # set by work that polls `stopping`, to wind up with a result
        self._stop, self._cancel, self._over = Event(), Event(), Event()
        if work is not None:
            Thread(target=self._run, args=(work, queue), daemon=True).start()

    @classmethod
    def finished(cls, key: tuple, result: object) -> "Job":
        job = cls(key, None, STUDIES)
        job.result, job.complete = result, True
        job._over.set()
        return job

    def report(self, done: int, total: int, result_so_far: object = None) -> None:
        self.result, self.steps = result_so_far, (done, total)

    def result_as(self, kind: type[Result]) -> Result:
        """Return the result, which the caller knows to be there and of this kind."""
        assert isinstance(self.result, kind)
        return self.result

    def stop(self) -> None:
        """End the work because the user wants what there is so far."""
        self._stop.set()
        if not self.heeds_stop:
            self._cancel.set()

    def cancel(self) -> None:
        """End the work at its next checkpoint, because nobody wants the result."""
        self._stop.set()
        self._cancel.set()

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    def wait(self, seconds: float | None = 0) -> bool:
        """Tell whether the job is over, after waiting this long at most."""
        return self._over.wait(seconds)

    def _run(self, work: Callable[["Job"], object], queue: BoundedSemaphore) -> None:
        try:
            while not queue.acquire(timeout=0.05):
                if self.stopping:
                    return
            try:
                self.queued = False
                with cancellable(self._cancel):
                    self.result = work(self)
                # Stop may come in the last step. Only work that heeds it ends early.
                is_whole = self.result is not None and not self.heeds_stop
                self.complete = is_whole or not self.stopping
            finally:
                queue.release()
        except Cancelled:
            pass
        except ValueError as error:
            self.error = worded(error, in_controls)
        except MemoryError:
            self.error = "The server ran out of memory. Use fewer rows, features or labels."
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = f"This run failed ({error}). The server's log has the details."
        finally:
            self._over.set()


class Jobs:
    """One user's jobs: the newest in each named slot, and a bounded cache of complete ones."""

    def __init__(self, cache_size: int) -> None:
        self._newest: dict[str, Job] = {}
        self._cache: OrderedDict[tuple[str, Hashable], Job] = OrderedDict()
        self._cache_size = cache_size
        self._lock = Lock()  # an interrupted script can overlap the next

    def newest(self, slot: str) -> Job | None:
        return self._newest.get(slot)

    def complete_result(self, slot: str, key: tuple, kind: type[Result]) -> Result | None:
        """Return the result of the slot's job, if that is complete and was run for `key`."""
        job = self.newest(slot)
        if job is None or not job.complete or job.key != key:
            return None
        return job.result_as(kind)

    def ensure(
        self,
        slot: str,
        key: tuple,
        work: Callable[[Job], object],
        queue: BoundedSemaphore = STUDIES,
    ) -> Job:
        """Return the slot's job for `key`: running, cached or new. An older one is cancelled."""
        with self._lock:
            older = self._newest.get(slot)
            if older is not None and older.key == key:
                return older
            job = self._cache.pop((slot, key), None)
            if older is not None:
                self._retire(slot, older)
            self._newest[slot] = job or Job(key, work, queue)
            return self._newest[slot]

    def adopt(self, slot: str, job: Job) -> None:
        self._newest[slot] = job

    def forget(self, slot: str) -> None:
        """Empty a slot, so that a stopped or failed job can be run again."""
        with self._lock:
            if older := self._newest.pop(slot, None):
                self._retire(slot, older)

    def discard(self, slot: str) -> None:
        """Empty a slot without caching its job, so that even a complete one can be run again."""
        with self._lock:
            if older := self._newest.pop(slot, None):
                older.cancel()

    def forget_outdated(self, slots: Iterable[str], key: tuple) -> None:
        """Empty those slots whose job's key does not start with `key`."""
        for slot in slots:
            job = self.newest(slot)
            if job is not None and job.key[: len(key)] != key:
                self.forget(slot)

    def cancel_all(self) -> None:
        for job in list(self._newest.values()):
            job.cancel()

    def _retire(self, slot: str, job: Job) -> None:
        """Cache a job that is complete, and cancel one that is not."""
        if not job.complete:
            job.cancel()
            return
        self._cache[slot, job.key] = job
        while len(self._cache) > self._cache_size:
            self._cache.popitem(last=False)
