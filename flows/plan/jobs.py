"""The units of work. They run in worker processes, and know nothing of Prefect."""

import re
import traceback
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ridelab.common.errors import RidelabError, collect_notes
from ridelab.common.tables.ledger import collect_tables
from ridelab.flows.store.entries import Store
from ridelab.flows.store.packs import Outcome
from ridelab.flows.study.own_code import importable_from
from ridelab.generation.instance import Instance, InstanceSettings, to_arrow
from ridelab.network.city import City
from ridelab.network.regions import build_region
from ridelab.network.settings import NetworkSettings
from ridelab.network.sources import Source
from ridelab.network.storage import read_city, write_region
from ridelab.solve import Score, Solution, bound, evaluate, read_instance, solve
from ridelab.solve.registry import find_problem

SMALL_INSTANCE_BYTES = 100_000


@dataclass(frozen=True)
class IngestJob:
    entry: str
    source: Source
    settings: NetworkSettings

    def run(self, store: Store) -> None:
        region = build_region(self.source, self.settings)
        with store.staging() as folder:
            write_region(region, folder)
            store.commit(folder, self.entry)


@dataclass(frozen=True)
class GenerateJob:
    entry: str
    network: str | None
    settings: InstanceSettings[Any]
    seed: int
    number: int

    def run(self, store: Store) -> None:
        city = _city(store.root / self.network) if self.network else None
        with collect_notes() as notes, collect_tables() as tables:
            instance = self.settings.generate(city, seed=self.seed, number=self.number)
        with store.staging() as folder:
            instance.write(folder)
            store.commit(folder, self.entry, notes=notes, tables=tables)


@lru_cache(maxsize=1)
def _city(folder: Path) -> City:
    return read_city(folder)


@dataclass(frozen=True)
class SolveJob:
    group: str
    instance: str
    method: str | None
    """None stands for the instance's bound."""
    options: dict[str, Any]
    scoring: dict[str, Any]
    slow: bool
    folders: tuple[Path, ...]

    def run(self, store: Store) -> Outcome:
        try:
            instance = _instance(store.root / self.instance)
            if self.method is None:
                return Outcome({"bound": bound(instance, **self.scoring)})
            with importable_from(self.folders if ":" in self.method else (), forget=False):
                return solve_and_score(instance, self.method, self.options, self.scoring)
        except (Exception, SystemExit) as error:
            return Outcome.failure(explain(error, self.method))


def _instance(folder: Path) -> Instance:
    is_small = sum(path.stat().st_size for path in folder.iterdir()) < SMALL_INSTANCE_BYTES
    instance: Instance = _kept_instance(folder) if is_small else read_instance(folder)
    return instance


_kept_instance = lru_cache(maxsize=600)(read_instance)


def solve_and_score(
    instance: Instance, method: str, options: dict[str, Any], scoring: dict[str, Any], seed: int | None = None
) -> Outcome:
    with collect_notes():  # what the method's rules imply was said before the run
        solution = solve(instance, method, seed=seed, **options)
    with collect_notes() as notes:
        score = evaluate(instance, solution, seed=seed, **scoring)
    tables: dict[str, pd.DataFrame | None] = {
        find_problem(instance.problem).decisions: solution.decisions,
        "trace": solution.trace,
        **score.tables,
    }
    arrow: dict[str, pa.Table] = {name: to_arrow(table) for name, table in tables.items() if table is not None}
    if score.parts:
        arrow["parts"] = pa.Table.from_pylist([part._asdict() for part in score.parts])
    return Outcome(
        _result_row(solution, score) | {"message": " ".join(filter(None, [solution.remark, *notes])) or None}, arrow
    )


def _result_row(solution: Solution, score: Score) -> dict[str, Any]:
    return {
        "status": solution.status,
        "objective": score.objective,
        "objective_se": score.objective_se,
        "seconds": solution.seconds,
        "gap": solution.gap,
        "within_bound": score.within_bound,
        "missed": score.missed,
        **score.metrics,
        **{f"own_{name}": float(value) for name, value in solution.facts.items()},
    }


def explain(error: BaseException, method: str | None) -> str:
    """A `RidelabError`'s message; or another error's type and line, preferring a line of the user's own code."""
    if isinstance(error, RidelabError):
        return str(error)
    steps = list(traceback.walk_tb(error.__traceback__))
    packages = [re.split("[.:]", part)[0] for part in (method or "").split("+")]
    in_package = [step for step in steps if step[0].f_globals.get("__name__", "").partition(".")[0] in packages]
    frame, line = (in_package or steps)[-1]
    place = f"({Path(frame.f_code.co_filename).name}, line {line})"
    return " ".join([f"{type(error).__name__}: {error} {place}", *getattr(error, "__notes__", ())])
