"""The menus problem's entry in the registry."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.settings import MenusSettings, with_todays_rates
from ridelab.solve.menus import assignment, blsf, bound, evaluator, heuristics, incentives, offers, single, slsf
from ridelab.solve.menus.ascent import search
from ridelab.solve.menus.rehearsals import rehearsals
from ridelab.solve.menus.wording import WORDING
from ridelab.solve.problem import NEEDS_LINEAR, Headline, Method, Problem, Solution


def _milp(function: Callable[..., Solution], summary: str, options: type[Settings]) -> Method:
    return Method(function, f"{summary} (MILP)", options, slow=True, check=slsf.note_accept_limit)


def _sets_pay(method: Method, *, linear: bool = False) -> Method:
    """With a check of the model of acceptance that a study's settings name."""

    def check(rules: Any, options: object) -> None:
        if isinstance(rules, MenusSettings) and rules.acceptance:
            if linear:
                raise InputError(NEEDS_LINEAR)
            if (model := rules.acceptance_model()) and model.why_no_pay:
                raise InputError(f"{model.why_no_pay} Until then, use a fixed-pay method such as ascent-fixed.")
        if method.check:
            method.check(rules, options)

    return replace(method, check=check, sets_pay=True, needs_linear=linear)


PROBLEM = Problem(
    summary="Which requests to offer each driver, and at what pay",
    settings=MenusSettings,
    instance=MenusInstance,
    families={"clos": heuristics.closest, "lik": heuristics.likeliest, "det": slsf.deterministic},
    methods={
        "single": _sets_pay(
            Method(single.single, "One offer each, by one assignment, at the best pay", check=single.check)
        ),
        "single-fixed": Method(single.single_fixed, "single at minimum pay", check=single.check),
        "slsf": _milp(slsf.slsf, "The best menus over training scenarios", slsf.SlsfOptions),
        "slsf-noz": _milp(slsf.slsf_noz, "slsf without the penalty for unhappy drivers", slsf.SlsfOptions),
        "blsf": Method(
            blsf.blsf, "slsf for drivers who accept only their best few (MILP)", slsf.SlsfOptions, slow=True
        ),
        "sol-dir": _sets_pay(
            _milp(incentives.sol_dir, "Menus and pay from one model", incentives.DirOptions), linear=True
        ),
        "sol-fm": _sets_pay(
            _milp(incentives.sol_fm, "slsf's menus, then pay for them", incentives.FmOptions), linear=True
        ),
        "sol-fms": _sets_pay(
            _milp(incentives.sol_fms, "sol-fm with random scenarios added", incentives.FmsOptions), linear=True
        ),
        "sol-it": _sets_pay(
            _milp(incentives.sol_it, "sol-fms repeated, keeping the best round", incentives.ItOptions), linear=True
        ),
        "ascent": _sets_pay(Method(search.ascent, "Ours: menus and pay by local search", search.AscentOptions)),
        "ascent-fixed": Method(search.ascent_fixed, "Ours: ascent at minimum pay", search.AscentOptions),
    },
    default_methods=("lik-1", "single", "ascent-fixed", "ascent"),
    details=("by_offer",),
    bound=bound.bound,
    assign=assignment.assign,
    decisions="offers",
    tidy=offers.tidy_offers,
    scoring=evaluator.MenusScoring,
    evaluate=evaluator.evaluate,
    wording=WORDING,
    rehearsals=rehearsals,
    with_today=with_todays_rates,
    headline=(
        Headline("unmatched_requests", "Unmatched", "requests left without a driver"),
        Headline("unhappy_drivers", "Unhappy", "drivers who accepted and got nothing"),
        Headline("profit", "Profit", "fees and fares less pay", "money", "a round"),
    ),
    outcomes=(
        Headline("profit", "Profit", "fees and fares less pay", "money", "a round"),
        Headline("served_share", "Served", "the share of requests", "share"),
        Headline("driver_income", "Drivers' pay", "of all drivers together", "money", "a round"),
        Headline("wait_minutes", "Wait", "the mean time until a pickup", "minutes"),
    ),
)
