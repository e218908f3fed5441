"""Travel times as a router writes them: a row for each origin and destination."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import Column, Table, read_header, scan_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.columns import normalise
from ridelab.network.settings import MAX_ZONES
from ridelab.network.zones.snapping import COORDINATES

ENDS = (
    Column(
        "origin",
        "id",
        aliases=(
            "from",
            "origin_zone",
            "from_zone",
            "o",
            "origin_id",
            "from_id",
            "o_zone_id",
            "orig_taz",
            "orig",
            "otaz",
        ),
    ),
    Column(
        "destination",
        "id",
        aliases=(
            *("to", "dest", "destination_zone", "to_zone", "d"),
            *("destination_id", "to_id", "d_zone_id", "dest_taz", "dtaz"),
        ),
    ),
)
_UNITS = ("", "minutes", "min", "mins", "seconds", "sec", "s", "hours", "h")
_TIMES = tuple(
    f"{what} {unit}" for what in ("", "travel time", "duration", "time") for unit in _UNITS if what or len(unit) > 3
)
_LENGTHS = ("", "km", "miles", "mi", "meters", "metres", "m", "feet", "ft")
_DISTANCES = (
    "km",
    "miles",
    "meters",
    "metres",
    *(f"{what} {unit}" for what in ("distance", "dist", "length") for unit in _LENGTHS),
)
TIME = Column("time", nullable=True, aliases=_TIMES, by_alias=True)
_DISTANCE = Column("distance", required=False, nullable=True, aliases=_DISTANCES, by_alias=True)


class Matrices(NamedTuple):
    """In the file's own units, which the names of the columns or matrices may show. NaN where it has no value."""

    zones: Ids
    time: Floats
    time_name: str
    distance: Floats | None
    distance_name: str
    lonlat: Floats | None = None


def read_long_table(path: Path) -> Matrices:
    """Streamed, so memory goes by the number of zones."""
    columns = [*ENDS, TIME, _DISTANCE, *COORDINATES]
    headers = {normalise(header) for header in read_header(path, columns)}
    grid = _Grid(path.name)
    for batch in scan_table(path, columns):
        grid.add(batch)
    if len(grid.zones) < 2:
        raise InputError(f"{path.name} has travel times for fewer than two zones. Fill it.")
    ids = as_ids(grid.zones.tolist())
    order = np.argsort(ids, kind="stable")
    time, distance = (matrix[np.ix_(order, order)] for matrix in grid.values)
    time_name, distance_name = (
        next((alias for alias in column.aliases if normalise(alias) in headers), "").strip()
        for column in (TIME, _DISTANCE)
    )
    lonlat = None if np.isnan(grid.lonlat[order]).all() else grid.lonlat[order]
    return Matrices(ids[order], time, time_name, distance if distance_name else None, distance_name, lonlat)


class _Grid:
    """Matrices that grow as zones appear."""

    def __init__(self, name: str) -> None:
        self.name, self.zones = name, pd.Index([], dtype=object)
        self.values, self.is_given, self.lonlat = np.empty((2, 0, 0)), np.empty((0, 0), np.bool_), np.empty((0, 2))

    def add(self, batch: Table) -> None:
        origin, destination = (self._positions(batch[end.name]) for end in ENDS)
        repeated = self.is_given[origin, destination] | pd.Index(origin * MAX_ZONES + destination).duplicated()
        batch.refuse(repeated, "{origin} to {destination} is a duplicate. Keep one time for each pair.")
        self.is_given[origin, destination] = True
        for matrix, name in zip(self.values, ("time", "distance"), strict=True):
            if name in batch:
                matrix[origin, destination] = batch[name]
        for end, zones in zip(ENDS, (origin, destination), strict=True):
            if f"{end.name}_lon" in batch and f"{end.name}_lat" in batch:
                points = np.column_stack([batch[f"{end.name}_lon"], batch[f"{end.name}_lat"]])
                batch.refuse(np.any(np.abs(points) > (180, 90), axis=1), f"{end.name} is not in degrees. Convert it.")
                known = ~np.isnan(points).any(axis=1)
                self.lonlat[zones[known]] = points[known]

    def _positions(self, ids: Ids) -> Ints:
        codes, distinct = pd.factorize(ids)
        names = pd.Index(as_ids(list(map(str, distinct))).astype(str), dtype=object)
        self.zones = self.zones.append(names.difference(self.zones))
        if len(self.zones) > MAX_ZONES:
            raise InputError(f"{self.name} has over {MAX_ZONES:,} zones, the limit. Cut it to your area.")
        if len(self.zones) > (room := len(self.is_given)):
            more = min(max(len(self.zones), 2 * room), MAX_ZONES) - room
            self.values = np.pad(self.values, ((0, 0), (0, more), (0, more)), constant_values=np.nan)
            self.is_given = np.pad(self.is_given, (0, more))
            self.lonlat = np.pad(self.lonlat, ((0, more), (0, 0)), constant_values=np.nan)
        return np.asarray(self.zones.get_indexer(names)[codes])
