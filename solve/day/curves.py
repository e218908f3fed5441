"""Who accepts what in a day: the model that policies assume, and the one that drivers follow."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel
from ridelab.generation.day.instance import FITTED_TERMS, DayRules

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
    terms = np.array([rules.fitted.get(name, 0.0) for name in FITTED_TERMS])  # type: ignore[call-overload]
    return Curve(kind, float(rules.wage_min), float(rules.wage_max), terms, float(wants))


@helper_kernel
def line(curve: Curve, pickup: float, ride: float, km: float, fare: float, effect: float) -> tuple[float, float]:
    """The chance of acceptance, or but for `LINEAR` its log odds, at no pay; and its rise with each unit of pay."""
    hours, terms = (pickup + ride) / 60, curve.terms
    if curve.kind == FITTED:
        level = terms[0] + terms[2] * hours + terms[3] * pickup + terms[4] * fare + terms[5] * ride + terms[6] * km
        return float(level + effect), float(terms[1])
    span = curve.wage_max - curve.wage_min
    if curve.kind == LINEAR:
        return (-curve.wage_min / span, 1 / (hours * span)) if hours > 0 else (1.0, 0.0)
    return -4 * curve.wage_min / span - 2, 4 / (max(hours, LEAST_HOURS) * span)


@helper_kernel
def chance_at(curve: Curve, level: float, slope: float, pay: float) -> float:
    level += slope * pay / curve.wants
    return min(max(level, 0.0), 1.0) if curve.kind == LINEAR else float(1 / (1 + np.exp(-level)))
