"""The fleet problem's entry in the registry."""

from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.fleet.settings import FleetSettings
from ridelab.solve.fleet import evaluator, pools, search, vfa
from ridelab.solve.problem import Headline, Method, Problem

PROBLEM = Problem(
    summary="How many drivers to admit in each period of the day",
    settings=FleetSettings,
    instance=FleetInstance,
    methods={
        "constant": Method(search.constant, "The best pool for the whole day", search.ConstantOptions, slow=True),
        "vfa": Method(vfa.vfa, "Value function approximation with Boltzmann exploration", vfa.VfaOptions, slow=True),
        "search": Method(
            search.search, "Ours: local search on the same simulated days", search.SearchOptions, slow=True
        ),
    },
    default_methods=("constant", "search"),
    decisions="pools",
    tidy=pools.tidy_pools,
    scoring=evaluator.FleetScoring,
    evaluate=evaluator.evaluate,
    details=("by_period", "events"),
    headline=(
        Headline("pool_total", "Pool", "the sum of the pools"),
        Headline("service_level", "Service", "the share of orders served"),
        Headline("utilisation", "Utilisation", "the share of drivers' time that is busy"),
    ),
    maximise=False,
)
