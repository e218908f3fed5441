"""Riders: who is waiting, who has refused them, and when they are picked up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.solve.day.world import ROUNDING

REFUSALS_KEPT = 16
"""For each request. Past that, a driver who said no may be asked again, and says no again."""


class Outcomes(NamedTuple):
    """By request."""

    shift: Ints
    """Who served it, or -1."""
    matched: Floats
    picked_up: Floats
    dropped_off: Floats
    pickup_km: Floats
    refused_by: NDArray[np.int32]
    refusals: Ints


def no_outcomes(requests: int) -> Outcomes:
    matched, picked_up, dropped_off, pickup_km = np.zeros((4, requests))
    refused_by, refusals = np.full((requests, REFUSALS_KEPT), -1, np.int32), np.zeros(requests, np.int64)
    return Outcomes(np.full(requests, -1), matched, picked_up, dropped_off, pickup_km, refused_by, refusals)


@kernel
def waiting_requests(made: Floats, outcomes: Outcomes, now: float, patience_minutes: float) -> Ints:
    first = np.searchsorted(made, now - patience_minutes + ROUNDING, side="right")
    return first + np.flatnonzero(outcomes.shift[first : np.searchsorted(made, now + ROUNDING, side="right")] < 0)


@helper_kernel
def record_ride(outcomes: Outcomes, request: int, shift: int, now: float, pickup: float, ride: float) -> None:
    outcomes.shift[request], outcomes.matched[request], outcomes.picked_up[request] = shift, now, now + pickup
    outcomes.dropped_off[request] = now + pickup + ride


@helper_kernel
def record_refusal(outcomes: Outcomes, request: int, shift: int) -> None:
    outcomes.refused_by[request, outcomes.refusals[request] % REFUSALS_KEPT] = shift
    outcomes.refusals[request] += 1


@helper_kernel
def has_refused(outcomes: Outcomes, request: int, shift: int) -> bool:
    found = False
    for entry in range(min(outcomes.refusals[request], REFUSALS_KEPT)):
        found |= outcomes.refused_by[request, entry] == shift
    return found
