"""What instances are drawn from: zones, the travel between them, and demand."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.network.calibration.learnt import Calibration
from ridelab.network.calibration.times import plain_of
from ridelab.network.records.dates import trips_by_date, whole_dates
from ridelab.network.records.kept import Recorded
from ridelab.network.roads import RoadNetwork, Zones


@dataclass(frozen=True, eq=False)
class City:
    """Matrices are origin × destination, in the order of `zones`."""

    zones: Ids
    minutes: Floats
    """Along the fastest path; NaN where there is none. If calibrated, those of the study's hours."""
    km: Floats
    trips: Floats
    lonlat: Floats | None = None
    hourly: Floats | None = None
    """The share of trips that start in each hour of the day, where trip records gave it."""
    calibration: Calibration | None = None
    recorded: Recorded | None = None
    """The trips behind `trips`, where records with times of day gave them."""
    rounded_to_nearest: bool = False
    """Whether their start times were rounded to the nearest step, and not down or not at all."""
    timezone: str | None = None
    """That of its clock, if the study names one. Other files' times are moved to it too."""

    @cached_property
    def dates(self) -> list[str]:
        """Those that `recorded` covers. Times of day with no dates count as 1970-01-01."""
        return list(self._trips_by_date)

    @cached_property
    def whole_dates(self) -> list[str]:
        """`dates` without a first that starts late, a last that stops early, and those with only stray trips.

        Each is judged against the others, so a lone date is whole. If none is, the fullest stands for them.
        """
        return whole_dates(self._trips_by_date)

    @cached_property
    def _trips_by_date(self) -> dict[str, Ints]:
        found = {} if self.recorded is None else trips_by_date(self.recorded.second)
        covered = self.calibration and self.calibration.volume and self.calibration.volume.dates
        return {date: trips for date, trips in found.items() if not covered or date in covered}

    @property
    def has_real_times(self) -> bool:
        """Whether times were calibrated, which also gives trips inside a zone a time and a length."""
        return self.calibration is not None and self.calibration.times is not None

    def minutes_at(self, hour: float) -> Floats:
        """For trips that start in that hour of the day. Without calibration, all hours are alike."""
        learnt = self.calibration
        if learnt is None or learnt.times is None or learnt.plain_minutes is None:
            return self.minutes
        effect = learnt.times.by_hour[math.floor(hour) % 24]
        return learnt.congestion * learnt.times.matrix(learnt.plain_minutes, self.km, effect)

    def hour_effects(self) -> tuple[Floats, Floats] | None:
        """A compact form of `minutes_at`: hour × (pace, slope), and each pair's length on a log scale.

        In an hour, a pair takes `minutes × pace × exp(slope × length)`.
        """
        learnt = self.calibration
        if learnt is None or learnt.times is None or learnt.plain_minutes is None:
            return None
        effects = learnt.times.by_hour - (0 if self.hourly is None else self.hourly @ learnt.times.by_hour)
        return np.column_stack([np.exp(effects[:, 0]), effects[:, 1]]), learnt.times.length(learnt.plain_minutes)

    @cached_property
    def pace_by_hour(self) -> Floats:
        """How long the demand's trips take in each hour of the day, as a multiple of `minutes`."""
        learnt, (origin, destination, trips) = self.calibration, self.drawable_trips
        if learnt is None or learnt.times is None or learnt.plain_minutes is None or not len(trips):
            return np.ones(24)
        plain = plain_of(origin, destination, learnt.plain_minutes, self.km)
        totals = np.array([learnt.times.minutes(plain, effect) @ trips for effect in learnt.times.by_hour])
        return np.asarray(learnt.congestion * totals / (self.minutes[origin, destination] @ trips))

    def draw_trips(self, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Origins and destinations (positions in `zones`) in proportion to demand.

        Trips with no path are never drawn, nor are those inside one zone unless it `has_real_times`.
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

    @cached_property
    def drawable_trips(self) -> tuple[Ints, Ints, Floats]:
        """The origin, destination and trips of each pair that can be drawn."""
        trips = np.array([self._drawable(origin) for origin in range(len(self.zones))])
        origin, destination = np.nonzero(trips)
        return origin, destination, trips[origin, destination]

    def _drawable(self, origin: int) -> Floats:
        trips = np.where(np.isnan(self.minutes[origin]), 0.0, self.trips[origin])
        trips[origin] *= self.has_real_times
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
    calibration: dict[str, Any] | None = None
    """How far times are from the records', `before` and `after` calibration, and the tariff and volume it found."""
    hidden: dict[str, float | None] | None = None
    """What trip records hide. `rows_share` and `fares_share` (None without fares) were dropped, of those in the study's
    hours and weekdays. `centres_share` of the rest have only the centres of large areas as places, which lie
    `centres_km` apart (None if the zones have no places)."""
    tables: list[dict[str, Any]] = field(default_factory=list)
    """For each of the user's tables, the columns that were `used`, with their meanings and units, and the `unused`."""


@dataclass(frozen=True, eq=False)
class Region:
    """An ingested source: its roads, and the city made of them."""

    roads: RoadNetwork
    zones: Zones
    city: City
    about: Provenance
