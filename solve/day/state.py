"""All that rounds change."""

from typing import NamedTuple

from ridelab.solve.day.accounts import Accounts, empty_accounts
from ridelab.solve.day.drivers import Drivers, drivers_at_start
from ridelab.solve.day.riders import Outcomes, no_outcomes
from ridelab.solve.day.world import Day


class State(NamedTuple):
    outcomes: Outcomes
    drivers: Drivers
    accounts: Accounts


def initial_state(day: Day) -> State:
    requests = len(day.riders.minute)
    accounts = empty_accounts(requests, len(day.shifts.start), len(day.roads.km))
    return State(no_outcomes(requests), drivers_at_start(day), accounts)
