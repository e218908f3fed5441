"""Where a booking instance's commuters travel: on a city's skims, or between the paper's clusters."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.generation.booking.routes import Roads
from ridelab.generation.trips import Trips
from ridelab.network.city import City

# The paper's Montreal data is private. These clusters stand in for it, and give about as many routes.
DOWNTOWN, DOWNTOWN_SPREAD = (-73.57, 45.50), 0.003
SUBURBS = (
    (-73.777, 45.592),
    (-73.869, 45.454),
    (-73.340, 45.558),
    (-73.398, 45.408),
    (-73.513, 45.730),
    (-73.766, 45.397),
)
SUBURB_SPREAD = 0.004
BASE_KM, KM_A_DEGREE = 1.57, 81.91


class Commutes(NamedTuple):
    trips: Trips
    places: dict[str, Ids]
    """Table columns that say where the trips start and end."""


def on_city(city: City, drivers: Trips, riders: Trips) -> tuple[Roads, Commutes, Commutes]:
    """Commutes on the city's skims, which are cut to the zones in use."""
    used = np.unique(np.r_[drivers.origin, drivers.destination, riders.origin, riders.destination])

    def renumbered(trips: Trips) -> Commutes:
        origin, destination = np.searchsorted(used, trips.origin), np.searchsorted(used, trips.destination)
        return Commutes(Trips(trips.ids, origin, destination, trips.extras), trips.places(city))

    cut = np.ix_(used, used)
    return Roads(city.minutes[cut] / 60, city.km[cut]), renumbered(drivers), renumbered(riders)


def draw_commutes(count: int, rng: np.random.Generator) -> Floats:
    """Count × (home, work) × (lon, lat)."""
    homes = rng.choice(SUBURBS, count) + rng.normal(0, SUBURB_SPREAD, (count, 2))
    return np.stack([homes, rng.normal(DOWNTOWN, DOWNTOWN_SPREAD, (count, 2))], axis=1)


def on_clusters(drivers: Floats, riders: Floats, speed_kmh: float) -> tuple[Roads, Commutes, Commutes]:
    """The paper estimates road distance from the Manhattan distance in degrees."""
    from scipy.spatial.distance import cdist

    points = np.concatenate([drivers, riders]).reshape(-1, 2)
    km = cdist(points, points, "cityblock")
    km *= KM_A_DEGREE
    km += BASE_KM

    def commutes(origin: Ints) -> Commutes:
        ends = {"origin": points[origin], "destination": points[origin + 1]}
        places = {
            f"{end}_{axis}": xy[:, index] for end, xy in ends.items() for index, axis in enumerate(("lon", "lat"))
        }
        return Commutes(Trips(np.arange(len(origin)), origin, origin + 1), places)

    origins = np.arange(0, len(points), 2)
    return Roads(km / speed_kmh, km), commutes(origins[: len(drivers)]), commutes(origins[len(drivers) :])
