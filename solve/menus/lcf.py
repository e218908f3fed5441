"""The linear compensation formulation (LCF), and its forms with fixed menus (FM) and fixed scenarios (FMS).

In its variable scenarios the model decides who accepts, on condition that pay buys that share of acceptances, at a
premium. Accepting without being assigned gains it nothing (the paper's Theorem 3.1).

The paper has a variable for each pair in each scenario, and multiplies it by pay with a big M. Here only the number
of scenarios in which a pair is assigned is chosen. That has the same optimum: any such numbers within the drivers'
and requests' totals can be dealt into scenarios (König's edge colouring), and they fix the least pay.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.generation.menus.formulas import linear_pay
from ridelab.generation.menus.instance import MenusInstance
from ridelab.solve.menus import slsf
from ridelab.solve.menus.heuristics import balanced_menus
from ridelab.solve.menus.offers import Offers
from ridelab.solve.milp import NOTHING_FOUND, Model, Outcome, SolverOptions, Variable, total, values


@dataclass(frozen=True, eq=False)
class Priced:
    offers: Offers
    raised: Bools
    """For each offer, whether its pay is above the most that no driver accepts (u > 0)."""
    outcome: Outcome


def best_pay(
    instance: MenusInstance,
    options: SolverOptions,
    *,
    premium: float,
    scenarios: int,
    menus: Ints | None = None,
    fixed: Bools | None = None,
) -> Priced:
    """Solve LCF with this many variable `scenarios`.

    `menus` fixes the offered pairs, and `fixed` (scenario × offer) adds scenarios whose answers are given.
    Pay may then exceed `max_pay`, where nothing less buys those answers.
    """
    rules, pairs = instance.rules, instance.arrays
    pair = np.arange(len(pairs.driver)) if menus is None else menus
    fixed = np.zeros((0, len(pair)), np.bool_) if fixed is None else fixed
    prices, weight = _prices(instance, pair, premium, scenarios, fixed), 1 / (scenarios + len(fixed))

    model = Model("lcf")
    wins = {one: _add_wins(model, pairs.reward[one], price, weight) for one, price in prices.items()}
    times_won = {one: total(steps) for one, steps in wins.items() if steps}
    slsf.limit_assignment(model, instance, times_won, scenarios)
    for willing in fixed:
        assigned = {
            one: _add_fixed_win(model, pairs.reward[one], prices[one], wins[one], weight)
            for one in pair[willing].tolist()
        }
        slsf.limit_assignment(model, instance, assigned)
    offered = slsf.add_menus(model, instance, pair, rules.min_menu_size, rules.menu_size) if menus is None else {}
    for one, on_menu in offered.items():
        for step in wins[one]:
            model.require("only_if_offered", step <= on_menu)
        if not rules.min_menu_size:  # with a minimum, idle offers may be needed to fill a menu
            model.require("no_idle_offer", on_menu <= total(wins[one]))
    if (
        outcome := model.attempt(options)
    ) is NOTHING_FOUND:  # the menus, or the likeliest single offers, at minimum pay
        pair = np.flatnonzero(balanced_menus(instance, instance.acceptance(), 1)) if menus is None else menus
        return Priced(Offers(pair, pairs.min_pay[pair]), np.zeros(len(pair), np.bool_), outcome)

    pay = np.array([prices[one][round(values(steps).sum())] for one, steps in wins.items()], float)
    kept = values(offered.values()) > 0.5 if offered else np.ones(len(pair), np.bool_)
    return Priced(Offers(pair[kept], pay[kept]), (pay > rules.wage_min * pairs.effort_hours[pair])[kept], outcome)


def _prices(instance: MenusInstance, pair: Ints, premium: float, scenarios: int, fixed: Bools) -> dict[int, Floats]:
    """For each pair, the least pay that buys its fixed answers and 0, 1, … variable ones, as far as it may be paid."""
    rules, pairs = instance.rules, instance.arrays
    accepts = fixed.sum(axis=0)[:, None] + np.arange(scenarios + 1)
    chance = accepts / (premium * (scenarios + len(fixed)))
    pay = linear_pay(chance, pairs.effort_hours[pair, None], rules.wage_min, rules.wage_max)
    price = np.maximum(pairs.min_pay[pair, None], pay * (accepts > 0))
    most = np.maximum(pairs.max_pay[pair], price[:, 0])
    return {
        one: np.minimum(row[row <= top + 1e-9], top) for one, row, top in zip(pair.tolist(), price, most, strict=True)
    }


def _add_wins(model: Model, reward: float, price: Floats, weight: float) -> list[Variable]:
    """Whether a pair is assigned in at least 1, 2, … variable scenarios. Each step raises its pay in all of them."""
    steps = [model.binary("won", gain=weight * gain) for gain in np.diff(np.arange(len(price)) * (reward - price))]
    for earlier, later in pairwise(steps):
        model.require("in_order", later <= earlier)
    return steps


def _add_fixed_win(model: Model, reward: float, price: Floats, wins: list[Variable], weight: float) -> Variable:
    """Whether a pair is assigned in one fixed scenario, where it is paid whatever its variable ones have raised."""
    assigned = model.binary("assigned", gain=weight * (reward - price[0]))
    for step, rise in zip(wins, np.diff(price), strict=True):
        if rise > 0:
            model.require(
                "paid_if_assigned", model.continuous("raise_paid", gain=-weight * rise) >= assigned + step - 1
            )
    return assigned
