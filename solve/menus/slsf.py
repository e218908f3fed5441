"""The single-level stochastic formulation (SLSF): the best menus at fixed pay over training scenarios."""

from collections import defaultdict
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import note
from ridelab.common.jit import clock
from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.generation.menus.scenarios import (
    Scenarios,
    all_scenarios,
    likeliest_scenario,
    mutated_scenarios,
    random_scenarios,
)
from ridelab.generation.streams import stream
from ridelab.solve.menus.heuristics import balanced_menus, check_size
from ridelab.solve.menus.offers import Offers, offers_table
from ridelab.solve.menus.warm_start import first_menus
from ridelab.solve.milp import NOTHING_FOUND, Model, Outcome, SolverOptions, Variable, total, values
from ridelab.solve.problem import Method, Solution

ByPair = dict[int, Variable]


class SlsfOptions(SolverOptions):
    scenarios: Annotated[int, Field(ge=1, le=100_000)] | Literal["all"] = 100
    """How many training scenarios, or `all` on a tiny instance."""
    sampling: Literal["mutated", "random"] = "mutated"
    """`mutated` scenarios are near the likeliest and weighted by likelihood; `random` ones weigh the same."""

    def draw(self, p_accept: Floats, rng: np.random.Generator) -> Scenarios:
        if self.scenarios == "all":
            return all_scenarios(p_accept)
        sample = mutated_scenarios if self.sampling == "mutated" else random_scenarios
        return sample(p_accept, self.scenarios, rng)


def grouped(variables: ByPair, owner: Ints) -> dict[int, list[Variable]]:
    """The variables of each driver or request, `owner` giving each pair's."""
    groups = defaultdict(list)
    for pair, variable in variables.items():
        groups[int(owner[pair])].append(variable)
    return groups


def add_menus(model: Model, instance: MenusInstance, candidates: Ints, least: int, most: int) -> ByPair:
    """A variable for offering each candidate pair (x), in menus of `least` to `most` where there are enough."""
    offered = {pair: model.binary("offered") for pair in candidates.tolist()}
    for menu in grouped(offered, instance.arrays.driver).values():
        model.require("menu_size", total(menu) <= most)
        if least:
            model.require("min_menu_size", total(menu) >= min(least, len(menu)))
    return offered


def limit_assignment(model: Model, instance: MenusInstance, assigned: ByPair, times: int = 1) -> dict[int, Variable]:
    """In each of `times` scenarios a request goes to one driver, within capacity. Returns each driver's load."""
    for takers in grouped(assigned, instance.arrays.request).values():
        model.require("one_driver", total(takers) <= times)
    loads = {}
    for driver, taken in grouped(assigned, instance.arrays.driver).items():
        loads[driver] = model.continuous("load", high=times * int(instance.capacity[driver]))
        model.require("load", total(taken) == loads[driver])
    return loads


def add_recourse(
    model: Model, instance: MenusInstance, accepted: ByPair, pay: Floats, weight: float, *, penalties: bool = True
) -> None:
    """One scenario's assignment (v) and unhappy drivers (z). Given whole `accepted`, both come out whole."""
    pairs = instance.arrays
    assigned = {
        pair: model.continuous("assigned", high=1, gain=weight * (pairs.reward[pair] - pay[pair])) for pair in accepted
    }
    loads = limit_assignment(model, instance, assigned)
    for pair, is_accepted in accepted.items():
        model.require("only_if_accepted", assigned[pair] <= is_accepted)
        if penalties and pairs.penalty[pair] > 0:
            unhappy = model.continuous("unhappy", gain=-weight * pairs.penalty[pair])
            model.require("unhappy_if_idle", unhappy + loads[int(pairs.driver[pair])] >= is_accepted)


def candidate_pairs(scenarios: Scenarios, least: int) -> Ints:
    """Pairs that no scenario accepts matter only to fill a menu."""
    return np.flatnonzero(scenarios.willing.any(axis=0) | (least > 0))


