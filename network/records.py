"""Demand from the user's files: records of single trips, or a table of trips between zones."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_header, read_table, scan_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.columns import normalise
from ridelab.common.tables.reader import positions_of
from ridelab.common.tables.times import TimeReader
from ridelab.network.demand import trip_matrix
from ridelab.network.roads import Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.shapes import is_inside
from ridelab.network.zones.snapping import COORDINATES, ENDS, Snapper

FEW_TRIPS = 200
_TIME_HEADERS = (
    *("trip_start_timestamp", "tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime"),
    *("pickup_datetime", "pickup_time", "started_at", "start_datetime", "timestamp", "datetime"),
)
_OD_COLUMNS = (
    Column("origin", "id", aliases=("from", "origin_zone", "from_zone", "o")),
    Column("destination", "id", aliases=("to", "dest", "destination_zone", "to_zone", "d")),
    Column("trips", minimum=0, aliases=("demand", "count", "flow", "volume")),
)
_ZONE_COLUMNS = (
    Column("origin", "id", nullable=True, aliases=("PULocationID", "pickup_community_area")),
    Column("destination", "id", nullable=True, aliases=("DOLocationID", "dropoff_community_area")),
)


@dataclass(frozen=True, eq=False)
class Demand:
    trips: Floats
    origin_of_data: str
    """Where the trips come from, in words."""
    hourly: Floats | None = None
    records: dict[str, int] | None = None
    """How many rows were used, and how many were dropped for each reason."""


def read_od_table(path: Path, zones: Zones) -> Demand:
    table = read_table(path, _OD_COLUMNS)
    trips = trip_matrix(zones, table["origin"], table["destination"], table["trips"])
    lost = table["trips"].sum() - trips.sum()
    if not trips.any():
        known = ", ".join(map(str, zones.ids[:3]))
        raise InputError(f"{path.name} has no trips between zones of the network, such as {known}. Check its ids.")
    if lost > 1e-9 * trips.sum():
        note(f"{path.name}: {lost:,.6g} of {table['trips'].sum():,.6g} trips lie outside the zones.")
    return Demand(trips, f"the table {path.name}")


def read_records(path: Path, zones: Zones, lonlat: Floats | None, area: Any, settings: NetworkSettings) -> Demand:
    """Each usable row is one trip. The file is streamed, so its size does not matter."""
    headers = {normalise(header) for header in read_header(path, [*COORDINATES, *_OD_COLUMNS, *_mapped(settings)])}
    if not settings.trip_columns and all(headers.intersection(column.headers) for column in _OD_COLUMNS):
        return read_od_table(path, zones)
    locator = _Locator(zones, lonlat, area)
    cells, hours, tally = np.zeros(len(zones) ** 2), np.zeros(24), Counter[str]()
    for batch in _read_ahead(scan_table(path, _columns(path, headers, settings, lonlat is not None))):
        (origin, destination), reasons = locator.locate(batch)
        seconds = batch["start_time"] if "start_time" in batch else np.full(len(batch), np.nan)
        hour = np.floor(np.nan_to_num(seconds) / 3600).astype(np.int64)
        usable = np.ones(len(batch), np.bool_)
        for reason, applies in (reasons | _untimely(np.isnan(seconds), hour, settings)).items():
            tally[reason] += int(np.count_nonzero(usable & applies))
            usable &= ~applies
        tally["used"] += int(np.count_nonzero(usable))
        np.add.at(cells, origin[usable] * len(zones) + destination[usable], 1.0)
        hours += np.bincount(hour[usable & ~np.isnan(seconds)] % 24, minlength=24)
    dropped = ", ".join(f"{count:,} {reason}" for reason, count in tally.items() if count and reason != "used")
    if not tally["used"]:
        raise InputError(
            f"{path.name} has no usable trip ({dropped or 'no rows'}). Check its area, columns and filters."
        )
    note(f"{path.name}: {tally['used']:,} of {tally.total():,} rows used." + f" Dropped: {dropped}." * bool(dropped))
    if tally["used"] < FEW_TRIPS:
        note(
            f"Demand rests on only {tally['used']} trips, so instances will repeat them. Widen the area or the filters."
        )
    hourly = hours / hours.sum() if hours.any() else None
    return Demand(
        cells.reshape(len(zones), -1), f"{tally['used']:,} trip records from {path.name}", hourly, dict(tally)
    )


def _read_ahead(batches: Iterator[Table]) -> Iterator[Table]:
    """Parse the next batch on another thread while this one is snapped."""
    context = copy_context()  # so that the reader's notes are collected too
    with ThreadPoolExecutor(1) as reader:
        ahead = reader.submit(context.run, partial(next, batches, None))
        while (batch := ahead.result()) is not None:
            ahead = reader.submit(context.run, partial(next, batches, None))
            yield batch


def _mapped(settings: NetworkSettings) -> list[Column]:
    return [Column(header) for header in settings.trip_columns.values()]


def _columns(path: Path, headers: set[str], settings: NetworkSettings, has_lonlat: bool) -> list[Column]:
    def as_mapped(column: Column) -> Column:
        own = settings.trip_columns.get(column.name)  # type: ignore[call-overload]
        if own and normalise(own) not in headers:
            raise InputError(f"network.trip_columns.{column.name}: {path.name} has no column {own!r}. Check the name.")
        return replace(column, aliases=(own,), by_alias=True) if own else column

    def are_there(columns: list[Column]) -> bool:
        return all(headers.intersection(column.headers) for column in columns)

    clock = TimeReader(settings.timezone, settings.date_order, needs_dates=settings.weekdays is not None)
    time = as_mapped(Column("start_time", clock, required=False, nullable=True, aliases=_TIME_HEADERS))
    if (settings.hours or settings.weekdays) and not are_there([time]):
        raise InputError(
            f"{path.name} has no start time to filter by. Name its column in network.trip_columns.start_time."
        )
    coordinates, zones = list(map(as_mapped, COORDINATES)), list(map(as_mapped, _ZONE_COLUMNS))
    if are_there(coordinates) and has_lonlat and "origin" not in settings.trip_columns:
        return [*coordinates, time]
    # An agency's zone ids mean something only with that agency's zones.
    ids_are_ours = "origin" in headers or "origin" in settings.trip_columns or isinstance(settings.zones, Path)
    if are_there(zones) and ids_are_ours:
        return [*zones, time]
    if are_there(coordinates):
        raise InputError(
            f"{path.name} gives coordinates, but the network has none. Add a node file and set network.crs."
        )
    raise InputError(
        f"{path.name} has no pickup and drop-off coordinates under a known header. Name its columns in "
        "network.trip_columns; or, if it has only zone ids, give those zones' shapes as network.zones."
    )


def _untimely(unknown: Bools, hour: Ints, settings: NetworkSettings) -> dict[str, Bools]:
    """`hour` counts from the start of 1970, a Thursday."""
    reasons = {"with no time": unknown} if settings.hours or settings.weekdays else {}
    if settings.hours:
        reasons["in other hours"] = ~np.isin(hour % 24, settings.hours)
    if settings.weekdays:
        reasons["on other weekdays"] = ~np.isin((hour // 24 + 3) % 7, settings.weekday_numbers)
    return reasons


class _Locator:
    def __init__(self, zones: Zones, lonlat: Floats | None, area: Any) -> None:
        self.zones, self.area = zones, area
        self.snapper = Snapper(lonlat) if lonlat is not None and zones.shapes is None else None

    def locate(self, batch: Table) -> tuple[list[Ints], dict[str, Bools]]:
        """The zones of both ends, and the rows that each reason drops."""
        if "origin" in batch:
            found = [self._by_id(batch[end]) for end in ENDS]
            reasons = {"with no zone": (found[0] == -2) | (found[1] == -2)}
        else:
            ends = [(batch[f"{end}_lon"], batch[f"{end}_lat"]) for end in ENDS]
            found = [self._by_coordinates(lon, lat) for lon, lat in ends]
            reasons = {
                "with no coordinates": np.logical_or(*(np.isnan(lon + lat) for lon, lat in ends)),
                "at 0/0": np.logical_or(*((lon == 0) & (lat == 0) for lon, lat in ends)),
            }
        return found, reasons | {"outside the area": (found[0] < 0) | (found[1] < 0)}

    def _by_id(self, ids: Any) -> Ints:
        """-1 for an unknown id, and -2 for none."""
        codes, distinct = pd.factorize(ids)
        return np.asarray(np.r_[positions_of(as_ids(list(map(str, distinct))), self.zones.ids), -2][codes])

    def _by_coordinates(self, lon: Floats, lat: Floats) -> Ints:
        found = self.snapper.zones_of(lon, lat) if self.snapper else np.full(len(lon), -1)
        for zone, shape in enumerate(() if self.zones.shapes is None else self.zones.shapes):
            found[is_inside(shape, lon, lat)] = zone
        return found if self.area is None else np.where(is_inside(self.area, lon, lat), found, -1)
