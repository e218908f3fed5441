"""`hrc` and `hrc-kkt`: the best menus if drivers pick by their expected utilities, as single-level MILPs."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ridelab.common.arrays import Ints
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.solve.choice.baselines import rankings, stable_menus
from ridelab.solve.milp import NOTHING_FOUND, Model, Outcome, SolverOptions, Variable, total, values

Follower = Callable[[Model, list[Variable], list[float], int], list[Variable]]
"""Given a driver's offer variables, best first, their benefits, and how many of them beat picking nothing, adds
the driver's choice to the model and returns the variable for picking each."""


def by_ranking(model: Model, offered: list[Variable], benefits: list[float], liked: int) -> list[Variable]:
    """The paper's reformulation (RFT): if a liked request is offered, the driver picks it or a better one."""
    picks, so_far = [], 0
    for on_menu, benefit in zip(offered[:liked], benefits, strict=False):
        picked, this_or_better = model.continuous("picked", gain=benefit), model.continuous("this_or_better", high=1)
        model.require("only_if_offered", picked <= on_menu)
        model.require("running_total", this_or_better == so_far + picked)
        model.require("picks_the_best", this_or_better >= on_menu)
        picks.append(picked)
        so_far = this_or_better
    return picks


def by_kkt(model: Model, offered: list[Variable], benefits: list[float], liked: int) -> list[Variable]:
    """The optimality conditions of the driver's LP, with a binary for each complementary pair.

    Ranks stand in for utilities, which settles ties and keeps the big constant small.
    """
    big = len(offered) + 2
    alternatives = [*offered[:liked], 1, *offered[liked:]]
    picks = [model.continuous("picked", high=1, gain=gain) for gain in (*benefits[:liked], 0, *benefits[liked:])]

    def price_of(name: str, slack: Variable) -> Variable:
        price, is_tight = model.continuous(f"{name}_price"), model.binary(f"{name}_is_tight")
        model.require(name, slack >= 0)
        model.require("no_slack_if_tight", slack <= 1 - is_tight)
        model.require("no_price_unless_tight", price <= big * is_tight)
        return price

    one_pick = price_of("one_pick", 1 - total(picks))
    for rank, (on_menu, picked) in enumerate(zip(alternatives, picks, strict=True)):
        prices = price_of("only_if_offered", on_menu - picked) + one_pick - price_of("not_negative", total([picked]))
        model.require("stationary", prices == len(picks) - rank)
    return picks[:liked] + picks[liked + 1 :]


def best_menus(
    instance: ChoiceInstance, size: int, options: SolverOptions, follower: Follower, *, flexible: bool
) -> tuple[Ints, Outcome]:
    arrays, model = instance.arrays, Model("choice")
    offered: dict[int, Variable] = {}
    shown, takers = defaultdict(list), defaultdict(list)
    for driver, ranking in enumerate(rankings(instance)):
        if not len(ranking):
            continue
        menu, requests = [model.binary("offered") for _ in ranking], arrays.request[ranking].tolist()
        model.require("menu_size", total(menu) <= size if flexible else total(menu) == min(size, len(menu)))
        liked = int(np.sum(arrays.utility[ranking] >= arrays.no_choice[driver]))
        picks = follower(model, menu, arrays.benefit[ranking].tolist(), liked)
        # A full menu must hold one of the driver's `last` best requests. Saying so makes the LP nearly whole.
        last = len(menu) - min(size, len(menu)) + 1
        if not flexible and last <= liked:
            model.require("cannot_be_avoided", total(picks[:last]) == 1)
        for request, picked in zip(requests, picks, strict=False):
            takers[request].append(picked)
        for request, on_menu in zip(requests, menu, strict=True):
            shown[request].append(on_menu)
        offered.update(zip(ranking.tolist(), menu, strict=True))
    for request, cap in enumerate(arrays.max_offers.tolist()):
        if cap < len(shown[request]):
            model.require("max_offers", total(shown[request]) <= cap)
        collisions = model.continuous("collisions", gain=-arrays.collision_penalty[request])
        rejected = model.continuous("rejected", gain=-arrays.rejection_penalty[request])
        model.require("one_taker", total(takers[request]) - collisions + rejected == 1)
    if (outcome := model.attempt(options)) is NOTHING_FOUND:
        return stable_menus(instance, size), outcome
    return np.sort(np.fromiter(offered, np.int64)[values(offered.values()) > 0.5]), outcome
