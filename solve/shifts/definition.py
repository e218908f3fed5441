"""The shifts problem's entry in the registry."""

from collections.abc import Callable
from typing import Any

from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.generation.shifts.settings import ShiftsSettings
from ridelab.solve.day.rehearsals import rehearsals
from ridelab.solve.problem import Headline, Method, Problem, Solution
from ridelab.solve.registry import find_method, find_problem
from ridelab.solve.shifts import evaluator, rules, search
from ridelab.solve.shifts.roster import tidy_roster
from ridelab.solve.shifts.trials import TrialOptions
from ridelab.solve.shifts.wording import WORDING


def _check_dispatch(promise: Any, _: object) -> None:
    options = find_method(find_problem("day"), promise.dispatch).options
    options.parse(promise.dispatch_options, section="instances.dispatch_options")


def _method(function: Callable[..., Solution], summary: str, options: type[TrialOptions] = TrialOptions) -> Method:
    return Method(function, summary, options, slow=True, check=_check_dispatch)


PROBLEM = Problem(
    summary="Which shifts keep a promise of quick pickups",
    settings=ShiftsSettings,
    instance=ShiftsInstance,
    methods={
        "workload": _method(rules.workload, "Drivers in proportion to the riders under way"),
        "square-root": _method(rules.square_root, "Square-root staffing, with both numbers tuned"),
        "search": _method(search.search, "Ours: simulation and a covering model, in turn", search.SearchOptions),
    },
    built_on="day",
    default_methods=("square-root", "search"),
    decisions="shifts",
    tidy=tidy_roster,
    scoring=evaluator.ShiftsScoring,
    evaluate=evaluator.evaluate,
    details=("by_hour", "by_zone", "by_size", "policy"),
    wording=WORDING,
    rehearsals=rehearsals,
    headline=(
        Headline("shifts", "Shifts", "how many the roster has", per="a day"),
        Headline("peak_on_duty", "Peak", "the most drivers on duty"),
        Headline("on_time_share", "On time", "the share of requests picked up within the promise", "share"),
        Headline("least_on_time_share", "Worst", "that share in the worst hour", "share"),
    ),
    outcomes=(
        Headline("driver_hours", "Driver-hours", "those on the roster", per="a day"),
        Headline("shifts", "Shifts", "how many the roster has", per="a day"),
        Headline("least_on_time_share", "Worst hour", "the share picked up in time", "share"),
        Headline("profit", "Profit", "fees and fares less pay", "money", "a day"),
        Headline("hourly_pay", "Drivers' pay", "for each hour on duty", "money", "an hour"),
    ),
    maximise=False,
    nearness="least_on_time_share",
    one_instance_is_enough=True,
)
