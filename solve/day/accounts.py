"""The platform's accounts, by request; and the guarantee of hourly pay, which is made up at the end of each shift."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel, inline_kernel
from ridelab.solve.day.riders import Outcomes


class Accounts(NamedTuple):
    pay: Floats
    min_pay: Floats
    guarantee: Floats
    """Its part of what the driver's shift was topped up by."""
    unhappy: Floats
    penalty: Floats
    """Both of drivers who accepted it and got nothing."""
    value: Floats
    """Its part of the objective."""
    shortfall: Floats
    """By shift: what the guarantee comes to so far, less the pay."""
    move_pay: Floats
    """By shift."""
    move_pay_by_start: Floats
    """Hour of the day × place."""

    @property
    def objective(self) -> float:
        return float(self.value.sum() - self.move_pay.sum())


def empty_accounts(requests: int, shifts: int, places: int) -> Accounts:
    return Accounts._make([*np.zeros((6, requests)), *np.zeros((2, shifts)), np.zeros((24, places))])


@inline_kernel
def guarantee_added(accounts: Accounts, shift: int, guaranteed: float, pay: float) -> float:
    """What one more ride would add to the shift's top-up, were it the last. A well-paid ride lowers it."""
    shortfall = accounts.shortfall[shift]
    return float(max(shortfall + guaranteed - pay, 0.0) - max(shortfall, 0.0))


@helper_kernel
def book_ride(
    accounts: Accounts, request: int, shift: int, reward: float, pay: float, min_pay: float, guaranteed: float
) -> None:
    """`reward` is that of the round, which has counted the guarantee at the minimum pay. It is settled at the end."""
    accounts.pay[request], accounts.min_pay[request] = pay, min_pay
    accounts.value[request] += reward + guarantee_added(accounts, shift, guaranteed, min_pay) - pay
    accounts.shortfall[shift] += guaranteed - pay


@helper_kernel
def book_penalty(accounts: Accounts, request: int, penalty: float, is_a_new_driver: bool) -> None:
    accounts.penalty[request] += penalty
    accounts.value[request] -= penalty
    accounts.unhappy[request] += is_a_new_driver


@helper_kernel
def book_move(accounts: Accounts, shift: int, hour: int, place: int, pay: float) -> None:
    accounts.move_pay[shift] += pay
    accounts.move_pay_by_start[hour, place] += pay


def pay_guarantees(accounts: Accounts, outcomes: Outcomes, min_pay_per_hour: float) -> None:
    """A shift's top-up is booked to its rides, in proportion to how far each fell short."""
    served = np.flatnonzero(outcomes.shift >= 0)
    shift, hours = outcomes.shift[served], (outcomes.dropped_off - outcomes.matched)[served] / 60
    short = np.maximum(min_pay_per_hour * hours - accounts.pay[served], 0)
    in_all = np.maximum(np.bincount(shift, short, len(accounts.shortfall)), 1e-12)
    accounts.guarantee[served] = short * (np.maximum(accounts.shortfall, 0) / in_all)[shift]
    accounts.value[served] -= accounts.guarantee[served]
