"""What a match costs later rounds: the request's second chance, the driver's time, and where it leaves them."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import kernel
from ridelab.generation.menus.instance import PairArrays
from ridelab.solve.day.rounds import Outlook

ANY_ROUND = 9999.0
FADE_MINUTES = 60.0
"""A place's worth falls to 0 over this last stretch of a shift."""


class Ahead(NamedTuple):
    """Each by hour of the day."""

    waiting_share: Floats
    """The share of its margin that a request keeps if it waits, given many more rounds. With one more, half of it."""
    minute_worth: Floats
    """Of a driver's time, within their shift."""
    pay_rounds: Floats
    """Pay may exceed its minimum only in this many of a request's last rounds."""
    place_worth: Floats
    """Hour × place: of a driver's being free there."""


def nothing_ahead(places: int = 0) -> Ahead:
    return Ahead(np.zeros(24), np.zeros(24), np.full(24, ANY_ROUND), np.zeros((24, places)))


@kernel
def pairs_ahead(ahead: Ahead, hour: int, pairs: PairArrays, outlook: Outlook) -> PairArrays:
    """With each reward less what its match takes from later rounds, and no more pay where the request can wait."""
    rewards, worth = pairs.reward.copy(), ahead.place_worth[hour]
    for pair in range(len(rewards)):
        request, driver = pairs.request[pair], pairs.driver[pair]
        busy, left = pairs.wait_minutes[pair] + outlook.ride_minutes[request], outlook.minutes_left[driver]
        kept = ahead.waiting_share[hour] * (1 - 0.5 ** outlook.rounds_left[request])
        rewards[pair] -= kept * max(pairs.reward[pair] - pairs.min_pay[pair], 0.0)
        rewards[pair] -= ahead.minute_worth[hour] * min(busy, left)
        rewards[pair] += worth[outlook.destination[request]] * min(max(left - busy, 0.0) / FADE_MINUTES, 1.0)
        rewards[pair] -= worth[outlook.place[driver]] * min(left / FADE_MINUTES, 1.0)
    max_pay = np.where(outlook.rounds_left[pairs.request] < ahead.pay_rounds[hour], pairs.max_pay, pairs.min_pay)
    times = pairs.effort_hours, pairs.wait_minutes
    return PairArrays(pairs.request, pairs.driver, rewards, pairs.penalty, pairs.min_pay, max_pay, *times)
