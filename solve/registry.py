"""Problems and methods by name."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ridelab.common.errors import InputError, suggest
from ridelab.solve.own_methods import import_function, own_method
from ridelab.solve.problem import Method, Problem

PROBLEMS = ("menus", "choice", "booking", "fleet", "day")
BUILT_ON = {"day": "menus"}
"""The other problem whose code one uses."""


def find_problem(name: str) -> Problem:
    if name not in PROBLEMS:
        raise InputError(f"problem = {name!r} is not known. {suggest(name, PROBLEMS)}")
    problem: Problem = import_module(f"ridelab.solve.{name}.definition").PROBLEM
    return problem


def find_method(problem: Problem, method: str | Callable[..., Any]) -> Method:
    """By name, or from a user's own function."""
    if isinstance(method, str) and method in problem.methods:
        return problem.methods[method]
    of_a_round = find_problem(problem.rounds_of) if problem.rounds_of else problem
    if callable(method) or ":" in method:
        found = own_method(method if callable(method) else import_function(method))
    elif method in of_a_round.methods:
        found = of_a_round.methods[method]
    elif (numbered := re.fullmatch(r"(.+)-([1-9]\d{0,4})", method)) and numbered[1] in of_a_round.families:
        found = of_a_round.families[numbered[1]](int(numbered[2]))
    else:
        families = [f"{family}-{size}" for family in of_a_round.families for size in (1, 5)]
        known = dict.fromkeys([*families, *problem.methods, *of_a_round.methods])
        raise InputError(f"{method!r} is not a method for {problem.name}. {suggest(method, known)}")
    return problem.round_by_round(name_of(method), found) if problem.round_by_round else found


def name_of(method: str | Callable[..., Any]) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", "method")


def check_method(name: str, method: Method, rules: object, options: object) -> None:
    """Refuse rules that the method cannot honour."""
    try:
        if method.check:
            method.check(rules, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
