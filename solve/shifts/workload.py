"""What the forecast says of the drivers that each hour and place needs."""

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.generation.day.requests import blurred
from ridelab.generation.shifts.instance import ShiftsInstance

BUSY_QUANTILE = 0.9


def busy_requests(instance: ShiftsInstance) -> Floats:
    """By hour, on a busy date. Those decide whether the promise is kept, so the rules staff for them."""
    if instance.dates is None:
        return instance.requests
    busy = instance.dates.groupby("hour")["requests"].quantile(BUSY_QUANTILE).reindex(range(24), fill_value=0)
    return np.asarray(np.maximum(busy.to_numpy(), instance.requests))


def riders_under_way(instance: ShiftsInstance, requests: Floats) -> Floats:
    """By hour. A ride that starts late in one hour takes a part of the next."""
    day, hours = instance.day, instance.hours.set_index("hour").reindex(range(24))
    places, tides = day.places, np.ones((2, 24, len(day.places.ids))) if day.tide_factors is None else day.tide_factors
    origin, destination = pairs = np.nonzero(places.trips)
    pace, slope = (
        hours[name].fillna(usual) if name in hours else [usual] * 24 for name, usual in (("pace", 1), ("slope", 0))
    )
    length = places.length[pairs] if places.length.size else 0.0
    minutes = np.array([
        np.average(
            places.minutes[pairs] * pace[hour] * np.exp(slope[hour] * length),
            weights=places.trips[pairs] * tides[0, hour, origin] * tides[1, hour, destination],
        )
        for hour in range(24)
    ])  # fmt: skip
    work, spilt = np.maximum(requests * minutes / 60, 1e-3), np.minimum(minutes / 120, 0.5)
    return np.asarray((work * (1 - spilt) + np.roll(work * spilt, 1)) * (requests > 0))


def square_root_staffing(riding: Floats, multiple: float, safety: float) -> Floats:
    return np.asarray(multiple * riding + safety * np.sqrt(riding))


def demand_shares(instance: ShiftsInstance) -> Floats:
    """Hour × place: where the requests are that a shift starting then would meet first."""
    by_hour = blurred(instance.day.leaving_by_hour)
    return np.asarray(by_hour / by_hour.sum(axis=1, keepdims=True))


def usual_starts(instance: ShiftsInstance) -> Floats:
    """Hour × place: where the recorded shifts start, or else in proportion to demand."""
    shares = demand_shares(instance)
    if instance.starts is None:
        return shares
    shares *= 1e-9
    np.add.at(
        shares, (instance.starts["hour"], instance.day.place_of(instance.starts["origin"])), instance.starts["share"]
    )
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
