"""Problems and methods by name."""

import re
from importlib import import_module

from ridelab.common.errors import InputError, suggest
from ridelab.solve.own_methods import import_function, own_method
from ridelab.solve.problem import Method, Problem

PROBLEMS = ("menus", "choice", "booking", "fleet")


def find_problem(name: str) -> Problem:
    if name not in PROBLEMS:
        raise InputError(f"problem = {name!r} is not known. {suggest(name, PROBLEMS)}")
    problem: Problem = import_module(f"ridelab.solve.{name}.definition").PROBLEM
    return problem


def find_method(problem: Problem, name: str) -> Method:
    if name in problem.methods:
        return problem.methods[name]
    if ":" in name:
        return own_method(import_function(name))
    numbered = re.fullmatch(r"(.+)-([1-9]\d{0,4})", name)
    if numbered and numbered[1] in problem.families:
        return problem.families[numbered[1]](int(numbered[2]))
    known = [*(f"{family}-{size}" for family in problem.families for size in (1, 5)), *problem.methods]
    raise InputError(f"{name!r} is not a method for {problem.name}. {suggest(name, known)}")


def check_method(name: str, method: Method, rules: object, options: object) -> None:
    """Refuse rules that the method cannot honour."""
    try:
        if method.check:
            method.check(rules, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
