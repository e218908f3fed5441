"""The day problem's entry in the registry."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ridelab.common.errors import InputError
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.settings import DaySettings
from ridelab.solve.day import baselines, evaluator, learning, today
from ridelab.solve.day.moves.methods import listed_guides, with_moves
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import numbers_table, tidy_policy
from ridelab.solve.day.rehearsals import rehearsals
from ridelab.solve.day.wording import WORDING
from ridelab.solve.problem import NEEDS_LINEAR, Headline, Method, Problem, Solution


def _baseline(function: Callable[..., Solution], summary: str, options: type[Any]) -> Method:
    return Method(function, summary, options, slow=True, check=baselines.check)


def _round_by_round(name: str, method: Method) -> Method:
    def as_policy(instance: DayInstance, options: Any, seed: int) -> Solution:
        policy = Policy(
            method=lambda menus, round_seed: method.function(menus, options, round_seed), seed=seed, name=name
        )
        return Solution(numbers_table(name, {"round_by_round": 1}), policy=policy)

    def check(rules: Any, options: Any) -> None:
        if method.needs_linear and (rules.acceptance not in ("linear", "records") or getattr(rules, "fitted", None)):
            raise InputError(NEEDS_LINEAR)
        if method.check:
            method.check(rules, options)

    return replace(method, function=as_policy, check=check, slow=True)


_NEAREST = _baseline(
    baselines.nearest, "One offer each, for the least pickup time, with retries", baselines.NearestOptions
)
PROBLEM = Problem(
    summary="How to dispatch a whole day of rounds",
    settings=DaySettings,
    instance=DayInstance,
    methods={
        "nearest": _NEAREST,
        "broadcast": _baseline(
            baselines.broadcast, "Each request to its nearest few drivers", baselines.BroadcastOptions
        ),
        "surge": _baseline(baselines.surge, "nearest, with more pay where drivers are scarce", baselines.SurgeOptions),
        "priority": _baseline(
            baselines.priority, "nearest, with four tuned terms: the strong simple rule", baselines.PriorityOptions
        ),
        "ascent-ahead": Method(
            learning.ascent_ahead,
            "Ours: ascent, with rewards that count later rounds",
            learning.AheadOptions,
            slow=True,
        ),
    },
    built_on="menus",
    round_by_round=_round_by_round,
    with_addition=with_moves,
    additions=listed_guides(_NEAREST),
    default_methods=("nearest", "surge", "ascent-ahead"),
    decisions="policy",
    tidy=tidy_policy,
    scoring=evaluator.DayScoring,
    evaluate=evaluator.evaluate,
    details=(
        "by_hour",
        "by_zone",
        "by_hour_and_zone",
        "by_driver",
        "rides",
        "moves",
        "backtest",
        "backtest_by_hour",
        "backtest_by_zone",
        "by_response",
    ),
    wording=WORDING,
    rehearsals=rehearsals,
    with_today=today.with_today,
    headline=(
        Headline("profit", "Profit", "fees and fares less pay", "money", "a day"),
        Headline("requests", "Requests", "the rides asked for", per="a day"),
        Headline("served_share", "Served", "the share of requests", "share"),
        Headline("wait_minutes", "Wait", "the mean time from request to pickup", "minutes"),
        Headline("hourly_pay", "Drivers' pay", "for each hour on duty", "money", "an hour"),
    ),
    outcomes=(
        Headline("profit", "Profit", "fees and fares less pay", "money", "a day"),
        Headline("served_share", "Served", "the share of requests", "share"),
        Headline("hourly_pay", "Drivers' pay", "for each hour on duty", "money", "an hour"),
        Headline("wait_minutes", "Wait", "the mean time from request to pickup", "minutes"),
    ),
)
