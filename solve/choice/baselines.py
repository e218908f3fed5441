"""`ctr` and `single`: one request each. `dec`: every request. `msm`: a stable matching between the two."""

import heapq
import itertools
import math
from typing import Any

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Bools, Ints
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.streams import stream
from ridelab.solve.choice.menus import check_size, menus_table, offers_that_fit
from ridelab.solve.milp import NOTHING_FOUND, Model, Outcome, SolverOptions, total, values
from ridelab.solve.problem import Solution
from ridelab.solve.selection import best_assignments, fullest_selection

MAX_PAIRS_BY_ROTH = 2500


def central_menus(instance: ChoiceInstance) -> Ints:
    """As many drivers as possible get a request of their own, for the highest total benefit."""
    arrays = instance.arrays
    pairs = np.flatnonzero(arrays.max_offers[arrays.request] > 0)
    return pairs[fullest_selection(arrays.driver[pairs], arrays.request[pairs], arrays.benefit[pairs], 1)]


def ctr(instance: ChoiceInstance, options: object, seed: int) -> Solution:
    return Solution(menus_table(instance, central_menus(instance)))


class SingleOptions(Settings):
    scenarios: int = Field(2000, ge=1, le=100_000)
    """Draws of each driver's utilities, which give the chance that they pick a request shown alone."""


def single(instance: ChoiceInstance, options: SingleOptions, seed: int) -> Solution:
    """One request a driver, by one assignment. No picks can collide, so its total is the expected gain."""
    arrays, chance, rng = instance.arrays, np.zeros(len(instance.pairs)), stream(seed, "single")
    for driver, (first, last) in enumerate(itertools.pairwise(arrays.start)):
        utility, no_choice = instance.draw_utilities(driver, np.arange(first, last), options.scenarios, rng)
        chance[first:last] = np.mean(utility >= no_choice, axis=1)
    gain = (
        chance * (arrays.benefit + arrays.rejection_penalty[arrays.request]) * (arrays.max_offers > 0)[arrays.request]
    )
    return Solution(menus_table(instance, next(best_assignments(arrays.driver, arrays.request, gain))))


def check_dec(rules: Any, options: object) -> None:
    if isinstance(requests := getattr(rules, "requests", None), int):
        check_size(rules, requests, exact=True)


def dec(instance: ChoiceInstance, options: object, seed: int) -> Solution:
    count = len(instance.pairs)
    if offers_that_fit(instance, instance.rules.max_menu_size or len(instance.requests)) < count:
        raise InputError("dec shows every driver every request, which max_offers or max_menu_size forbids. Lift them.")
    return Solution(menus_table(instance, np.arange(count)))


def rankings(instance: ChoiceInstance) -> list[Ints]:
    """Each driver's pairs, from the highest expected utility down."""
    arrays = instance.arrays
    order = np.lexsort((-arrays.utility, arrays.driver))
    return [order[first:last] for first, last in itertools.pairwise(arrays.start)]


def quotas(instance: ChoiceInstance, size: int) -> Ints:
    """How many menus each request may be on: its even share of the offers, within its cap."""
    return np.minimum(
        instance.arrays.max_offers, math.ceil(size * len(instance.drivers) / max(len(instance.requests), 1))
    )


def stable_menus(instance: ChoiceInstance, size: int) -> Ints:
    """By deferred acceptance: drivers ask for requests by utility, and requests keep drivers by benefit.

    Every stable matching has the same number of pairs, so this one is also of the greatest size.
    """
    arrays, quota = instance.arrays, quotas(instance, size)
    untried = [iter(ranking.tolist()) for ranking in rankings(instance)]
    kept: list[list[tuple[float, int]]] = [[] for _ in quota]
    free_slots = list(range(len(untried))) * size
    while free_slots:
        pair = next(untried[free_slots.pop()], None)
        if pair is not None:
            holders = kept[arrays.request[pair]]
            heapq.heappush(holders, (arrays.benefit[pair], -pair))
            if len(holders) > quota[arrays.request[pair]]:
                free_slots.append(int(arrays.driver[-heapq.heappop(holders)[1]]))
    return np.array(sorted(-pair for holders in kept for _, pair in holders), np.int64)


def menus_by_roth(instance: ChoiceInstance, size: int) -> tuple[Ints, Outcome]:
    """The most offers under Roth's constraints: each pair is offered, or a better one of its driver or request is.

    They describe one-to-one stability, so they bind little once menus are longer. Requests have no quota but their cap.
    """
    arrays, model = instance.arrays, Model("roth")
    if len(arrays.driver) > MAX_PAIRS_BY_ROTH:
        raise InputError(f"stability = 'roth' takes up to {MAX_PAIRS_BY_ROTH:,} pairs. Remove it.")
    offered = [model.binary("offered", gain=1) for _ in arrays.driver]

    def any_of(marked: Bools) -> Any:
        return total([offered[pair] for pair in np.flatnonzero(marked)])

    for driver in np.unique(arrays.driver):
        model.require("menu_size", any_of(arrays.driver == driver) <= size)
    for request in np.unique(arrays.request):
        model.require("max_offers", any_of(arrays.request == request) <= int(arrays.max_offers[request]))
    for pair in np.flatnonzero(arrays.max_offers[arrays.request]):
        for_the_driver = (arrays.driver == arrays.driver[pair]) & (arrays.utility >= arrays.utility[pair])
        for_the_request = (arrays.request == arrays.request[pair]) & (arrays.benefit >= arrays.benefit[pair])
        model.require("does_not_block", any_of(for_the_driver | for_the_request) >= 1)
    outcome = model.attempt(SolverOptions(gap=0))
    return stable_menus(instance, size) if outcome is NOTHING_FOUND else np.flatnonzero(values(offered) > 0.5), outcome
