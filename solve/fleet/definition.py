"""The fleet problem's entry in the registry."""

from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.fleet.settings import FleetSettings
from ridelab.solve.fleet import evaluator, pools, search, simple_plans, vfa
from ridelab.solve.fleet.trials import TrialOptions
from ridelab.solve.fleet.wording import WORDING
from ridelab.solve.problem import Headline, Method, Problem

PROBLEM = Problem(
    summary="How many drivers to admit in each period of the day",
    settings=FleetSettings,
    instance=FleetInstance,
    methods={
        "constant": Method(simple_plans.constant, "The best pool for the whole day", TrialOptions, slow=True),
        "constant-last": Method(
            simple_plans.constant_last, "That, with its own for the last period", TrialOptions, slow=True
        ),
        "workload": Method(simple_plans.proportional, "Pools in proportion to the workload", TrialOptions, slow=True),
        "vfa": Method(
            vfa.vfa,
            "Value function approximation with Boltzmann exploration",
            vfa.VfaOptions,
            slow=True,
            check=vfa.check,
        ),
        "search": Method(
            search.search, "Ours: local search on the same simulated days", search.SearchOptions, slow=True
        ),
    },
    default_methods=("constant", "workload", "search"),
    decisions="pools",
    tidy=pools.tidy_pools,
    scoring=evaluator.FleetScoring,
    evaluate=evaluator.evaluate,
    details=("by_period", "by_driver", "by_size", "events"),
    wording=WORDING,
    headline=(
        Headline("pool_total", "Pool", "the drivers invited, added up over the periods"),
        Headline("orders", "Orders", "the deliveries asked for", per="a day"),
        Headline("service_level", "Service", "the share of orders served", "share"),
        Headline("least_service", "Worst", "that share in the worst period", "share"),
        Headline("utilisation", "Utilisation", "the share of drivers' time that is busy", "share"),
    ),
    outcomes=(
        Headline("pool_total", "Pool", "the drivers invited, added up over the periods"),
        Headline("profit", "Profit", "revenue less the cost of its jobs", "money", "a day"),
        Headline("service_level", "Served", "the share of orders", "share"),
        Headline("utilisation", "Busy", "the share of drivers' time", "share"),
        Headline("wait_minutes", "Wait", "the mean time until a pickup", "minutes"),
    ),
    maximise=False,
    one_instance_is_enough=True,
)
