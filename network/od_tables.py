"""Demand as a count of trips for each pair of zones: a long table, or a matrix of an OMX file."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ids
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_table
from ridelab.common.tables.times import TimeReader
from ridelab.network.demand import trip_matrix
from ridelab.network.matrices import omx
from ridelab.network.matrices.long_table import ENDS
from ridelab.network.matrices.square import is_square, read_square
from ridelab.network.no_effect import note_no_effect
from ridelab.network.records.kept import DAY_SECONDS, Recorded
from ridelab.network.records.measures import DATES
from ridelab.network.roads import Zones
from ridelab.network.settings import NetworkSettings

OD_COLUMNS = (*ENDS, Column("trips", nullable=True, minimum=0, aliases=("demand", "count", "flow", "volume", "total")))
_START_HEADERS = (
    *("pickup_datetime", "pickup_time", "started_at", "start_datetime", "departure_time", "interval_start"),
    *("period_start", "timestamp", "datetime", "time", "time_of_day", "date"),
)
_HOUR = Column("hour", "whole", required=False, minimum=0, maximum=24, aliases=("hour_of_day", "start_hour", "hod"))
_ABOUT_TIMES = ("hours", "weekdays", "timezone", "date_order", "numeric_times", "assume_utc")


@dataclass(frozen=True, eq=False)
class Demand:
    trips: Floats
    origin_of_data: str
    """Where the trips come from, in words."""
    hourly: Floats | None = None
    records: dict[str, int] | None = None
    """How many rows were used, and how many were dropped for each reason."""
    recorded: Recorded | None = None
    rounded_to_nearest: bool = False
    hidden: dict[str, float | None] | None = None
    """As in `Provenance`."""


class OdTable(NamedTuple):
    name: str
    origins: Ids
    destinations: Ids
    trips: Floats

    def ends(self) -> pd.Series:
        """How many trips start or end at each id."""
        ends = (pd.Series(self.trips).groupby(ids).sum().rename(str) for ids in (self.origins, self.destinations))
        return pd.concat(ends).groupby(level=0).sum().sort_values(ascending=False)

    def between(self, zones: Zones) -> Demand:
        trips, total = trip_matrix(zones, self.origins, self.destinations, self.trips), self.trips.sum()
        if not trips.any():
            known = ", ".join(map(str, zones.ids[:3]))
            raise InputError(f"{self.name} has no trips between zones of the network, such as {known}. Check its ids.")
        if (lost := total - trips.sum()) > 1e-9 * total:
            note(f"{self.name}: {lost:,.6g} of {total:,.6g} trips lie outside the zones.")
        return Demand(trips, f"the table {self.name}")


def read_od_table(path: Path, settings: NetworkSettings) -> OdTable:
    if omx.is_omx(path):
        _note_no_times(path, settings)
        ids, trips = omx.read_demand(path, settings.demand_matrix, settings.lookup)
        origins, destinations = np.nonzero(trips)
        return OdTable(path.name, ids[origins], ids[destinations], trips[origins, destinations])
    note_no_effect(settings, ("demand_matrix",), f"on {path.name}, which is no OMX file")
    if path.is_file() and is_square(path):
        _note_no_times(path, settings)
        ids, trips, *_ = read_square(path, "trips")
        if np.any((trips < 0) | np.isinf(trips)):
            raise InputError(f"{path.name} has a negative or infinite number of trips. Correct it.")
        origins, destinations = np.nonzero(trips > 0)
        return OdTable(path.name, ids[origins], ids[destinations], trips[origins, destinations])
    if not (settings.hours or settings.weekdays):
        _note_no_times(path, settings)
        table = read_table(path, OD_COLUMNS)
        return OdTable(path.name, table["origin"], table["destination"], np.nan_to_num(table["trips"]))
    needs_dates = bool(settings.weekdays) or settings.assume_utc
    clock = TimeReader(settings.timezone, settings.date_order, needs_dates, settings.numeric_times, settings.assume_utc)
    start = Column("start_time", clock, required=False, aliases=_START_HEADERS, date=DATES["start_time"])
    table = read_table(path, (*OD_COLUMNS, start, _HOUR))
    kept = _in_hours_and_weekdays(table, "clock" not in clock.seen, path, settings)
    return OdTable(path.name, table["origin"][kept], table["destination"][kept], np.nan_to_num(table["trips"][kept]))


def _in_hours_and_weekdays(table: Table, has_dates: bool, path: Path, settings: NetworkSettings) -> Bools:
    """A row's trips all count for the hour in which it starts."""
    kept = np.ones(len(table), np.bool_)
    if "start_time" not in table and "hour" not in table:
        _note_no_times(path, settings)
        return kept
    if settings.hours:
        if "hour" not in table and has_dates and not np.any(table["start_time"] % DAY_SECONDS):
            raise InputError(f"{path.name} has dates with no time of day, so network.hours cannot apply. Remove it.")
        kept &= np.isin((table["hour"] if "hour" in table else table["start_time"] // 3600) % 24, settings.hours)
    if settings.weekdays:
        if "start_time" not in table or not has_dates:
            raise InputError(
                f"{path.name} has times of day with no dates, so network.weekdays cannot apply. Remove it."
            )
        kept &= np.isin((table["start_time"] // DAY_SECONDS + 3) % 7, settings.weekday_numbers)
    trips = np.nan_to_num(table["trips"])
    if not trips[kept].any():
        raise InputError(f"{path.name} has no trips in network.hours and network.weekdays. Widen them.")
    note(f"{path.name}: {trips[~kept].sum():,.10g} of {trips.sum():,.10g} trips are in other hours or weekdays.")
    return kept


def _note_no_times(path: Path, settings: NetworkSettings) -> None:
    if settings.trips:
        note_no_effect(
            settings, _ABOUT_TIMES, f"on {path.name}, which counts trips between zones and is not read as records"
        )
