"""Solving and scoring an instance of any problem."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ridelab.common.errors import InputError
from ridelab.common.jit import clock
from ridelab.common.tables import TableSource
from ridelab.generation.instance import HEADER_FILE, Instance, read_header
from ridelab.generation.streams import derive
from ridelab.solve.problem import Score, Solution
from ridelab.solve.registry import MethodName, check_method, find_method, find_problem, name_of


def read_instance(folder: str | Path) -> Any:
    """Read and check an instance folder of any problem."""
    name = read_header(Path(folder))["problem"]
    try:
        problem = find_problem(name)
    except InputError as error:
        raise InputError(f"{Path(folder) / HEADER_FILE}: {error}") from None
    return problem.instance.read(folder)


def solve(instance: Instance, method: MethodName, /, *, seed: int | None = None, **options: Any) -> Solution:
    """Run a method, by name or as your own function, with its `options`.

    Without a `seed` it makes the draws that it would in a study. Raises `SolverError` if it ends without
    decisions.
    """
    problem = find_problem(instance.problem)
    found, name = find_method(problem, method), name_of(method)
    checked = found.options.parse(options, section=f"options.{name}")
    check_method(name, found, instance.rules, checked)
    started = clock()
    solution = found.function(instance, checked, derive(instance.seed if seed is None else seed, "method"))
    seconds = clock() - started
    return replace(solution, decisions=problem.tidy(instance, solution.decisions), seconds=seconds)


def evaluate(
    instance: Instance, decisions: Solution | TableSource, /, *, seed: int | None = None, **scoring: Any
) -> Score:
    """Check decisions and score them on scenarios that no method sees.

    `scoring` are the keys of a study's `[evaluation]`. Decisions scored with one `seed` meet the same draws.
    """
    problem = find_problem(instance.problem)
    checked = problem.scoring.parse(scoring, section="evaluation")
    policy = decisions.policy if isinstance(decisions, Solution) else None
    return problem.evaluate(instance, policy or _table(decisions), checked, _scoring_seed(instance, seed))


def bound(instance: Instance, /, *, seed: int | None = None, **scoring: Any) -> float | None:
    """A limit on the objective of any decisions, or None where the problem has none."""
    problem = find_problem(instance.problem)
    checked = problem.scoring.parse(scoring, section="evaluation")
    return problem.bound(instance, checked, _scoring_seed(instance, seed)) if problem.bound and checked.bound else None


def assign(instance: Instance, decisions: Solution | TableSource, observed: TableSource, /) -> pd.DataFrame:
    """The best assignment once the uncertainty is gone.

    `observed` lists the accepted offers for menus, and the day's riders for booking.
    """
    problem = find_problem(instance.problem)
    if problem.assign is None:
        raise InputError(f"The {problem.name} problem has no stage that assigns after the fact.")
    return problem.assign(instance, _table(decisions), observed)


def look_ahead(instance: Instance, policy: Solution | TableSource, /, hour: float, **tables: TableSource) -> Any:
    """The round with rewards that count later rounds, by the table `policy` of `ascent-ahead`, at that hour of the day.

    Requests need their `destination` zone and the ride's `minutes`, and may have `rounds_left`; drivers need their
    `origin`, and may have `minutes_left`. These are looked for in any `requests` and `drivers` given here, or else in
    the instance's own.
    """
    from ridelab.solve.day.live import with_rewards_ahead

    return with_rewards_ahead(instance, _table(policy), hour, **tables)


def suggest_moves(
    instance: Instance, policy: Solution | TableSource, /, drivers: TableSource, hour: float
) -> pd.DataFrame:
    """Where idle drivers should go at that hour, under the `+moves` or `+balance` of a day's `policy`.

    The instance gives the zones, the times and the forecast. `drivers` has `driver` and the zone `origin`, and may have
    `status`, `free_in_minutes`, `minutes_left`, `followed` and `declined`. The result has `driver`, `origin`,
    `destination` and `pay`.
    """
    from ridelab.solve.day.moves.tables import live_moves

    return live_moves(instance, _table(policy), drivers, hour)


def _table(decisions: Solution | TableSource) -> TableSource:
    return decisions.decisions if isinstance(decisions, Solution) else decisions


def _scoring_seed(instance: Instance, seed: int | None) -> int:
    return derive(instance.seed if seed is None else seed, "scoring")
