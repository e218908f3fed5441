"""`NAME+balance`, `NAME+moves` and `NAME+module:function`: any day policy, with its idle drivers guided.

A built-in guide is tuned under plain `nearest`, and the policy is then tuned with that guide at work. `moves` is kept
only if it gains on yet other days.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from pydantic import create_model

from ridelab.common.errors import InputError, suggest
from ridelab.common.settings import Settings
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.streams import derive
from ridelab.solve.day.moves.guides import OPTIONS, PREFIX, guide_of, tuned_numbers
from ridelab.solve.day.moves.tables import OwnGuide
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import baseline_rule, numbers_table, read_policy
from ridelab.solve.day.state import State
from ridelab.solve.day.tuning import Training, TuningOptions
from ridelab.solve.day.world import Day
from ridelab.solve.own_methods import import_function, own_copy, own_options, parameters_of
from ridelab.solve.problem import Method, Solution
from ridelab.solve.registry import name_of

_SUMMARIES = {
    "balance": "Any policy, with idle drivers moved toward demand by the textbook rule",
    "moves": "Ours: any policy, with idle drivers moved to where one more is worth most",
}
_GIVEN = ("hour", "instance")


class _NetOfKm(Training):
    """Moves cost the platform nothing, so they are judged net of what idle km cost drivers, by `km_cost`."""

    def measure(self, day: Day, state: State) -> float:
        return state.accounts.objective - self.builder.rules.km_cost * float(state.drivers.idle_km.sum())


def listed_guides(method: Method) -> dict[str, Method]:
    return {
        name: replace(with_moves(method, name), summary=summary, options=OPTIONS[name])
        for name, summary in _SUMMARIES.items()
    }


def with_moves(method: Method, guide: str | Callable[..., Any]) -> Method:
    if callable(guide) or ":" in guide:
        function = guide if callable(guide) else import_function(guide)
        further, run = own_options(function, _GIVEN), partial(_with_own_moves, method, function, name_of(guide))
        bases: tuple[type[Settings], ...] = (further, method.options)
    elif guide in OPTIONS:
        run, tunes = partial(_with_a_guide, method, guide), issubclass(method.options, TuningOptions)
        bases = (OPTIONS[guide], method.options) if tunes else (OPTIONS[guide], TuningOptions, method.options)
    else:
        raise InputError(f"+{guide} is not a way to guide idle drivers. {suggest(guide, OPTIONS)}")
    summary = f"{method.summary}; and moves"
    return replace(
        method, function=run, summary=summary, options=create_model("GuidedOptions", __base__=bases), slow=True
    )


def _part_of(options: Settings, model: type[Settings]) -> Any:
    values = {name: value for name, value in options if name in model.model_fields}
    return model.model_construct(**values | (options.model_extra or {}))


def _with_own_moves(
    method: Method, function: Callable[..., Any], name: str, instance: DayInstance, options: Settings, seed: int
) -> Solution:
    solution = method.function(instance, _part_of(options, method.options), seed)
    values = {key: value for key, value in _part_of(options, own_options(function, _GIVEN)) if value is not None}
    if "instance" in parameters_of(function):
        values["instance"] = replace(
            own_copy(instance, seed), requests=instance.requests[:0], base_requests=None, today=None
        )
    takes_the_hour = "hour" in parameters_of(function)

    def moves(drivers: pd.DataFrame, hour: float) -> Any:
        return function(drivers, **values, **{"hour": hour} if takes_the_hour else {})

    policy = (solution.policy or read_policy(instance, solution.decisions))._replace(own_moves=partial(OwnGuide, moves))
    return _joined(solution, policy, name, {"own_moves": 1})


def _with_a_guide(method: Method, name: str, instance: DayInstance, options: Any, seed: int) -> Solution:
    held = {key: value for key, value in options if key in OPTIONS[name].model_fields and value is not None}
    own, tunes = _part_of(options, method.options), issubclass(method.options, TuningOptions)
    plain = Policy(baseline_rule("nearest", {}, instance))
    numbers = tuned_numbers(name, _NetOfKm(instance, options, seed), plain, held)
    guide, function = guide_of(instance, name, numbers), partial(method.function, instance, own, seed)
    solution = function(guide=guide) if tunes else function()  # type: ignore[call-arg]
    policy = solution.policy or read_policy(instance, solution.decisions)
    if name == "moves" and len(held) < len(numbers):
        check, quick = _NetOfKm(instance, options, derive(seed, "check moves")), Policy(policy.rule or plain.rule)
        if check.value(quick._replace(guide=guide)) <= check.value(quick):
            return replace(function(), remark="Its moves gained nothing in simulation, so it suggests none.")
    facts = {PREFIX + key: value for key, value in numbers.items()}
    return replace(_joined(solution, policy._replace(guide=guide), name, numbers), facts=solution.facts | facts)


def _joined(solution: Solution, policy: Policy, guide: str, numbers: dict[str, float]) -> Solution:
    decisions = pd.concat([solution.decisions, numbers_table(guide, numbers)], ignore_index=True)
    return replace(solution, decisions=decisions, policy=policy._replace(name=f"{policy.name}+{guide}"))
