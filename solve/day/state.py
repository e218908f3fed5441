"""All that rounds change."""

from typing import NamedTuple

import numpy as np

from ridelab.solve.day.accounts import Accounts
from ridelab.solve.day.drivers import Drivers, drivers_at_start
from ridelab.solve.day.riders import Outcomes, no_outcomes
from ridelab.solve.day.world import Day


class State(NamedTuple):
    outcomes: Outcomes
    drivers: Drivers
    accounts: Accounts


def initial_state(day: Day) -> State:
    requests = len(day.riders.minute)
    accounts = Accounts._make(np.zeros((len(Accounts._fields), requests)))
    return State(no_outcomes(requests), drivers_at_start(day), accounts)
