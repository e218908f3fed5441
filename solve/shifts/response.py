"""What a driver does for each hour, learnt from all the rosters that were tried.

The log of an hour's late share is taken as linear in the logs of the drivers on duty then and an hour before, since a
shortage carries over. Trials count by their late riders, by how near they lie to the present roster, and by how recent
they are. A prior holds the slopes until the trials can tell them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.solve.shifts.days import Service

PRIOR_SLOPES, PRIOR_SPREAD = np.array([3.0, 0.7]), np.array([1.5, 0.5])
LEAST_SLOPES = np.array([0.6, 0.0])
LATE_TOGETHER = 6.0
"""Riders are late in spells, so about this many count as one observation."""
NEAR, FADE = 0.15, 0.9


class Response(NamedTuple):
    log_late: Floats
    """By hour, under the present roster."""
    effects: Floats
    """Hour × hour: how far that falls with one more driver in the second."""


def response_at(on_duty: Floats, tried: Sequence[tuple[Floats, Service]]) -> Response:
    requests, on_time = (
        np.array([getattr(one, name).sum(axis=0) for _, one in tried]) for name in ("requests", "on_time")
    )
    # Half a late rider keeps the log finite. Among a handful of requests, that alone would miss the promise.
    late = requests - on_time + np.minimum(0.5, 0.005 * (requests + 1))
    log_late, change = (
        np.log(late / (requests + 1)),
        np.log([(drivers + 0.5) / (on_duty + 0.5) for drivers, _ in tried]),
    )
    recency, response = FADE ** np.arange(len(tried))[::-1], Response(np.zeros(24), np.zeros((24, 24)))
    for hour in range(24):
        changes = change[:, [hour, hour - 1]]
        weight = late[:, hour] / LATE_TOGETHER * recency / (1 + (changes**2).sum(axis=1) / NEAR**2) ** 2
        centred = changes - np.average(changes, axis=0, weights=weight)
        precision = centred.T * weight @ centred + np.diag(PRIOR_SPREAD**-2)
        slopes = np.linalg.solve(precision, PRIOR_SLOPES / PRIOR_SPREAD**2 - centred.T * weight @ log_late[:, hour])
        slopes = np.maximum(slopes, LEAST_SLOPES)
        response.log_late[hour] = np.average(log_late[:, hour] + changes @ slopes, weights=weight)
        response.effects[hour, [hour, hour - 1]] = slopes / (on_duty[[hour, hour - 1]] + 0.5)
    return response
