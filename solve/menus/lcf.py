"""The linear compensation formulation (LCF), and its forms with fixed menus (FM) and fixed scenarios (FMS).

Pay is `floor + raise`, where the floor (α) is the most pay that no driver accepts. In its variable scenarios
the model decides who accepts, on condition that pay buys that share of acceptances, at a premium. Accepting
without being assigned gains it nothing (the paper's Theorem 3.1), so one variable stands for both y and v.
"""

from dataclasses import dataclass

import numpy as np

from ridelab.generation.menus.instance import MenusInstance
from ridelab.network.arrays import Bools, Ints
from ridelab.solve.menus import slsf
from ridelab.solve.menus.offers import Offers
from ridelab.solve.milp import Model, Outcome, SolverOptions, total, values


@dataclass(frozen=True, eq=False)
class Priced:
    offers: Offers
    raised: Bools
    """For each offer, whether its pay is above the floor (u > 0)."""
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
    count, given = scenarios + len(fixed), fixed.sum(axis=0)
    floor = rules.wage_min * pairs.effort_hours[pair]
    raise_per_accept = (rules.wage_max - rules.wage_min) * pairs.effort_hours[pair] / (premium * count)
    least_raise = np.maximum(pairs.min_pay[pair] - floor, 0)
    most_raise = np.maximum(pairs.max_pay[pair] - floor, raise_per_accept * given)

    model = Model("lcf")
    raises = [model.continuous("raise", high=high) for high in most_raise.tolist()]

    def add_assignment(possible: Bools) -> slsf.ByPair:
        assigned = {}
        for index in np.flatnonzero(possible).tolist():
            takes = model.binary("assigned", gain=(pairs.reward[pair[index]] - floor[index]) / count)
            paid, high = model.continuous("raise_paid", gain=-1 / count), float(most_raise[index])
            model.require("paid_if_assigned", paid >= raises[index] - high * (1 - takes))
            model.require("paid_at_most_raise", paid <= raises[index])
            model.require("paid_only_if_assigned", paid <= high * takes)
            assigned[int(pair[index])] = takes
        slsf.limit_assignment(model, instance, assigned)
        return assigned

    variable = [add_assignment(np.ones(len(pair), np.bool_)) for _ in range(scenarios)]
    for willing in fixed:
        add_assignment(willing)
    offered = slsf.add_menus(model, instance, pair, rules.min_menu_size, rules.menu_size) if menus is None else {}
    for index, one in enumerate(pair.tolist()):
        accepts, on_menu = total([assigned[one] for assigned in variable]), offered.get(one, 1)
        model.require(
            "acceptance_is_bought", raises[index] >= float(raise_per_accept[index]) * (accepts + int(given[index]))
        )
        model.require("min_pay", raises[index] >= float(least_raise[index]) * on_menu)
        if offered:
            model.require("raise_only_if_offered", raises[index] <= float(most_raise[index]) * on_menu)
            for assigned in variable:
                model.require("only_if_offered", assigned[one] <= on_menu)
            if not rules.min_menu_size:  # with a minimum, idle offers may be needed to fill a menu
                model.require("no_idle_offer", on_menu <= accepts)
    outcome = model.solve(options)

    # The least pay for the solver's acceptances: it has no reason to lower a raise that it never pays.
    accepted = given + sum(np.round(values(assigned.values())) for assigned in variable)
    needed = np.minimum(raise_per_accept * accepted, most_raise)
    pay = np.maximum(pairs.min_pay[pair], np.where(needed > 0, floor + needed, 0))
    kept = values(offered.values()) > 0.5 if offered else np.ones(len(pair), np.bool_)
    return Priced(Offers(pair[kept], pay[kept]), (pay > floor)[kept], outcome)
