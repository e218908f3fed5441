"""A user's own function as a method."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ConfigDict, create_model

from ridelab.common.errors import InputError, suggest
from ridelab.common.settings import Settings
from ridelab.solve.problem import Method, Solution, SolverError


class _AnyOptions(Settings):
    model_config = ConfigDict(extra="allow")


def import_function(name: str) -> Callable[..., Any]:
    """The function that `module:function` names."""
    module_name, _, function_name = name.partition(":")
    try:
        module = import_module(module_name)
    except (Exception, SystemExit) as error:
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == module_name.partition(".")[0]
        remedy = "Put its file beside the study, or install it." if is_absent else "Correct the module."
        if module_name.endswith(".py"):
            remedy = "Name the module without .py."
        raise InputError(f"method {name!r} cannot be imported: {type(error).__name__}: {error}. {remedy}") from None
    function: Callable[..., Any] | None = getattr(module, function_name, None)
    if not callable(function):
        known = [name for name, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"method {name!r}: {module_name} has no such function. {suggest(function_name, known)}")
    return function


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Those after the first that can be given by name."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return {one.name: one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)}


def own_options(function: Callable[..., Any], given: Collection[str]) -> type[Settings]:
    """Its parameters, but for the first and those that it is `given`."""
    takes_any = any(one.kind == one.VAR_KEYWORD for one in inspect.signature(function).parameters.values())
    fields: dict[str, Any] = {
        name: (Any, ... if one.default is one.empty else None)
        for name, one in parameters_of(function).items()
        if name not in given
    }
    base: type[Settings] = _AnyOptions if takes_any else Settings
    return create_model("OwnOptions", __base__=base, **fields)


def own_copy(instance: Any, seed: int) -> Any:
    """With another seed: a user's function can neither alter what it is scored on nor meet those scenarios."""
    tables = {name: table.copy() for name, table in instance.tables().items() if hasattr(instance, name)}
    return replace(instance, seed=seed, **tables | dict.fromkeys(instance.scoring_tables))


def own_method(function: Callable[..., Any]) -> Method:
    """The function takes the instance, then `seed` or `rng` if it names them; its other parameters are its options."""
    named = parameters_of(function)

    def run(instance: Any, options: Settings, seed: int) -> Solution:
        randomness = {
            name: value for name, value in (("seed", seed), ("rng", np.random.default_rng(seed))) if name in named
        }
        values = {name: value for name, value in options if value is not None}
        result = function(own_copy(instance, seed), **randomness, **values)
        if isinstance(result, pd.DataFrame):
            return Solution(result)
        if not isinstance(result, Solution):
            raise SolverError(f"The method returned {type(result).__name__}. Return a DataFrame or a Solution.")
        return result

    return Method(run, "Your own method", own_options(function, ("seed", "rng")), slow=True)
