"""Problems and methods by name."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from ridelab.common.errors import InputError, suggest
from ridelab.solve.own_methods import import_function, own_method
from ridelab.solve.problem import Method, Problem

PROBLEMS = ("menus", "choice", "booking", "fleet", "day", "shifts")
ENTRY_POINTS = "ridelab.problems"
"""The group in which another package registers a `Problem`. Unlike a call, that reaches worker processes too."""
MethodName = str | Callable[..., Any] | tuple[str | Callable[..., Any], str | Callable[..., Any]]
"""A pair stands for `NAME+addition`."""


def find_problem(name: str) -> Problem:
    module = import_module(f"ridelab.solve.{name}.definition") if name in PROBLEMS else registered_module(name)
    problem: Problem = module.PROBLEM
    return problem


@cache
def registered_module(name: str) -> Any:
    registered = entry_points(group=ENTRY_POINTS)
    if name not in registered.names:
        raise InputError(f"problem = {name!r} is not known. {suggest(name, [*PROBLEMS, *registered.names])}")
    return import_module(registered[name].module)


def with_foundations(name: str | None) -> list[str]:
    """The problem, the one that it is built on, and so on."""
    return [name, *with_foundations(find_problem(name).built_on)] if name else []


def find_method(problem: Problem, method: MethodName) -> Method:
    """By name, or from a user's own function."""
    parts = method if isinstance(method, tuple) else method.split("+", 1) if isinstance(method, str) else [method]
    if len(parts) == 1:
        return _single_method(problem, parts[0])
    if problem.with_addition is None:
        raise InputError(f"{name_of(method)!r} is not a method for {problem.name}, which has none with a +.")
    return problem.with_addition(_single_method(problem, parts[0]), parts[1])


def options_for(name: str, options: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """From a study's `[options]`. Those of `NAME` hold for `NAME+addition` too, unless it has its own."""
    return {**options.get(name.partition("+")[0], {}), **options.get(name, {})}


def _single_method(problem: Problem, method: str | Callable[..., Any]) -> Method:
    if isinstance(method, str) and method in problem.methods:
        return problem.methods[method]
    round_problem = find_problem(problem.built_on) if problem.built_on and problem.round_by_round else problem
    if callable(method) or ":" in method:
        found = own_method(method if callable(method) else import_function(method))
    elif method in round_problem.methods:
        found = round_problem.methods[method]
    elif (numbered := re.fullmatch(r"(.+)-([1-9]\d{0,4})", method)) and numbered[1] in round_problem.families:
        found = round_problem.families[numbered[1]](int(numbered[2]))
    else:
        families = [f"{family}-{size}" for family in round_problem.families for size in (1, 5)]
        known = dict.fromkeys([*families, *problem.methods, *round_problem.methods])
        is_beneath = problem.built_on and method in find_problem(problem.built_on).methods
        whose = f", but one for {problem.built_on}" if is_beneath else ""
        raise InputError(f"{method!r} is not a method for {problem.name}{whose}. {suggest(method, known)}")
    return problem.round_by_round(name_of(method), found) if problem.round_by_round else found


def name_of(method: MethodName) -> str:
    if isinstance(method, tuple):
        return "+".join(map(name_of, method))
    return method if isinstance(method, str) else getattr(method, "__name__", "method")


def check_method(name: str, method: Method, rules: object, options: object) -> None:
    """Refuse rules that the method cannot honour."""
    try:
        if method.check:
            method.check(rules, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
