"""The menus problem's entry in the registry."""

from collections.abc import Callable

from ridelab.common.settings import Settings
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.settings import MenusSettings
from ridelab.solve.menus import assignment, blsf, bound, evaluator, heuristics, incentives, offers, single, slsf
from ridelab.solve.menus.ascent import search
from ridelab.solve.problem import Headline, Method, Problem, Solution


def _milp(function: Callable[..., Solution], summary: str, options: type[Settings]) -> Method:
    return Method(function, f"{summary} (MILP)", options, slow=True, check=slsf.note_accept_limit)


PROBLEM = Problem(
    summary="Which requests to offer each driver, and at what pay",
    settings=MenusSettings,
    instance=MenusInstance,
    families={"clos": heuristics.closest, "lik": heuristics.likeliest, "det": slsf.deterministic},
    methods={
        "single": Method(single.single, "One offer each, by one assignment, at the best pay", check=single.check),
        "single-fixed": Method(single.single_fixed, "single at minimum pay", check=single.check),
        "slsf": _milp(slsf.slsf, "The best menus over training scenarios", slsf.SlsfOptions),
        "slsf-noz": _milp(slsf.slsf_noz, "slsf without the penalty for unhappy drivers", slsf.SlsfOptions),
        "blsf": Method(
            blsf.blsf, "slsf for drivers who accept only their best few (MILP)", slsf.SlsfOptions, slow=True
        ),
        "sol-dir": _milp(incentives.sol_dir, "Menus and pay from one model", incentives.DirOptions),
        "sol-fm": _milp(incentives.sol_fm, "slsf's menus, then pay for them", incentives.FmOptions),
        "sol-fms": _milp(incentives.sol_fms, "sol-fm with random scenarios added", incentives.FmsOptions),
        "sol-it": _milp(incentives.sol_it, "sol-fms repeated, keeping the best round", incentives.ItOptions),
        "ascent": Method(search.ascent, "Ours: menus and pay by local search", search.AscentOptions),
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
    headline=(
        Headline("objective_weighted", "Weighted", "the papers' biased score, only for comparing with them"),
        Headline("unmatched_requests", "Unmatched", "requests left without a driver"),
        Headline("unhappy_drivers", "Unhappy", "drivers who accepted and got nothing"),
        Headline("profit", "Profit", "fees and fares less pay"),
    ),
)
