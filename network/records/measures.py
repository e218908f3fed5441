"""What trip records measured: a bounded sample of their durations, distances and fares, and a count by hour."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import KM_PER_MILE, Bools, Floats, Ints
from ridelab.common.tables import Column, Table
from ridelab.common.tables.dates_apart import date_column
from ridelab.network.records.vehicles import Vehicles

MAX_SAMPLE = 200_000


def _measure(name: str, *headers: str) -> Column:
    return Column(name, required=False, nullable=True, aliases=headers, lenient=True)


DURATIONS = (
    _measure("duration", "trip_seconds", "trip_time", "trip_time_in_secs", "trip_duration", "duration_s", "seconds"),
    _measure("minutes", "trip_minutes", "duration_minutes", "duration_min"),
)
END_TIME_HEADERS = (
    *("trip_end_timestamp", "tpep_dropoff_datetime", "lpep_dropoff_datetime", "trip_dropoff_datetime"),
    *("dropoff_datetime", "dropoff_time", "ended_at", "end_datetime"),
    *("end_at", "ends_at", "dropoff_at", "dropped_off_at", "end_timestamp", "dropoff_timestamp", "trip_end_time"),
    *("trip_end", "trip_end_datetime"),
)
REQUEST_TIME_HEADERS = (
    *("request_datetime", "requested_at", "request_timestamp", "trip_request_timestamp", "requested_datetime"),
    *("requested_time", "order_time", "ordered_at"),
)
DATES = {
    "start_time": date_column(
        "start_date", "pickup_date", "trip_start_date", "trip_date", "ride_date", "service_date", "date"
    ),
    "end_time": date_column("end_date", "dropoff_date", "trip_end_date"),
    "request_time": date_column("request_date", "requested_date", "order_date"),
}
"""The columns that may hold the dates of times of day."""
DISTANCES = (_measure("km", "trip_km", "distance_km"), _measure("miles", "trip_miles", "trip_distance"))
FARE = _measure("fare", "fare_amount", "base_passenger_fare", "fare_amt", "price")


def durations_of(batch: Table, start: Floats) -> Floats | None:
    """In seconds, from whichever column gives them."""
    if "duration" in batch:
        return np.asarray(batch["duration"])
    if "minutes" in batch:
        return np.asarray(60 * batch["minutes"])
    return np.asarray(batch["end_time"] - start) if "end_time" in batch else None


class Sample(NamedTuple):
    """Trips between the zones, at any hour. NaN where a record does not say."""

    origin: Ints
    destination: Ints
    hour: Ints
    """Of the day, or -1."""
    minutes: Floats
    km: Floats
    fare: Floats
    draw: Floats
    """A uniform number for each. Those with the lowest are kept."""

    def take(self, keep: Bools | Ints) -> "Sample":
        return Sample._make(column[keep] for column in self)


class Measures:
    def __init__(self) -> None:
        nobody, nothing = np.zeros(0, np.int64), np.zeros(0)
        self.sample = Sample(nobody, nobody, nobody, nothing, nothing, nothing, nothing)
        self.by_hour = Counter[int]()
        """Trips in each hour since the start of 1970."""
        self.vehicles = Vehicles()
        self._rng, self._highest_draw = np.random.default_rng(0), 1.0

    def add(self, batch: Table, origin: Ints, destination: Ints, start: Floats, usable: Bools) -> None:
        """`start` is in seconds since 1970."""
        hour = np.floor(np.nan_to_num(start) / 3600).astype(np.int64)
        hours, counts = np.unique(hour[usable & ~np.isnan(start)], return_counts=True)
        self.by_hour.update(dict(zip(hours.tolist(), counts.tolist(), strict=True)))
        if "vehicle" in batch:
            self.vehicles.add(batch["vehicle"], np.where(usable & ~np.isnan(start), hour, -1))

        def given(name: str) -> Floats:
            return np.asarray(batch.columns.get(name, np.full(len(batch), np.nan)))

        seconds = durations_of(batch, start)
        minutes = given("minutes") if seconds is None or "minutes" in batch else seconds / 60
        km, draw = np.fmax(given("km"), KM_PER_MILE * given("miles")), self._rng.random(len(batch))
        new = Sample(origin, destination, np.where(np.isnan(start), -1, hour % 24), minutes, km, given("fare"), draw)
        new = new.take(usable & (draw < self._highest_draw))
        self.sample = Sample._make(map(np.concatenate, zip(self.sample, new, strict=True)))
        if len(self.sample.draw) > MAX_SAMPLE:
            self._highest_draw = np.partition(self.sample.draw, MAX_SAMPLE)[MAX_SAMPLE]
            self.sample = self.sample.take(self.sample.draw < self._highest_draw)
