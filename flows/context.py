"""What the flows of one run share: the plan, the workers, and whoever is listening.

Flows take plain parameters, so each can run alone and opens all this itself. One that is called with the same
parameters inside another finds it open, so sources are looked up once and workers start once.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ridelab.common.addresses import without_credentials
from ridelab.common.jit import cores
from ridelab.flows.engine.lasting_folder import check_lasting
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.engine.task_runners import Workers, start_workers
from ridelab.flows.plan.needs import Plan
from ridelab.flows.publish.manifest import changes_since, notes_of
from ridelab.flows.publish.swap import latest_manifest
from ridelab.flows.runs.finished import run_folder
from ridelab.flows.store.entries import open_store
from ridelab.flows.study.loading import Study, load_study


class Parameters(NamedTuple):
    """The parameters that every flow takes, in their order."""

    study: str | Path
    data: str | Path
    overrides: dict[str, Any] | None
    workers: int | None
    dask: str | None


@dataclass
class RunContext:
    parameters: Parameters
    plan: Plan
    monitor: Monitor
    _stack: ExitStack

    @property
    def folder(self) -> Path:
        return run_folder(self.parameters.data, self.plan.study.name)

    @cached_property
    def workers(self) -> Workers:
        """Started on first use. A process costs seconds, so there are no more than there are solves."""
        count = min(self.parameters.workers or cores(), max(self.plan.most_solves(), 1))
        return self._stack.enter_context(start_workers(count, self.parameters.dask, self.plan.store))


_current: ContextVar[RunContext | None] = ContextVar("ridelab run", default=None)


@contextmanager
def run_context(
    parameters: Parameters, study: Study | None = None, monitor: Monitor | None = None
) -> Iterator[RunContext]:
    """Notes on the study go to the monitor before the block, and those on its networks and instances after."""
    overrides = parameters.overrides
    parameters = parameters._replace(overrides=without_credentials(overrides))  # Prefect stores those of each flow
    if study is None and (current := _current.get()) and repr(current.parameters) == repr(parameters):
        yield current
        return
    cautions = check_lasting(Path(parameters.data))
    study, monitor = study or load_study(parameters.study, overrides, parameters.data), monitor or Monitor()
    latest_manifest(run_folder(parameters.data, study.name))  # refuses a newer format before any work is done
    with open_store(Path(parameters.data)) as store, ExitStack() as stack:
        plan = Plan(study, store, Path(parameters.data) / "downloads", monitor.progress)
        for note in (*cautions, *study.notes, *changes_since(plan)):
            monitor.note(note)
        context = RunContext(parameters, plan, monitor, stack)
        stack.callback(_current.reset, _current.set(context))
        yield context
        for note in notes_of(plan):
            monitor.note(note)
