"""The trips of an instance's drivers and riders: drawn by demand, or the user's own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.common.settings import UserFile
from ridelab.common.tables import Column, Table, read_table
from ridelab.network.city import City
from ridelab.network.zones.ids import zone_positions
from ridelab.network.zones.snapping import COORDINATES, ENDS, Snapper

MAX_PAIRS = 25_000_000
CountOrFile = Annotated[Annotated[int, Field(ge=0)] | UserFile, Field(union_mode="left_to_right")]
PLACE_COLUMNS = (
    Column("origin", "id", required=False, aliases=("origin_zone", "pickup_zone", "from_zone", "from")),
    Column("destination", "id", required=False, aliases=("destination_zone", "dropoff_zone", "to_zone", "to")),
    *COORDINATES,
)


@dataclass(frozen=True, eq=False)
class Trips:
    ids: Ids
    origin: Ints
    """Positions in the city's zones."""
    destination: Ints
    extras: dict[str, Any] = field(default_factory=dict)
    """The optional columns that the user's file has."""

    def __len__(self) -> int:
        return len(self.ids)

    def places(self, city: City) -> dict[str, Ids]:
        """Table columns that say where the trips start and end."""
        columns = {"origin": city.zones[self.origin], "destination": city.zones[self.destination]}
        if city.lonlat is not None:
            for end, zones in (("origin", self.origin), ("destination", self.destination)):
                columns[f"{end}_lon"], columns[f"{end}_lat"] = city.lonlat[zones].T
        return columns

    def own(self, column: str, otherwise: Floats) -> Floats:
        """The user's values where they gave any."""
        values = self.extras.get(column, otherwise)
        return np.where(np.isnan(values), otherwise, values)


def check_pair_count(riders: int, drivers: int, *, remedy: str = "use fewer") -> None:
    if max(riders, 1) * max(drivers, 1) > MAX_PAIRS:
        raise InputError(f"{riders:,} riders × {drivers:,} drivers is over the limit of {MAX_PAIRS:,} pairs; {remedy}")


def trips_of(
    city: City,
    source: int | Path,
    name: str,
    rng: np.random.Generator,
    extras: Sequence[Column] = (),
    check: Callable[[Table], None] | None = None,
    *,
    ends: int = 2,
) -> Trips:
    """Draw `source` trips, or read them from that file, whose ids are in the column `name`.

    With `ends` of 1, a file need give only origins.
    """
    if isinstance(source, int):
        return Trips(np.arange(source), *city.draw_trips(source, rng))
    ids = Column(name, "id", required=False, aliases=(f"{name}_id", "id"))
    table = read_table(source, [ids, *PLACE_COLUMNS, *extras])
    table.columns.setdefault(name, np.arange(len(table)))
    table.require_unique(name)
    if check:
        check(table)
    zones = [zones_at(table, end, city) for end in ENDS[:ends]]
    origin, destination = zones[0], zones[-1]
    table.refuse(
        np.isnan(city.minutes[origin, destination]), "no path leads from its origin to its destination. Remove it."
    )
    return Trips(table[name], origin, destination, {one.name: table[one.name] for one in extras if one.name in table})


def zones_at(table: Table, end: str, city: City) -> Ints:
    if end in table:
        return table.lookup(end, city.zones, "the network's zones", zone_positions)
    lon, lat = f"{end}_lon", f"{end}_lat"
    if lon not in table or lat not in table:
        raise InputError(f"{table.name} has no column {end!r} (a zone), nor {lon!r} and {lat!r}. Add one or the other.")
    if city.lonlat is None:
        raise InputError(f"{table.name} gives coordinates, but the network has none. Give zones, or set network.crs.")
    table.refuse(np.isnan(table[lon] + table[lat]), f"{lon} or {lat} is missing. Fill it in, or remove the row.")
    zones = Snapper(city.lonlat).zones_of(table[lon], table[lat])
    table.refuse(
        zones < 0, f"{lon} {{{lon}:g}}, {lat} {{{lat}:g}} is outside the network's area. Correct it, or remove the row."
    )
    return zones
