"""The linear curve of acceptance, and what a match earns or costs. Each takes arrays, or numbers inside a kernel."""

from typing import Any

import numpy as np

from ridelab.common.jit import formula

Numbers = Any


@formula
def wage_position(pay: Numbers, hours: Numbers, wage_min: float, wage_max: float) -> Numbers:
    """Where an offer's hourly wage lies: 0 at `wage_min`, 1 at `wage_max`, and beyond those outside them."""
    return (pay / np.maximum(hours, 1e-100) - wage_min) / (wage_max - wage_min)


@formula
def linear_chance(pay: Numbers, hours: Numbers, wage_min: float, wage_max: float) -> Numbers:
    """The chance of acceptance. An offer that takes no effort is certain."""
    return np.maximum(np.minimum(wage_position(pay, hours, wage_min, wage_max), 1.0), 1.0 * (hours <= 0))


@formula
def linear_slope(hours: Numbers, wage_min: float, wage_max: float) -> Numbers:
    """The rise of `wage_position` with each unit of pay."""
    return 1 / (hours * (wage_max - wage_min))


@formula
def linear_pay(chance: Numbers, hours: Numbers, wage_min: float, wage_max: float) -> Numbers:
    """The pay that buys this chance."""
    return (wage_min + (wage_max - wage_min) * chance) * hours


@formula
def match_reward(fare: Numbers, booking_fee: float, bonus: Numbers, wait_cost: float, wait_minutes: Numbers) -> Numbers:
    """What a match is worth to the platform, before the driver's pay."""
    return booking_fee + fare + bonus - wait_cost * wait_minutes


@formula
def unhappy_penalty(fare: Numbers, fare_share: float, extra_penalty: Numbers) -> Numbers:
    """What an accepted offer costs if its driver is left without a match."""
    return fare_share * fare + extra_penalty


@formula
def ride_pay_floor(minutes: Numbers, km: Numbers, per_minute: float, per_km: float) -> Numbers:
    """The least that a pay rule allows, for the minutes and km with the rider."""
    return per_minute * minutes + per_km * km
