"""The table `skims` of an instance: travel, demand and fares between the zones that it uses."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import Column, Table
from ridelab.common.tables.reader import positions_of
from ridelab.network.city import City

MAX_PLACES = 2500
NO_MATRIX = np.zeros((0, 0))
SKIM_COLUMNS = (
    Column("origin", "id"),
    Column("destination", "id"),
    *(Column(name, minimum=0) for name in ("minutes", "km", "trips")),
)


class Places(NamedTuple):
    """Matrices are origin × destination. Where there is no path, times and distances are infinite."""

    ids: Ids
    minutes: Floats
    km: Floats
    trips: Floats
    fare: Floats = NO_MATRIX
    """Empty unless the table has it."""
    length: Floats = NO_MATRIX
    """The same. See `City.hour_effects`."""


def place_ids(origin: Ids, destination: Ids) -> Ids:
    return np.asarray(pd.Series(pd.unique(np.r_[origin, destination])).astype(str).unique())


def places_of(skims: pd.DataFrame) -> Places:
    ids = place_ids(skims["origin"].to_numpy(), skims["destination"].to_numpy())
    if len(ids) > MAX_PLACES:
        raise InputError(f"skims has {len(ids):,} zones, over the limit of {MAX_PLACES:,}. Use fewer.")
    cells = tuple(positions_of(skims[end].to_numpy(), ids) for end in ("origin", "destination"))

    def matrix(column: str, absent: float = 0.0) -> Floats:
        values = np.where(np.eye(len(ids)), 0.0, absent)
        values[cells] = skims[column]
        return values

    optional = {name: matrix(name) for name in Places._field_defaults if name in skims}
    return Places(ids, matrix("minutes", np.inf), matrix("km", np.inf), matrix("trips"), **optional)


def check_skims(skims: Table) -> None:
    skims.require_unique("origin", "destination")
    if not skims["trips"].any():
        raise InputError(f"{skims.name} has no trips, so no order can be placed. Give some pairs trips.")


def skims_table(city: City, trips: Floats, also: Ints | None = None, **matrices: Floats) -> pd.DataFrame:
    """Between the zones where `trips` start or end, and those `also` named."""
    trips = np.where(np.isnan(city.minutes), 0.0, trips)
    used = np.flatnonzero(trips.any(axis=0) | trips.any(axis=1))
    if not 0 < len(used) <= MAX_PLACES:
        raise InputError(
            f"This problem needs trips between 2 to {MAX_PLACES:,} zones, and the network has {len(used):,}. "
            "Change network.zones or network.bbox."
        )
    used = used if also is None else np.union1d(used, also)
    origin, destination = (used[end] for end in np.nonzero(~np.isnan(city.minutes[np.ix_(used, used)])))
    columns = {"minutes": city.minutes, "km": city.km, "trips": trips} | matrices
    ends = {"origin": city.zones[origin], "destination": city.zones[destination]}
    return pd.DataFrame(ends | {name: matrix[origin, destination] for name, matrix in columns.items()})


def drawable(city: City) -> Floats:
    """The city's trips, less those inside a zone unless they have a time."""
    trips = city.trips.copy()
    np.fill_diagonal(trips, np.diagonal(trips) * city.has_real_times)
    return trips
