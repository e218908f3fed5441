"""The choice problem's entry in the registry."""

from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.choice.settings import ChoiceSettings, with_todays_traffic
from ridelab.solve.choice import ascent, baselines, evaluator, menus, sized
from ridelab.solve.choice.wording import WORDING
from ridelab.solve.problem import Headline, Method, Problem

PROBLEM = Problem(
    summary="Which requests to show each driver, who picks one or none",
    settings=ChoiceSettings,
    instance=ChoiceInstance,
    methods={
        "ctr": Method(baselines.ctr, "One request each, best for the platform"),
        "single": Method(
            baselines.single, "One request each, by one assignment on chance × gain", baselines.SingleOptions
        ),
        "dec": Method(baselines.dec, "Every request for everyone", check=baselines.check_dec),
        "msm": Method(sized.msm, "A many-to-many stable matching", sized.MsmOptions, check=sized.check),
        "hrc": Method(
            sized.hrc, "Best if drivers pick as expected (MILP)", sized.HrcOptions, slow=True, check=sized.check
        ),
        "hrc-kkt": Method(sized.hrc_kkt, "hrc in KKT form (MILP)", sized.HrcOptions, slow=True, check=sized.check),
        "ascent": Method(ascent.ascent, "Ours: best in expectation, by local search", ascent.AscentOptions),
    },
    default_methods=("ctr", "dec", "msm", "single", "ascent"),
    decisions="menus",
    tidy=menus.tidy_menus,
    scoring=evaluator.ChoiceScoring,
    evaluate=evaluator.evaluate,
    wording=WORDING,
    with_today=with_todays_traffic,
    headline=(
        Headline(
            "achievement_ratio",
            "Achievement",
            "how good the result is, from the worst possible (0%) to the best (100%)",
            "share",
        ),
        Headline("serviced_ride_rate", "Served", "the share of drivers who get a ride", "share"),
        Headline("menu_size", "Menu", "requests on a menu"),
    ),
    outcomes=(
        Headline(
            "achievement_ratio",
            "Achievement",
            "how good the result is, from the worst possible (0%) to the best (100%)",
            "share",
        ),
        Headline("angry_rider_rate", "Unserved", "the share of requests that no one picks", "share"),
        Headline("serviced_ride_rate", "With a ride", "the share of drivers", "share"),
        Headline("angry_driver_rate", "Collided", "the share of drivers whose pick went to another", "share"),
    ),
    has_true_zero=False,
)
