"""Travel times as a router writes them: a row for each origin and destination."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_header, scan_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.columns import normalise
from ridelab.network.settings import MAX_ZONES
from ridelab.network.zones.snapping import COORDINATES
from ridelab.network.zones.spelling import plain_ids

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
            *("origin_name", "origin_oid", "from_index", "start_vid", "input_id"),
        ),
    ),
    Column(
        "destination",
        "id",
        aliases=(
            *("to", "dest", "destination_zone", "to_zone", "d"),
            *("destination_id", "to_id", "d_zone_id", "dest_taz", "dtaz"),
            *("destination_name", "destination_oid", "to_index", "end_vid", "target_id", "dest_id"),
        ),
    ),
)
_UNITS = ("", "minutes", "min", "mins", "seconds", "sec", "secs", "s", "hours", "h", "hr")
COSTS = ("total cost", "agg cost", "network cost")
"""QGIS and pgRouting give times and lengths the same name."""
_TIMES = (
    *(f"{what} {unit}" for what in ("", "travel time", "duration", "time") for unit in _UNITS if what or len(unit) > 3),
    *(f"{what} {unit}" for what in ("total travel time", "total time", "drive time") for unit in _UNITS),
    *("travel time p50", "travel time p050", "total minutes", "total seconds", "total hours", *COSTS),
)
_IMPLIED_UNITS = {"travel time p50": "minutes", "travel time p050": "minutes", "total travel time": "minutes"}
_LENGTHS = ("", "km", "miles", "mi", "meters", "metres", "m", "feet", "ft")
_DISTANCES = (
    "km",
    "miles",
    "meters",
    "metres",
    *(f"{what} {unit}" for what in ("distance", "dist", "length", "total distance") for unit in _LENGTHS),
    *(f"total {unit}" for unit in ("kilometers", "miles", "meters", "length")),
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
    usual_units: tuple[str, str] = ("minutes", "miles")
    """Those to assume, which depend on the tool that wrote the file."""


def read_long_table(path: Path) -> Matrices:
    """Streamed, so memory goes by the number of zones."""
    columns = [*ENDS, TIME, _DISTANCE, *COORDINATES]
    headers = {normalise(header) for header in read_header(path, columns)}
    grid = _Grid(path.name)
    for batch in scan_table(path, columns):
        grid.add(batch)
    kept = grid.join_spellings()
    if len(kept) < 2:
        raise InputError(f"{path.name} has travel times for fewer than two zones. Fill it.")
    ids = as_ids(grid.zones[kept].tolist())
    order = kept[np.argsort(ids, kind="stable")]
    time, distance = (matrix[np.ix_(order, order)] for matrix in grid.values)
    time_name, distance_name = (
        next((alias for alias in column.aliases if normalise(alias) in headers), "").strip()
        for column in (TIME, _DISTANCE)
    )
    lonlat = None if np.isnan(grid.lonlat[order]).all() else grid.lonlat[order]
    usual = ("seconds", "km") if "fromindex" in headers else ("minutes", "miles")  # the first are Valhalla's
    time_name = f"{time_name} {_IMPLIED_UNITS.get(time_name, '')}".strip()
    return Matrices(np.sort(ids), time, time_name, distance if distance_name else None, distance_name, lonlat, usual)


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

    def join_spellings(self) -> Ints:
        """Join zones that differ only in case or form, unless both have a time for one pair. Returns those left."""
        first: dict[str, int] = {}
        kept, given = [], self.is_given
        for zone, name in enumerate(plain_ids(self.zones)):
            twin = first.setdefault(name, zone)
            if twin == zone or np.any(given[twin] & given[zone]) or np.any(given[:, twin] & given[:, zone]):
                kept.append(zone)
                continue
            note(f"{self.name}: {self.zones[twin]!r} and {self.zones[zone]!r} were taken to be one zone.")
            for matrix in (*self.values, given):
                for side in (matrix, matrix.T):
                    side[twin] = side[twin] | side[zone] if matrix is given else np.fmax(side[twin], side[zone])
            self.lonlat[twin] = np.fmax(self.lonlat[twin], self.lonlat[zone])
        return np.array(kept, np.int64)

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
