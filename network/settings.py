"""The settings of a study's `[network]`."""

import zoneinfo
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ridelab.common.settings import Settings, UserFile, find_path
from ridelab.network.catalog import CATALOG

DEMO_CITY = "demo-city"
MAX_ZONES = 10_000

TimeUnit = Literal["minutes", "hours", "seconds"]
LengthUnit = Literal["miles", "km", "meters", "feet"]
TripColumn = Literal[
    "origin_lon", "origin_lat", "destination_lon", "destination_lat", "origin", "destination", "start_time"
]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Box = tuple[float, float, float, float]

_SPELLINGS = {
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hour"),
    "seconds": ("s", "sec", "second"),
    "miles": ("mi", "mile"),
    "km": ("kilometers", "kilometres"),
    "meters": ("m", "meter", "metre", "metres"),
    "feet": ("ft", "foot"),
}


class NetworkSettings(Settings):
    """Where the roads, zones and demand come from."""

    source: str = DEMO_CITY
    """A catalog name or `demo-city`; a TNTP folder or net file; an OpenStreetMap or GraphML file; the URL of such
    a file; a place, as `Evanston, Illinois` or `osm:evanston`; or `osm`, for the streets in `bbox` or `boundary`."""
    bbox: Box | None = None
    """Keep the zones inside [west, south, east, north], in degrees. Paths still use the whole network."""
    boundary: UserFile | None = None
    """Keep the zones inside this file's polygons."""
    zones: Annotated[Annotated[int, Field(ge=2)] | UserFile, Field(union_mode="left_to_right")] | None = None
    """How many zones to spread over the streets, or a file of polygons or points. Default: the source's own, or
    one for every 5 km of street, from 25 to 400."""
    zone_id: str | None = None
    """The column of that file which names the zones."""
    crs: str | None = None
    """The coordinate system of a TNTP node file or a graph, such as `EPSG:26771`."""
    time_unit: TimeUnit | None = None
    """The unit of a TNTP file's times: `minutes`, `hours` or `seconds`. Default: the catalog's, else minutes."""
    length_unit: LengthUnit | None = None
    """The unit of a TNTP file's lengths: `miles`, `km`, `meters` or `feet`. Default: the catalog's, else miles."""
    congestion: float = Field(1.0, gt=0, le=100)
    """Multiplies every travel time."""
    speeds: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Km/h by OpenStreetMap road class, for roads with no `maxspeed`, as `{residential = 25}`. Naming a class such as
    `service` adds it."""
    demand: Annotated[Literal["auto", "table", "flows", "gravity"] | UserFile, Field(union_mode="left_to_right")] = (
        "auto"
    )
    """The TNTP trip `table`, an estimate from link `flows`, a synthetic `gravity` model, or a file with `origin`,
    `destination` and `trips`. `auto` takes the first of the three that the source allows."""
    trips: UserFile | None = None
    """A CSV or Parquet file with a row for each trip, to use as the demand."""
    trip_columns: dict[TripColumn, str] = Field(default_factory=dict)
    """That file's headers, if they are not known ones: for `origin_lon`, `origin_lat`, `destination_lon` and
    `destination_lat` (or `origin` and `destination` zones), and for `start_time`."""
    hours: list[Annotated[int, Field(ge=0, le=23)]] | None = Field(None, min_length=1)
    """Keep the trips that start in these hours, such as [7, 8, 9]."""
    weekdays: list[Weekday] | None = Field(None, min_length=1)
    """Keep the trips that start on these days, such as ["sat", "sun"]."""
    timezone: str | None = None
    """Move epoch and UTC times to this zone, such as `America/Chicago`. Default: take every time as written."""
    date_order: Literal["mdy", "dmy"] | None = None
    """How to read a date such as 01/02/2024, if the file does not show it: `mdy` or `dmy`."""
    max_age_days: float = Field(30.0, ge=0)
    """Fetch a place from OpenStreetMap again when the copy is older than this."""
    overpass_url: str | None = None
    """An Overpass API to use in place of OSMnx's default."""
    nominatim_url: str | None = None
    """The same for Nominatim, which finds a place's outline."""

    @property
    def reads_trip_table(self) -> bool:
        return self.demand in ("auto", "table") and not self.trips

    @property
    def weekday_numbers(self) -> list[int]:
        """Monday is 0."""
        return [get_args(Weekday).index(day) for day in self.weekdays or ()]

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if isinstance(self.zones, int) and self.zones > MAX_ZONES:
            raise ValueError(f"zones = {self.zones:,} is over the limit of {MAX_ZONES:,}. Use fewer")
        if (self.hours or self.weekdays) and not self.trips:
            raise ValueError("hours and weekdays filter trip records, and trips names no file. Set it, or remove them")
        if self.trips and self.demand != "auto":
            raise ValueError("both trips and demand say where demand comes from. Remove one")
        return self

    @field_validator("weekdays", mode="before")
    @classmethod
    def _three_letters(cls, days: object) -> object:
        days = days.split(",") if isinstance(days, str) else days
        return [str(day).strip().lower()[:3] for day in days] if isinstance(days, list | tuple) else days

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in zoneinfo.available_timezones():
            raise ValueError("there is no such time zone. Give a name such as 'America/Chicago'")
        return name

    @field_validator("source", mode="before")
    @classmethod
    def _absolute_if_a_path(cls, source: object, info: ValidationInfo) -> object:
        if source == "":
            raise ValueError("it is empty. Name a network")
        is_name = isinstance(source, str) and (source in CATALOG or source in (DEMO_CITY, "osm"))
        if isinstance(source, str | Path) and not is_name:
            return str(find_path(Path(source), info) or source)
        return source

    @field_validator("time_unit", "length_unit", mode="before")
    @classmethod
    def _usual_spelling(cls, unit: object) -> object:
        word = str(unit).lower()
        return next((name for name, others in _SPELLINGS.items() if word in (name, *others)), unit)

    @field_validator("bbox", mode="before")
    @classmethod
    def _four_numbers(cls, box: object) -> object:
        if isinstance(box, list | tuple) and len(box) not in (0, 4):
            raise ValueError("give four numbers: [west, south, east, north]")
        return box or None

    @field_validator("bbox")
    @classmethod
    def _corners_in_order(cls, box: Box | None) -> Box | None:
        if box and not (box[0] < box[2] and box[1] < box[3]):
            raise ValueError("give [west, south, east, north], with west < east and south < north")
        return box
