"""What a match costs later rounds: the request's second chance, the driver's time, and where it leaves them."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import kernel
from ridelab.generation.menus.instance import PairArrays
from ridelab.solve.day.rounds import Outlook

FADE_MINUTES = 60.0
"""A place's worth falls to 0 over this last stretch of a shift."""


class Ahead(NamedTuple):
    """Each by hour of the day."""

    waiting_share: Floats
    """The share of its margin that a request keeps if it waits, given many more rounds. With one more, half of it."""
    minute_worth: Floats
    """Of a driver's time, within their shift."""
    place_worth: Floats
    """Hour × place: of a driver's being free there."""


def nothing_ahead(places: int = 0) -> Ahead:
    return Ahead(np.zeros(24), np.zeros(24), np.zeros((24, places)))


@kernel
def rewards_ahead(ahead: Ahead, hour: int, pairs: PairArrays, outlook: Outlook) -> Floats:
    """Each pair's reward, less what it takes from later rounds."""
    rewards, worth = pairs.reward.copy(), ahead.place_worth[hour]
    for pair in range(len(rewards)):
        request, driver = pairs.request[pair], pairs.driver[pair]
        busy, left = pairs.wait_minutes[pair] + outlook.ride_minutes[request], outlook.minutes_left[driver]
        kept = ahead.waiting_share[hour] * (1 - 0.5 ** outlook.rounds_left[request])
        rewards[pair] -= kept * max(pairs.reward[pair] - pairs.min_pay[pair], 0.0)
        rewards[pair] -= ahead.minute_worth[hour] * min(busy, left)
        rewards[pair] += worth[outlook.destination[request]] * min(max(left - busy, 0.0) / FADE_MINUTES, 1.0)
        rewards[pair] -= worth[outlook.place[driver]] * min(left / FADE_MINUTES, 1.0)
    return rewards
