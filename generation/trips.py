"""The trips of an instance's drivers and riders."""

from dataclasses import dataclass

import numpy as np

from ridelab.network.arrays import Ids, Ints
from ridelab.network.city import City


@dataclass(frozen=True, eq=False)
class Trips:
    ids: Ids
    origin: Ints
    """Positions in the city's zones."""
    destination: Ints

    def __len__(self) -> int:
        return len(self.ids)

    def places(self, city: City) -> dict[str, Ids]:
        """Table columns that say where the trips start and end."""
        columns = {"origin": city.zones[self.origin], "destination": city.zones[self.destination]}
        if city.lonlat is not None:
            for end, zones in (("origin", self.origin), ("destination", self.destination)):
                columns[f"{end}_lon"], columns[f"{end}_lat"] = city.lonlat[zones].T
        return columns


def draw_trips(city: City, count: int, rng: np.random.Generator) -> Trips:
    return Trips(np.arange(count), *city.draw_trips(count, rng))
