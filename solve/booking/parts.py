"""What every booking method starts from: training days, and the instance's independent parts."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.generation.booking.instance import BookingInstance
from ridelab.generation.streams import stream
from ridelab.solve.booking.packing import Packing, group_routes, packing_of


class Part(NamedTuple):
    """Contracts and riders that share no route with any others, numbered from 0."""

    contracts: Ints
    """Their rows in the instance, as are `riders`."""
    riders: Ints
    driver: Ints
    cost: Floats
    """A contract's fee and penalty. A route's gain includes the penalty that it saves."""
    packing: Packing


def training_days(instance: BookingInstance, count: int, seed: int) -> Bools:
    """Day × rider: up to `count` of the latest past days if there are any, else draws."""
    if instance.past_days is not None:
        return instance.presence(instance.past_days)[-count:]
    probability = instance.riders["probability"].to_numpy()
    return np.asarray(stream(seed, "training").random((count, len(probability))) < probability)


def split(instance: BookingInstance, *, whole: bool = False) -> list[Part]:
    """The connected components, smallest first; or everything as one part."""
    arrays = instance.arrays
    gain = arrays.revenue + arrays.penalty[arrays.contract]
    useful = np.flatnonzero(gain > 0)
    by_driver = packing_of(arrays.driver[arrays.contract], arrays.riders, gain, len(instance.riders))
    labels = np.zeros_like(useful) if whole else group_routes(by_driver.rows_of, useful, by_driver.rows)
    parts = []
    for label in np.unique(labels):
        routes = useful[labels == label]
        contracts, owner = np.unique(arrays.contract[routes], return_inverse=True)
        seats = arrays.riders[routes]
        riders = np.unique(seats[seats >= 0])
        packing = packing_of(owner, np.where(seats >= 0, np.searchsorted(riders, seats), -1), gain[routes], len(riders))
        driver = np.unique(arrays.driver[contracts], return_inverse=True)[1]
        parts.append(Part(contracts, riders, driver, (arrays.fee + arrays.penalty)[contracts], packing))
    return sorted(parts, key=lambda part: len(part.packing.gain))
