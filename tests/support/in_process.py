"""Running a study in the test's own process, which spares seconds of starting workers and a Prefect server.

The flows' own code still plans, batches, stores and publishes. `tests/flows/conftest.py` puts these in place.
"""

import pickle
import threading
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from contextvars import Context

import pytest

from ridelab.flows.engine.task_runners import Workers
from ridelab.flows.engine.worker_pool import Pool
from ridelab.flows.plan import jobs


class InProcessPool(Pool):
    """Only a job that may be stopped, or that imports a user's module, gets a worker process."""

    _one_at_a_time = threading.Lock()

    def warm_up(self, count):
        """Like new workers, remember nothing of an earlier run."""
        jobs._city.cache_clear()
        jobs._kept_instance.cache_clear()

    def run(self, job, store, timeout=None):
        if timeout or ":" in (getattr(job, "method", None) or ""):
            return super().run(job, store, timeout)
        with self._one_at_a_time:
            return _as_sent(Context().run(_as_sent(job).run, _as_sent(store)))


def _as_sent(value):
    """What the other end of a worker's pipe would get."""
    return pickle.loads(pickle.dumps(value))


class _ImmediateRunner:
    def submit(self, task, parameters):
        future = Future()
        future.set_result(task.fn(**parameters))
        return future


@contextmanager
def plain_flows(context, solves=False):
    """Stands for `api._flows`: the flows and their tasks are called as the functions that they wrap.

    The report's charts are drawn whole, but their margins are not fitted, which takes most of their time.
    """
    from ridelab.flows import pipeline

    with pytest.MonkeyPatch.context() as patch:
        for name in ("study_flow", "ingest_flow", "generate_flow", "solve_flow"):
            patch.setattr(pipeline, name, getattr(pipeline, name).fn)
        patch.setattr(pipeline, "as_completed", iter)
        patch.setattr(pipeline, "create_table_artifact", lambda *_, **__: None)
        patch.setattr(Workers, "task_runner", lambda _: nullcontext(_ImmediateRunner()))
        patch.setattr("matplotlib.figure.Figure.get_layout_engine", lambda _: None)
        yield pipeline
