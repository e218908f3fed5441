"""The platform's accounts, by request."""

from typing import NamedTuple

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel


class Accounts(NamedTuple):
    pay: Floats
    unhappy: Floats
    penalty: Floats
    """Both of drivers who accepted it and got nothing."""
    value: Floats
    """Its part of the objective."""


@helper_kernel
def book_ride(accounts: Accounts, request: int, reward: float, pay: float) -> None:
    accounts.pay[request] = pay
    accounts.value[request] += reward - pay


@helper_kernel
def book_penalty(accounts: Accounts, request: int, penalty: float, is_a_new_driver: bool) -> None:
    accounts.penalty[request] += penalty
    accounts.value[request] -= penalty
    accounts.unhappy[request] += is_a_new_driver
