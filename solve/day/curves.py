"""Who accepts what in a day: the model that policies assume, and the one that drivers follow."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel
from ridelab.generation.day.instance import FITTED_TERMS, DayRules
from ridelab.generation.menus.formulas import linear_chance, linear_slope, wage_position

LINEAR, LOGISTIC, FITTED = range(3)
LEAST_HOURS = 0.01


class Curve(NamedTuple):
    kind: int
    wage_min: float
    wage_max: float
    terms: Floats
    """In the order of `FITTED_TERMS`."""
    wants: float
    """Drivers answer as if pay were this many times less."""


def curve_of(rules: DayRules, wants: float = 1.0) -> Curve:
    kind = FITTED if rules.fitted else LOGISTIC if rules.acceptance == "logistic" else LINEAR
    terms = np.array([rules.fitted.get(name, 0.0) for name in FITTED_TERMS])
    return Curve(kind, float(rules.wage_min), float(rules.wage_max), terms, float(wants))


class Offer(NamedTuple):
    """What a driver judges an offer by, beside its pay."""

    pickup_minutes: float
    ride_minutes: float
    km: float
    fare: float
    accept_effect: float


@helper_kernel
def log_odds(curve: Curve, offer: Offer) -> tuple[float, float]:
    """Of acceptance at no pay, and their rise with each unit of pay. Not for a `LINEAR` curve."""
    pickup, ride, km, fare, effect = offer
    hours, terms = (pickup + ride) / 60, curve.terms
    if curve.kind == FITTED:
        level = terms[0] + terms[2] * hours + terms[3] * pickup + terms[4] * fare + terms[5] * ride + terms[6] * km
        return float(level + effect), float(terms[1])
    hours, low, high = max(hours, LEAST_HOURS), curve.wage_min, curve.wage_max
    return 4 * wage_position(0.0, hours, low, high) - 2, 4 * linear_slope(hours, low, high)


@helper_kernel
def chance_at(curve: Curve, offer: Offer, pay: float) -> float:
    if curve.kind == LINEAR:
        hours = (offer.pickup_minutes + offer.ride_minutes) / 60
        return float(linear_chance(pay / curve.wants, hours, curve.wage_min, curve.wage_max))
    level, slope = log_odds(curve, offer)
    return float(1 / (1 + np.exp(-level - slope * pay / curve.wants)))


@helper_kernel
def pay_for(curve: Curve, offer: Offer, share: float) -> float:
    """The pay that wins this share of those who would refuse with none. Infinite if pay wins no one."""
    if curve.kind == LINEAR:
        wage = curve.wage_min + share * (curve.wage_max - curve.wage_min)
        return wage * (offer.pickup_minutes + offer.ride_minutes) / 60
    level, slope = log_odds(curve, offer)
    refusing = (1 - share) / (1 + np.exp(level))
    return float((np.log(1 / refusing - 1) - level) / slope) if slope > 0 else np.inf