def chosen_offers(offered: ByPair, pay: Floats) -> Offers:
    pair = np.fromiter(offered, np.int64)[values(offered.values()) > 0.5]
    return Offers(pair, pay[pair])


def best_menus(
    instance: MenusInstance,
    pay: Floats,
    scenarios: Scenarios,
    options: SolverOptions,
    *,
    size: int | None = None,
    penalties: bool = True,
) -> tuple[Offers, Outcome]:
    """Solve SLSF with each pair's `pay`, for menus of exactly `size` if that is given."""
    least, most = (size, size) if size else (instance.rules.min_menu_size, instance.rules.menu_size)
    model = Model("slsf")
    offered = add_menus(model, instance, candidate_pairs(scenarios, least), least, most)
    for willing, weight in zip(*scenarios, strict=True):
        accepted = {pair: offered[pair] for pair in np.flatnonzero(willing).tolist()}
        add_recourse(model, instance, accepted, pay, weight, penalties=penalties)
    if penalties and size is None:
        return solve_from_a_start(model, offered, instance, pay, scenarios, options)
    if (outcome := model.attempt(options)) is NOTHING_FOUND:
        pair = np.flatnonzero(balanced_menus(instance, scenarios.weight @ scenarios.willing, most))
        return Offers(pair, pay[pair]), outcome
    return chosen_offers(offered, pay), outcome


def solve_from_a_start(
    model: Model, offered: ByPair, instance: MenusInstance, pay: Floats, scenarios: Scenarios, options: SolverOptions
) -> tuple[Offers, Outcome]:
    """Finding the start takes up to half of the time limit. It stands if the solver finds nothing."""
    started, candidates = clock(), np.fromiter(offered, np.int64)
    start, at_rest = first_menus(instance, pay, scenarios, candidates, options.time_limit / 2)
    left = max(options.time_limit - (clock() - started), options.time_limit / 2)
    outcome = model.attempt(options.model_copy(update={"time_limit": left}), zip(offered.values(), start, strict=True))
    if outcome is NOTHING_FOUND:
        return Offers(candidates[start], pay[candidates[start]]), outcome
    return chosen_offers(offered, pay), outcome if at_rest else replace(outcome, status="time_limit")


def as_solution(instance: MenusInstance, offers: Offers, outcome: Outcome) -> Solution:
    return Solution(offers_table(instance, offers), outcome.status, outcome.gap)


def training_scenarios(instance: MenusInstance, options: SlsfOptions, seed: int) -> Scenarios:
    """Every method that builds on SLSF starts from these, as in the papers."""
    return options.draw(instance.acceptance(), stream(seed, "training"))


def deterministic(size: int) -> Method:
    def det(instance: MenusInstance, options: SolverOptions, seed: int) -> Solution:
        p_accept = instance.acceptance()
        scenario, exactly = likeliest_scenario(p_accept), size if p_accept.any() else None
        return as_solution(instance, *best_menus(instance, instance.arrays.min_pay, scenario, options, size=exactly))

    def check(rules: MenuRules, options: object) -> None:
        check_size(rules, options, size)
        note_accept_limit(rules, options)

    return Method(
        det, "Menus of exactly k requests, best for the likeliest scenario (MILP)", SolverOptions, check=check
    )


def note_accept_limit(rules: MenuRules, options: object) -> None:
    if rules.accept_limit < rules.menu_size:
        note("Only ascent and blsf plan for max_accepts. Other methods plan without it, and are scored with it.")


def slsf_noz(instance: MenusInstance, options: SlsfOptions, seed: int) -> Solution:
    scenarios = training_scenarios(instance, options, seed)
    return as_solution(instance, *best_menus(instance, instance.arrays.min_pay, scenarios, options, penalties=False))


def slsf(instance: MenusInstance, options: SlsfOptions, seed: int) -> Solution:
    scenarios = training_scenarios(instance, options, seed)
    return as_solution(instance, *best_menus(instance, instance.arrays.min_pay, scenarios, options))
