"""The search: sweeps on fresh samples that grow. Small ones are noisy, which shakes off local optima."""

import math

import numpy as np
from pydantic import Field

from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.generation.streams import stream
from ridelab.network.errors import InputError
from ridelab.network.jit import clock
from ridelab.network.settings import Settings
from ridelab.solve.matching import Side, new_frontier, scale_for
from ridelab.solve.menus.ascent.pricing import Desk, Pairs
from ridelab.solve.menus.ascent.sweep import Menus, Sample, sweep
from ridelab.solve.menus.heuristics import balanced_menus
from ridelab.solve.menus.offers import Offers, offers_table
from ridelab.solve.menus.pay_range import pay_range
from ridelab.solve.menus.slsf import note_accept_limit
from ridelab.solve.problem import Solution, Status

SHORTLIST = 20
"""How many requests off a driver's menu are priced in a turn."""
SWEEPS, FIRST_SAMPLE, LAST_SAMPLE = 32, 16, 1024


class AscentOptions(Settings):
    effort: float = Field(1.0, gt=0, le=1000)
    """Scales the number of scenarios, and so the time. 1 takes about half a second for 20 drivers."""
    time_limit: float | None = Field(None, gt=0)
    """Seconds. If the search would take longer, it skips ahead to end in time."""


def check(rules: MenuRules, options: object) -> None:
    if rules.capacity > 1:
        raise InputError(_ONE_SEAT)
    note_accept_limit(rules, options)


_ONE_SEAT = "it prices offers for drivers who take one request, and capacity is above 1. Use slsf or sol-it."


def ascent(instance: MenusInstance, options: AscentOptions, seed: int) -> Solution:
    instance.require_pay_model("ascent")
    return _search(instance, options, seed, fixed_pay=False)


def ascent_fixed(instance: MenusInstance, options: AscentOptions, seed: int) -> Solution:
    return _search(instance, options, seed, fixed_pay=True)


def _schedule(effort: float) -> list[int]:
    """The size of each sweep's sample. Effort goes half into more sweeps, half into larger samples."""
    sizes = np.geomspace(FIRST_SAMPLE, LAST_SAMPLE * effort**0.5, max(round(SWEEPS * effort**0.5), 2))
    return [max(round(size), 1) for size in sizes]


def _search(instance: MenusInstance, options: AscentOptions, seed: int, *, fixed_pay: bool) -> Solution:
    if np.any(instance.capacity > 1):
        raise InputError(f"ascent: {_ONE_SEAT}")
    deadline, rng = clock() + (options.time_limit or np.inf), stream(seed, "ascent")
    pairs = _pairs_of(instance, fixed_pay)
    menus = _start(instance, pairs)
    # In a thick market most offers have good substitutes, so noise matters less and fewer scenarios do.
    thinness = min(1.0, 0.01 + (20 / max(len(instance.drivers), len(instance.requests), 1)) ** 1.3)
    sizes = _schedule(options.effort * thinness) if len(pairs.request) else []
    status: Status = "feasible"
    while sizes:
        started, size = clock(), sizes.pop(0)
        sample, desk = _room(instance, menus, size, rng)
        sweep(pairs, menus, sample, desk, rng.permutation(len(instance.drivers)))
        affordable = (deadline - clock()) * size / (clock() - started)
        if sizes and sum(sizes) > affordable:
            status, sizes = "time_limit", _shortened(sizes, affordable)
    offered = menus.pair >= 0
    order = np.argsort(menus.pair[offered])
    pair, pay = menus.pair[offered][order], menus.pay[offered][order]
    pay = np.where(instance.acceptance(pay, pair) > 0, pay, instance.arrays.min_pay[pair])
    return Solution(offers_table(instance, Offers(pair, pay)), status)


def _shortened(sizes: list[int], affordable: float) -> list[int]:
    """Fewer sweeps on smaller samples, with up to `affordable` scenarios in all."""
    if affordable < FIRST_SAMPLE:
        return []
    share = affordable / sum(sizes)
    kept = np.array(sizes)[np.linspace(len(sizes) - 1, 0, math.ceil(len(sizes) * share**0.5)).astype(int)][::-1]
    return [max(int(size), 1) for size in kept * affordable / kept.sum()]


def _pairs_of(instance: MenusInstance, fixed_pay: bool) -> Pairs:
    arrays, rules = instance.arrays, instance.rules
    pays = pay_range(instance, fixed=fixed_pay)
    at_stake = min(rules.menu_size, len(instance.requests)) * arrays.penalty
    largest = (np.abs(arrays.reward) + pays.high + at_stake).max(initial=0)
    start = np.searchsorted(arrays.driver, np.arange(len(instance.drivers) + 1))
    return Pairs(start, arrays.request, arrays.reward, arrays.penalty, pays, scale_for(largest), rules.min_menu_size)


def _start(instance: MenusInstance, pairs: Pairs) -> Menus:
    """The menus of `lik-k`."""
    size = min(instance.rules.menu_size, int(np.diff(pairs.start).max(initial=0)))
    pair = np.flatnonzero(balanced_menus(instance, instance.acceptance(), size))
    driver = instance.arrays.driver[pair]
    menus = Menus(np.full((len(instance.drivers), size), -1), np.zeros((len(instance.drivers), size)))
    slot = np.arange(len(pair)) - np.searchsorted(driver, driver)
    menus.pair[driver, slot], menus.pay[driver, slot] = pair, pairs.pays.low[pair]
    return menus


def _room(instance: MenusInstance, menus: Menus, scenarios: int, rng: np.random.Generator) -> tuple[Sample, Desk]:
    (drivers, size), requests, edges = menus.pair.shape, len(instance.requests), menus.pair.size

    def side(members: int) -> Side:
        partner, held, price = np.zeros((3, scenarios, members), np.int64)
        return Side(np.arange(members + 1) * size, np.zeros(edges, np.int64), np.arange(edges), partner, held, price)

    sample = Sample(
        keys=rng.integers(2**64, size=edges, dtype=np.uint64),
        weight=np.empty((scenarios, edges), np.int64),
        drivers=side(drivers),
        requests=side(requests),
        driver_of_edge=np.arange(edges) // size,
        request_of_edge=np.empty(edges, np.int64),
        frontier=new_frontier(max(drivers, requests)),
        promise=np.empty(requests),
    )
    best, at_stake = np.empty((2, scenarios), np.int64)
    prices = np.empty((size + SHORTLIST, scenarios), np.int64)
    return sample, Desk(np.empty(size + SHORTLIST, np.int64), prices, np.empty((size, scenarios)), best, at_stake)
