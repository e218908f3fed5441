"""The bilevel stochastic formulation (BLSF): as SLSF, but a driver accepts only their best `max_accepts`."""

from collections.abc import Iterator

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.scenarios import Scenarios
from ridelab.generation.streams import stream
from ridelab.solve.menus import slsf
from ridelab.solve.milp import Model, total
from ridelab.solve.problem import Solution


def net_utilities(instance: MenusInstance, scenarios: Scenarios, seed: int) -> Floats:
    """Scenario × pair: p_ij less a draw from (0, p_ij) where the driver is willing, and 0 elsewhere."""
    return instance.acceptance() * (1 - stream(seed, "utility").random(scenarios.willing.shape)) * scenarios.willing


def blsf(instance: MenusInstance, options: slsf.SlsfOptions, seed: int) -> Solution:
    rules, pay = instance.rules, instance.arrays.min_pay
    scenarios = slsf.training_scenarios(instance, options, seed)
    model = Model("blsf")
    candidates = slsf.candidate_pairs(scenarios, rules.min_menu_size)
    offered = slsf.add_menus(model, instance, candidates, rules.min_menu_size, rules.menu_size)
    for utility, weight in zip(net_utilities(instance, scenarios, seed), scenarios.weight, strict=True):
        accepted: slsf.ByPair = {}
        for ranking in _rankings(instance.arrays.driver, utility):
            accepted |= _add_choice(model, offered, ranking, rules.accept_limit)
        slsf.add_recourse(model, instance, accepted, pay, weight)
    return slsf.as_solution(instance, *slsf.solve_from_a_start(model, offered, instance, pay, scenarios, options))


def _rankings(driver: Ints, utility: Floats) -> Iterator[list[int]]:
    """The pairs that each driver is willing to take, best first."""
    willing = np.flatnonzero(utility > 0)
    willing = willing[np.lexsort((-utility[willing], driver[willing]))]
    return (ranking.tolist() for ranking in np.split(willing, np.flatnonzero(np.diff(driver[willing])) + 1))


def _add_choice(model: Model, offered: slsf.ByPair, ranking: list[int], limit: int) -> slsf.ByPair:
    """The driver's own problem as constraints: an offer is passed over only for `limit` better ones."""
    accepted = {pair: offered[pair] for pair in ranking[:limit]}
    for pair in ranking[limit:]:
        better, accepts = total(list(accepted.values())), model.binary("accepted")
        model.require("only_if_offered", accepts <= offered[pair])
        model.require("best_first", limit * (offered[pair] - accepts) <= better)
        accepted[pair] = accepts
    if len(ranking) > limit:
        model.require("max_accepts", total(list(accepted.values())) <= limit)
    return accepted
