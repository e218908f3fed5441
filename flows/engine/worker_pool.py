"""Worker processes. Prefect's tasks hand their jobs to these.

That keeps Python's lock out of the methods' times, lets a job be stopped, and confines a crash to one job,
at none of the cost of a Prefect task in a process of its own.
"""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, Protocol, TypeVar, cast

from ridelab.common.errors import RidelabError
from ridelab.flows.engine.child_processes import close_pipes, end_self, kill_child, start_child
from ridelab.flows.store.entries import Store

IDLE_SECONDS = 60
"""A worker exits after this long without a job, as on a cluster no process may be left to stop it."""
REHEARSAL_SECONDS = 600
"""Far more than any takes. One that hangs must not hold its worker for ever."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Job(Protocol):
    def run(self, store: Store) -> Any: ...


J = TypeVar("J", bound=Job)


class WorkerLostError(RidelabError):
    """The worker died, or was stopped for taking too long."""


class StoppedError(RidelabError):
    """The run is ending."""


class _Worker:
    def __init__(self) -> None:
        self.child = start_child("ridelab.flows.engine.worker_pool", env=_ONE_THREAD)
        self.timed_out = False

    def run(self, job: Job, store: Store, timeout: float | None) -> Any:
        requests, replies = cast(IO[bytes], self.child.stdin), cast(IO[bytes], self.child.stdout)
        timer = threading.Timer(timeout, self._time_out) if timeout else None
        try:
            requests.write(pickle.dumps((job, store)))
            requests.flush()
            pickle.load(replies)  # it has started: starting Python does not count toward the timeout
            if timer:
                timer.start()
            result, error = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            if self.timed_out:
                raise WorkerLostError(f"Timed out: stopped at the study's timeout of {timeout:g} s.") from None
            raise WorkerLostError(
                f"The worker process died (exit status {self.child.returncode}). It may have run out of memory."
            ) from None
        finally:
            if timer:
                timer.cancel()
        if error:
            raise error
        return result

    def is_alive(self) -> bool:
        if self.child.poll() is not None:
            close_pipes(self.child)
        return self.child.returncode is None

    def _time_out(self) -> None:
        self.timed_out = True
        kill_child(self.child)

    def stop(self) -> None:
        kill_child(self.child)
        close_pipes(self.child)


class Pool:
    """Worker processes, one for each concurrent caller. Unpickled elsewhere, it names a pool of that process."""

    def __init__(self) -> None:
        self._name = uuid.uuid4().hex
        self._lock = threading.Condition()
        self._idle: list[_Worker] = []
        self._all: list[_Worker] = []
        self._stopped = False
        self._rehearsing = self._size = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _pool_named, (self._name,)

    def warm_up(self, count: int) -> None:
        """Start workers now, so that they import their libraries while other things start."""
        self._idle += [_Worker() for _ in range(count)]
        self._all += self._idle

    def rehearse(self, jobs: Sequence[J], store: Store, size: int, tell: Callable[[J, bool], None]) -> None:
        """Have the idle workers do these jobs in the background. Nothing depends on them, so they may fail.

        `tell` hears of each job, and whether it has ended. Meanwhile other jobs wait, if there are `size` workers.
        """
        left = deque(jobs)

        def next_job(worker: _Worker) -> J | None:
            with self._lock:
                return left.popleft() if left and not self._stopped and worker.is_alive() else None

        def work_through(worker: _Worker) -> None:
            try:
                while (job := next_job(worker)) is not None:
                    tell(job, False)
                    with suppress(RidelabError, OSError, RuntimeError):
                        worker.run(job, store, REHEARSAL_SECONDS)
                    if not self._stopped:
                        tell(job, True)
            finally:
                with self._lock:
                    self._rehearsing -= 1
                    self._give_back(worker)

        with self._lock:
            self._size = size
            for _ in range(min(len(left), len(self._idle))):
                self._rehearsing += 1
                threading.Thread(target=work_through, args=[self._idle.pop()], daemon=True).start()

    def wait_for_rehearsals(self) -> None:
        with self._lock:
            self._lock.wait_for(lambda: not self._rehearsing)

    def run(self, job: Job, store: Store, timeout: float | None = None) -> Any:
        """Run the job in a worker. If that dies, for a cause that may lie outside the job, try once more."""
        for may_retry in (True, False):
            with self._borrowed() as worker:
                try:
                    return worker.run(job, store, timeout)
                except WorkerLostError:
                    if self._stopped:
                        raise StoppedError("The run was stopped.") from None
                    if worker.timed_out or not may_retry:
                        raise
        return None

    @contextmanager
    def _borrowed(self) -> Iterator[_Worker]:
        with self._lock:
            self._lock.wait_for(self._may_lend)
            if self._stopped:
                raise StoppedError("The run was stopped.")
            self._idle = [worker for worker in self._idle if worker.is_alive()]
            if not self._idle:
                self._idle.append(_Worker())
                self._all.append(self._idle[-1])
            worker = self._idle.pop()
        try:
            yield worker
        finally:
            self._give_back(worker)

    def _may_lend(self) -> bool:
        running = sum(worker.child.returncode is None for worker in self._all)
        return bool(self._idle) or not self._rehearsing or running < self._size

    def _give_back(self, worker: _Worker) -> None:
        with self._lock:
            self._idle.append(worker)
            self._lock.notify_all()
            if self._stopped:
                worker.stop()

    def stop(self) -> None:
        """Kill every worker. Jobs under way, and any that follow, raise `StoppedError`."""
        with self._lock:
            self._stopped = True
        for worker in self._all:
            kill_child(worker.child)
        for worker in self._idle:
            worker.stop()


_pools: dict[str, Pool] = {}


def _pool_named(name: str) -> Pool:
    pool = _pools.setdefault(name, Pool())
    pool._name = name
    return pool


def _serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A method that prints or asks for input must not touch the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[tuple[Job, Store]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        except (EOFError, pickle.UnpicklingError):
            pass
        except Exception:
            traceback.print_exc()
        finally:
            end_self()

    def reply(message: object) -> None:
        sys.stdout.flush()
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except BrokenPipeError:
            end_self()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            job, store = inbox.get(timeout=IDLE_SECONDS)
        except queue.Empty:
            end_self()
        reply("started")
        try:
            reply((job.run(store), None))
        except (RidelabError, OSError) as error:
            reply((None, error))
        except Exception:
            reply((None, RuntimeError(traceback.format_exc())))


if __name__ == "__main__":
    gc.disable()  # imports make no garbage
    import ridelab.flows.plan.jobs  # noqa: F401  (loaded while the parent is still starting)

    gc.freeze()
    gc.enable()
    _serve()
