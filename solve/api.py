"""Solving and scoring an instance of any problem."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ridelab.generation.instance import HEADER_FILE, Instance, read_header
from ridelab.generation.streams import derive
from ridelab.network.errors import InputError
from ridelab.network.jit import clock
from ridelab.network.tables import TableSource
from ridelab.solve.problem import Score, Solution
from ridelab.solve.registry import check_method, find_method, find_problem


def read_instance(folder: str | Path) -> Any:
    """Read and check an instance folder of any problem."""
    name = read_header(Path(folder))["problem"]
    try:
        problem = find_problem(name)
    except InputError as error:
        raise InputError(f"{Path(folder) / HEADER_FILE}: {error}") from None
    return problem.instance.read(folder)


def solve(instance: Instance, method: str, /, *, seed: int | None = None, **options: Any) -> Solution:
    """Run a method with its `options`. Without a `seed` it makes the draws that it would in a study.

    Raises `SolverError` if it ends without decisions.
    """
    problem = find_problem(instance.problem)
    found = find_method(problem, method)
    checked = found.options.parse(options, section=f"options.{method}")
    check_method(method, found, instance.rules)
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
    table = decisions.decisions if isinstance(decisions, Solution) else decisions
    checked = problem.scoring.parse(scoring, section="evaluation")
    return problem.evaluate(instance, table, checked, _scoring_seed(instance, seed))


def bound(instance: Instance, /, *, seed: int | None = None, **scoring: Any) -> float | None:
    """A limit on the objective of any decisions, or None where the problem has none."""
    problem = find_problem(instance.problem)
    checked = problem.scoring.parse(scoring, section="evaluation")
    return problem.bound(instance, checked, _scoring_seed(instance, seed)) if problem.bound and checked.bound else None


def _scoring_seed(instance: Instance, seed: int | None) -> int:
    return derive(instance.seed if seed is None else seed, "scoring")
