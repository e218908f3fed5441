"""`ctr`, `dec` and `msm`: one request each, every request, and a stable matching between the two."""

import heapq
import itertools
import math
from typing import Any

import numpy as np

from ridelab.common.arrays import Ints
from ridelab.common.errors import InputError
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.solve.choice.menus import check_size, menus_table, offers_that_fit
from ridelab.solve.problem import Solution
from ridelab.solve.selection import fullest_selection


def central_menus(instance: ChoiceInstance) -> Ints:
    """As many drivers as possible get a request of their own, for the highest total benefit."""
    arrays = instance.arrays
    pairs = np.flatnonzero(arrays.max_offers[arrays.request] > 0)
    return pairs[fullest_selection(arrays.driver[pairs], arrays.request[pairs], arrays.benefit[pairs], 1)]


def ctr(instance: ChoiceInstance, options: object, seed: int) -> Solution:
    return Solution(menus_table(instance, central_menus(instance)))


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
