"""The menus problem's entry in the registry."""

from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.settings import MenusSettings
from ridelab.solve.menus import evaluator, heuristics, offers, slsf
from ridelab.solve.problem import Method, Problem

PROBLEM = Problem(
    summary="Which requests to offer each driver, and at what pay",
    settings=MenusSettings,
    instance=MenusInstance,
    families={"clos": heuristics.closest, "lik": heuristics.likeliest},
    methods={"slsf": Method(slsf.slsf, "The best menus over training scenarios (MILP)", slsf.SlsfOptions, slow=True)},
    default_methods=("clos-1", "lik-1"),
    decisions="offers",
    tidy=offers.tidy_offers,
    scoring=evaluator.MenusScoring,
    evaluate=evaluator.evaluate,
    headline={
        "objective_weighted": "Weighted",
        "unmatched_requests": "Unmatched",
        "unhappy_drivers": "Unhappy",
        "profit": "Profit",
    },
)
