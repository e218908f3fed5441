"""A day's requests: drawn from demand by hour, or one date of the records."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import note
from ridelab.network.calibration.fares import ABSURD
from ridelab.network.records.kept import DAY_SECONDS, Recorded

PRIOR_TRIPS = 20


class Requests(NamedTuple):
    """In the order in which they are made."""

    minute: Floats
    origin: Ints
    destination: Ints
    fare: Floats


def drawn(trips: Floats, fare: Floats, by_hour: Ints, tides: Floats | None, rng: np.random.Generator) -> Requests:
    """`by_hour` of them, between zones in proportion to `trips` and to that hour's `tides`."""
    hour, (origins, destinations) = np.repeat(np.arange(24), by_hour), np.nonzero(trips)
    minute, pair = np.sort(60 * (hour + rng.random(len(hour)))), np.zeros(len(hour), np.int64)
    usual = trips[origins, destinations]
    for index in np.flatnonzero(by_hour):
        weight = usual if tides is None else usual * tides[0, index, origins] * tides[1, index, destinations]
        pair[hour == index] = rng.choice(len(weight), by_hour[index], p=weight / weight.sum())
    return Requests(minute, origins[pair], destinations[pair], fare[origins[pair], destinations[pair]])


def tides_of(recorded: Recorded, zones: int) -> Floats:
    """(Leaving, arriving) × hour × zone: how many times its usual share of trips a zone has in that hour.

    Hours are blurred with their neighbours, and zones with few trips are shrunk toward 1.
    """
    hour, tides = (recorded.second // 3600 % 24).astype(np.int64), []
    for end in (recorded.origin, recorded.destination):
        counts = blurred(np.bincount(hour * zones + end, minlength=24 * zones).reshape(24, zones))
        usual = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
        tides.append((counts + PRIOR_TRIPS) / (usual + PRIOR_TRIPS))
    return np.array(tides)


def blurred(by_hour: Floats | Ints) -> Floats:
    """Each hour's row, plus half of each neighbour's."""
    return np.asarray(by_hour + (np.roll(by_hour, 1, axis=0) + np.roll(by_hour, -1, axis=0)) / 2)


def start_minutes(trips: Recorded, step: int, to_nearest: bool, rng: np.random.Generator) -> Floats:
    """Times that were rounded to `step` seconds are spread over the seconds that give them, within their date."""
    spread = step * (rng.random(len(trips.second)) - 0.5 * to_nearest) * (trips.second % step == 0)
    return np.asarray(np.abs(trips.second % DAY_SECONDS + spread) / 60)


def fares_of(trips: Recorded, tariff: Floats, usual_tariff: Floats) -> Floats:
    """The recorded fares, each times the change from the usual tariff to this one. Both are by pair of zones."""
    fare, before = (matrix[trips.origin, trips.destination] for matrix in (tariff, usual_tariff))
    recorded = trips.fare.astype(float).round(2)
    if not np.any(recorded > 0):
        return np.asarray(fare)
    usual = np.maximum(before, np.median(before)) * max(np.nanmedian(recorded) / (np.median(before) or 1), 1)
    believable = (recorded > 0) & (recorded <= ABSURD * usual)
    if not believable.all():
        note("Replayed trips with no fare, or an absurd one, have the tariff's.")
    return np.where(believable, recorded * np.divide(fare, before, out=np.ones(len(fare)), where=before > 0), fare)


def with_spread_fares(requests: Requests, spread: float, rng: np.random.Generator) -> Requests:
    """Fares scatter around those drawn, with this standard deviation of their logs, and keep their mean."""
    return requests._replace(fare=requests.fare * rng.lognormal(-(spread**2) / 2, spread, len(requests.fare)))
