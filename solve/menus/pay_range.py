"""The pay worth offering for each pair, and the acceptance that it buys."""

import math
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel, kernel
from ridelab.generation.menus.formulas import linear_chance, linear_slope
from ridelab.generation.menus.instance import MenusInstance


class PayRange(NamedTuple):
    """From `low` to `high`, acceptance rises from `level` by `slope` a unit of pay. Other pay does no better."""

    low: Floats
    high: Floats
    level: Floats
    slope: Floats
    logistic: bool
    """Whether `level` and `slope` are in log odds."""


def pay_range(instance: MenusInstance, *, fixed: bool = False) -> PayRange:
    pairs, rules = instance.arrays, instance.rules
    top = pairs.min_pay if fixed or instance.has_own_acceptance else pairs.max_pay
    if curve := instance.logistic:
        return PayRange(pairs.min_pay, np.where(curve.slope > 0, top, pairs.min_pay), *curve, logistic=True)
    if instance.has_own_acceptance:
        return PayRange(top, top, instance.acceptance(), np.zeros_like(top), logistic=False)
    low, high, level, slope = linear_range(pairs.min_pay, top, pairs.effort_hours, rules.wage_min, rules.wage_max)
    return PayRange(low, high, level, slope, logistic=False)


@kernel
def linear_range(least: Floats, most: Floats, hours: Floats, wage_min: float, wage_max: float) -> Floats:
    """The linear curve, over the pay at which it is neither 0 nor 1."""
    columns = np.empty((4, len(least)))
    low, high, level, slope = columns[0], columns[1], columns[2], columns[3]
    for pair in range(len(least)):
        low[pair] = min(max(wage_min * hours[pair], least[pair]), most[pair])
        high[pair] = min(max(wage_max * hours[pair], least[pair]), most[pair])
        level[pair] = linear_chance(low[pair], hours[pair], wage_min, wage_max)
        slope[pair] = linear_slope(hours[pair], wage_min, wage_max) if high[pair] > low[pair] else 0.0
    return columns


@helper_kernel
def chance(pays: PayRange, pair: int, pay: float) -> float:
    level = float(pays.level[pair] + pays.slope[pair] * (pay - pays.low[pair]))
    return 1 / (1 + math.exp(-level)) if pays.logistic else level


@helper_kernel
def best_pay(pays: PayRange, pair: int, worth: float) -> float:
    """The pay that maximises `chance × (worth − pay)`."""
    low, high, level, slope = pays.low[pair], pays.high[pair], pays.level[pair], pays.slope[pair]
    if high <= low or slope <= 0:
        return float(low)
    if pays.logistic:
        pay = worth - (1 + _lambert_of_exp(level + slope * (worth - low) - 1)) / slope
    else:
        pay = (worth + (low - level / slope)) / 2
    return float(min(max(pay, low), high))


@helper_kernel
def _lambert_of_exp(power: float) -> float:
    """Lambert's W of e^power: the odds of acceptance at the best pay. By Newton's method on their log."""
    log_odds, step = math.log(power) if power > 1 else power, 1.0
    while step > 1e-9:  # the steps come from above, and shrink quadratically
        odds = math.exp(log_odds)
        step = (odds + log_odds - power) / (odds + 1)
        log_odds -= step
    return math.exp(log_odds)


@kernel
def best_offers(pays: PayRange, worth: Floats) -> tuple[Floats, Floats]:
    """Each pair's `best_pay`, and the chance at that pay."""
    pay, p_accept = np.empty(len(worth)), np.empty(len(worth))
    for pair in range(len(worth)):
        pay[pair] = best_pay(pays, pair, worth[pair])
        p_accept[pair] = chance(pays, pair, pay[pair])
    return pay, p_accept
