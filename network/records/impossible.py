"""Doubt what is impossible: wrong units, swapped coordinates, and a vehicle in many trips at once.

The median trip decides, so that stray rows condemn no column.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import KM_PER_MILE, Floats, Ints
from ridelab.common.errors import InputError, caution, note
from ridelab.common.tables import Table
from ridelab.network.geometry import great_circle_km
from ridelab.network.records.kept import DAY_SECONDS, Recorded
from ridelab.network.records.measures import Sample
from ridelab.network.zones.snapping import ENDS

FEW_TRIPS, MANY_TRIPS = 5, 30
MAX_BUSY_MINUTES, ASSUMED_MINUTES = 150, 5
"""Of the trips that one vehicle starts in an hour. Shared rides and rounded times make it more than 60."""
_GLANCE, _MAX_ROWS = 500, 200_000
_KM_IN = {"km": 1.0, "miles": KM_PER_MILE, "metres": 0.001, "feet": 0.0003048}
_MINUTES_IN = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}


class Measure(NamedTuple):
    """The column that gives distances or durations."""

    header: str
    unit: str | None
    """None for durations that come from two times."""
    is_guessed: bool = False
    """Whether neither its header nor the user names the unit."""


class _Figure(NamedTuple):
    words: str
    by_km: int
    by_minutes: int
    """The powers with which it follows the distances and the durations."""
    possible: tuple[float, float]
    usual: tuple[float, float]


_FIGURES = (
    _Figure("is {} km long", 1, 0, (0.05, 1000), (0.2, 100)),
    _Figure("takes {} minutes", 0, 1, (0.5, 720), (1.5, 89)),
    _Figure("goes at {} km/h", 1, -1, (1, 150), (6, 90)),
    _Figure("is {} times as long as the straight line", 1, 0, (0.4, 6), (0.9, 2.5)),
    _Figure("covers the straight line at {} km/h", 0, -1, (0.5, 150), (3, 90)),
)


def unit_factors(
    sample: Sample, lonlat: Floats | None, distance: Measure | None, duration: Measure | None, name: str, used: bool
) -> tuple[float, float]:
    """What to multiply the km and the minutes by. NaN sets them aside, where no calibration has `used` them."""
    km, minutes = (np.where(values > 0, values, np.nan) for values in (sample.km, sample.minutes))
    line = np.full(len(km), np.nan)
    if lonlat is not None:
        line = great_circle_km(lonlat[sample.origin], lonlat[sample.destination])
        line[line == 0] = np.nan
    ratios = (km, minutes, 60 * km / minutes, km / line, 60 * line / minutes)
    medians = {
        figure: float(np.nanmedian(values))
        for figure, values in zip(_FIGURES, ratios, strict=True)
        if np.isfinite(values).sum() >= FEW_TRIPS
    }

    def misfits(by_km: float, by_minutes: float) -> list[_Figure]:
        """A new unit must make its figures usual, and not just possible."""
        found = []
        for figure, median in medians.items():
            is_changed = (figure.by_km and by_km != 1) or (figure.by_minutes and by_minutes != 1)
            low, high = figure.usual if is_changed else figure.possible
            if not low <= median * by_km**figure.by_km * by_minutes**figure.by_minutes <= high:
                found.append(figure)
        return found

    if not (wrong := misfits(1, 1)):
        return _km_for_miles(km / line, distance, name), 1.0
    finding = "the median trip " + " and ".join(
        figure.words.format(f"{float(f'{medians[figure]:.3g}'):,g}") for figure in wrong[:2]
    )
    readings = [
        reading
        for reading in product(_readings(distance, _KM_IN), _readings(duration, _MINUTES_IN))
        if not misfits(reading[0][1], reading[1][1])
    ]
    readings = [reading for reading in readings if 1 in (reading[0][1], reading[1][1])] or readings
    if len(readings) == 1:
        for measure, (unit, factor) in zip((distance, duration), readings[0], strict=True):
            if measure and factor != 1:
                note(f"{name}: {measure.header} was read as {unit}, not {measure.unit}. Otherwise {finding}.")
        return readings[0][0][1], readings[0][1][1]
    wrong = [figure for figure in wrong if not (figure.by_km and figure.by_minutes)] or wrong
    in_km, in_minutes = any(figure.by_km for figure in wrong), any(figure.by_minutes for figure in wrong)
    suspects = [measure for measure, is_one in ((distance, in_km), (duration, in_minutes)) if measure and is_one]
    read = " and ".join(one.header + (f" in {one.unit}" if one.unit else "") for one in suspects)
    message = (
        f"{name}: by {read}, {finding}, and no one other unit explains it. Give distances in km or miles and "
        "durations in seconds or minutes, and name their columns in network.trip_columns"
    )
    if used:
        raise InputError(f"{message}.")
    caution(f"{message}. Until then they are not used.")
    return np.nan if in_km else 1.0, np.nan if in_minutes else 1.0


def _readings(measure: Measure | None, units: dict[str, float]) -> list[tuple[str, float]]:
    if measure is None or measure.unit is None:
        return [("", 1.0)]
    return [(unit, size / units[measure.unit]) for unit, size in units.items()]


def _km_for_miles(detours: Floats, distance: Measure | None, name: str) -> float:
    """Both give possible speeds. But some trips always run nearly straight, and none does if km are read as miles."""
    detours = detours[np.isfinite(detours)]
    if distance and distance.is_guessed and len(detours) >= MANY_TRIPS:
        straightest, median = np.quantile(detours, [0.1, 0.5])
        if straightest >= 1.5 and median >= 1.6:
            note(
                f"{name}: {distance.header} was read as km. In miles, hardly a trip would be under 1.5 times the "
                "straight line. If they are miles, name the column in network.trip_columns.miles."
            )
            return 1 / KM_PER_MILE
    return 1.0


def unswapped(batches: Iterator[Table], zones_of: Callable[[Floats, Floats], Ints]) -> Iterator[Table]:
    """Exchange an end's longitude and latitude where only that puts it in the area."""
    for batch in batches:
        for end in ENDS:
            if (lon := f"{end}_lon") in batch and (lat := f"{end}_lat") in batch:
                x, y = (batch[axis][:: len(batch) // _GLANCE + 1] for axis in (lon, lat))
                x, y = (axis[np.isfinite(x + y) & (x != 0)] for axis in (x, y))
                if len(x) and not (zones_of(x, y) >= 0).any() and 10 * (zones_of(y, x) >= 0).sum() > len(x) >= 2:
                    batch.columns[lon], batch.columns[lat] = batch[lat], batch[lon]
                    note(f"{batch.name}: the {end}s' longitudes and latitudes are swapped, and were put right.")
        yield batch


def are_vehicles(trips: Recorded, header: str, is_named: bool, name: str) -> bool:
    """Whether the ids can be those of single vehicles, going by one date. A column that the user named is believed."""
    middle = int(trips.second[len(trips.second) // 2]) if len(trips.second) else 0
    if trips.vehicle is None or middle < DAY_SECONDS:
        return True
    midnight = middle - middle % DAY_SECONDS
    rows = np.flatnonzero((trips.second >= midnight) & (trips.second < midnight + DAY_SECONDS) & (trips.vehicle >= 0))
    if len(rows := rows[:_MAX_ROWS]) < FEW_TRIPS:
        return True
    seconds = np.full(len(rows), np.nan) if trips.duration is None else trips.duration[rows]
    minutes = np.minimum(np.nan_to_num(seconds / 60, nan=ASSUMED_MINUTES), 60)
    vehicle_and_hour = 24 * trips.vehicle[rows].astype(np.int64) + trips.second[rows] // 3600 % 24
    _, slot = np.unique(vehicle_and_hour, return_inverse=True)
    if (busy := np.median(np.bincount(slot, minutes)[slot])) <= MAX_BUSY_MINUTES:
        return True
    finding = f"{name}: by {header}, a vehicle is in many trips at once, with {busy:,.0f} minutes of them in an hour."
    if is_named:
        caution(f"{finding} Unless rides are shared, name a column of ids in network.trip_columns.vehicle.")
    else:
        note(f"{finding} So it was not read as ids. If rides are shared, name it in network.trip_columns.vehicle.")
    return is_named
