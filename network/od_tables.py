"""Demand as a count of trips for each pair of zones: a long table, or a matrix of an OMX file."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, read_table
from ridelab.network.demand import trip_matrix
from ridelab.network.matrices import omx
from ridelab.network.matrices.long_table import ENDS
from ridelab.network.matrices.square import is_square, read_square
from ridelab.network.no_effect import note_no_effect
from ridelab.network.records.kept import Recorded
from ridelab.network.roads import Zones
from ridelab.network.settings import NetworkSettings

OD_COLUMNS = (*ENDS, Column("trips", nullable=True, minimum=0, aliases=("demand", "count", "flow", "volume", "total")))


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
        ids, trips = omx.read_demand(path, settings.demand_matrix, settings.lookup)
        origins, destinations = np.nonzero(trips)
        return OdTable(path.name, ids[origins], ids[destinations], trips[origins, destinations])
    note_no_effect(settings, ("demand_matrix",), f"on {path.name}, which is no OMX file")
    if path.is_file() and is_square(path):
        ids, trips, *_ = read_square(path, "trips")
        if np.any((trips < 0) | np.isinf(trips)):
            raise InputError(f"{path.name} has a negative or infinite number of trips. Correct it.")
        origins, destinations = np.nonzero(trips > 0)
        return OdTable(path.name, ids[origins], ids[destinations], trips[origins, destinations])
    table = read_table(path, OD_COLUMNS)
    return OdTable(path.name, table["origin"], table["destination"], np.nan_to_num(table["trips"]))
