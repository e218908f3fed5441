"""The kernels that a study will need and that are not compiled yet, as jobs that compile them."""

import gc
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from ridelab.common.errors import collect_notes
from ridelab.common.jit import Rehearsal
from ridelab.flows.plan.needs import Plan
from ridelab.flows.store.entries import Store
from ridelab.network.demo_city import demo_city
from ridelab.network.paths import skims
from ridelab.solve.problem import Problem

_WITHOUT_ROADS = ("records", "omx", "matrix")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""At Python's usual 700, looking for garbage takes a tenth of the compiler's time."""


@dataclass(frozen=True)
class RehearsalJob:
    """It runs ridelab's own code on inputs of its own, and stores nothing."""

    title: str
    work: Callable[[], object]

    def run(self, store: Store) -> None:
        usual = gc.get_threshold()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        try:
            with collect_notes():
                self.work()
        finally:
            gc.set_threshold(*usual)


def network_rehearsals(plan: Plan) -> list[RehearsalJob]:
    has_roads = any(job.source.kind not in _WITHOUT_ROADS for job in plan.missing_networks())
    return _needed([Rehearsal("shortest paths", find_paths, skims)] if has_roads else [])


def method_rehearsals(problem: Problem, methods: Collection[str]) -> list[RehearsalJob]:
    return _needed(problem.rehearsals(methods) if problem.rehearsals and methods else [])


def _needed(rehearsals: Iterable[Rehearsal]) -> list[RehearsalJob]:
    return [RehearsalJob(one.title, one.work) for one in rehearsals if one.is_needed()]


def find_paths() -> None:
    roads, zones = demo_city()
    skims.skim(roads, zones.nodes[:2], threads=1)
