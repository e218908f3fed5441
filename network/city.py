"""What instances are drawn from: zones, the travel between them, and demand."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.network.roads import RoadNetwork, Zones


@dataclass(frozen=True, eq=False)
class City:
    """Matrices are origin × destination, in the order of `zones`."""

    zones: Ids
    minutes: Floats
    """Along the fastest path; NaN where there is none."""
    km: Floats
    trips: Floats
    lonlat: Floats | None = None
    hourly: Floats | None = None
    """The share of trips that start in each hour of the day, where trip records gave it."""

    def draw_trips(self, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Origins and destinations (positions in `zones`) in proportion to demand.

        Trips inside one zone, which have no length here, and trips with no path are never drawn.
        Drawing more trips from the same stream keeps the first ones.
        """
        draws = rng.random((count, 2))
        if count and not self._leaving[-1] > 0:
            raise InputError(
                "No trip can be drawn: the demand has none between two zones that a path joins. "
                "Widen network.bbox, or choose other demand."
            )
        origins = np.searchsorted(self._leaving, draws[:, 0] * self._leaving[-1], side="right")
        destinations = np.empty(count, np.int64)
        for origin in np.unique(origins):
            arriving, here = np.cumsum(self._drawable(origin)), origins == origin
            destinations[here] = np.searchsorted(arriving, draws[here, 1] * arriving[-1], side="right")
        return origins, destinations

    @cached_property
    def mean_minutes(self) -> float:
        return float(np.nanmean(self.minutes))

    @cached_property
    def busiest_zone(self) -> int:
        """Its position in `zones`."""
        return int(np.argmax(self.trips.sum(axis=0) + self.trips.sum(axis=1)))

    def _drawable(self, origin: int) -> Floats:
        trips = np.where(np.isnan(self.minutes[origin]), 0.0, self.trips[origin])
        trips[origin] = 0.0
        return trips

    @cached_property
    def _leaving(self) -> Floats:
        return np.cumsum([self._drawable(origin).sum() for origin in range(len(self.zones))])


@dataclass(frozen=True)
class Provenance:
    """What a reader of the results should know about the data behind them."""

    source: str
    credit: str
    terms: str
    times: str
    demand: str
    notes: list[str] = field(default_factory=list)
    records: dict[str, int] | None = None
    """Of the trip records' rows, how many were used, and how many dropped for each reason."""


@dataclass(frozen=True, eq=False)
class Region:
    """An ingested source: its roads, and the city made of them."""

    roads: RoadNetwork
    zones: Zones
    city: City
    about: Provenance
