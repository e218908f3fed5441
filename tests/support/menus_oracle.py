"""The menus problem by brute force, straight from its definition."""

import itertools
import math
from collections import Counter
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=200_000)
def recourse_value(accepted, capacity=1):
    """The best over every assignment. `accepted` holds (driver, request, margin, penalty)."""
    takers = {}
    for offer in accepted:
        takers.setdefault(offer[1], [None]).append(offer)
    best = -float("inf")
    for choice in itertools.product(*takers.values()):
        load = Counter(offer[0] for offer in choice if offer)
        if max(load.values(), default=0) <= capacity:
            gains = sum(offer[2] for offer in choice if offer)
            best = max(best, gains - sum(offer[3] for offer in accepted if offer[0] not in load))
    return best


def offer_rows(instance, offers):
    """((driver, request, margin, penalty), p_accept) for a table of offers."""
    rules, rows = instance.rules, []
    for row in offers[["driver", "request", "pay"]].merge(instance.pairs).itertuples():
        wage = row.pay / row.effort_hours if row.effort_hours else float("inf")
        p = min(max((wage - rules.wage_min) / (rules.wage_max - rules.wage_min), 0), 1)
        if hasattr(row, "accept_logit"):
            p = 1 / (1 + math.exp(-row.accept_logit - row.accept_slope * (row.pay - row.min_pay)))
        rows.append(((row.driver, row.request, row.reward - row.pay, row.penalty), getattr(row, "p_accept", p)))
    return rows


def expectation(rows, capacity=1):
    total = 0.0
    for answers in itertools.product(*([(True, p)] * (p > 0) + [(False, 1 - p)] * (p < 1) for _, p in rows)):
        chance = 1.0
        for _, p in answers:
            chance *= p
        accepted = tuple(offer for (offer, _), (yes, _) in zip(rows, answers, strict=True) if yes)
        total += chance * recourse_value(accepted, capacity)
    return total


def expected_value(instance, offers):
    return expectation(offer_rows(instance, offers), instance.rules.capacity)


def all_menus(instance, least=None, most=None):
    """Every allowed set of rows of `instance.pairs`."""
    least = instance.rules.min_menu_size if least is None else least
    most = most or instance.rules.menu_size
    menus = [
        [menu for size in range(least, most + 1) for menu in itertools.combinations(rows, size)]
        for rows in instance.pairs.groupby("driver", sort=False).indices.values()
    ]
    return (sum(choice, ()) for choice in itertools.product(*menus))


def rows_at_min_pay(instance):
    return offer_rows(instance, instance.pairs.assign(pay=instance.pairs["min_pay"]))


def best_at_min_pay(instance):
    rows = rows_at_min_pay(instance)
    return max(expectation([rows[pair] for pair in menus], instance.rules.capacity) for menus in all_menus(instance))


def best_on_a_pay_grid(instance, levels=4):
    pairs = instance.pairs
    rows = [
        offer_rows(instance, pairs.assign(pay=pay)) for pay in np.linspace(pairs["min_pay"], pairs["max_pay"], levels)
    ]
    return max(
        expectation([rows[level][pair] for pair, level in zip(menus, choice, strict=True)], instance.rules.capacity)
        for menus in all_menus(instance)
        for choice in itertools.product(range(levels), repeat=len(menus))
    )
