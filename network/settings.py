"""The settings of a study's `[network]`."""

import re
import zoneinfo
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ridelab.common.addresses import is_url, local_copy
from ridelab.common.settings import Name, Settings, UserFile, find_path
from ridelab.common.tables.numeric_times import Reading
from ridelab.network.catalog import CATALOG
from ridelab.network.units import LengthUnit, SpeedUnit, TimeUnit, usual_spelling

DEMO_CITY, RECORDS = "demo-city", "records"
MAX_ZONES = 10_000

TripColumn = Literal[
    "origin_lon", "origin_lat", "destination_lon", "destination_lat", "origin", "destination", "start_time",
    "end_time", "duration", "minutes", "km", "miles", "fare", "vehicle", "request_time",
    "start_date", "end_date", "request_date", "trip_id", "status", "cancelled", "origin_name", "destination_name",
]  # fmt: skip
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Box = tuple[float, float, float, float]


class NetworkSettings(Settings):
    """Where the roads, zones and demand come from."""

    source: str = DEMO_CITY
    """A catalog name or `demo-city`; a TNTP or GMNS folder; an OpenStreetMap or GraphML file; travel times as OMX or as
    a table; a zip or the URL of such files; a place, as `Evanston, Illinois` or `osm:evanston`; `osm`, for the
    streets in `bbox` or `boundary`; or `records`, for no roads, with zones and times from `trips` alone."""
    bbox: Box | None = None
    """Keep the zones inside [west, south, east, north], in degrees. Paths still use the whole network."""
    boundary: UserFile | None = None
    """Keep the zones inside this file's polygons."""
    boundary_layer: Name | None = None
    """Its layer, if it has several. Default: the first."""
    zones: Annotated[Annotated[int, Field(ge=2)] | UserFile, Field(union_mode="left_to_right")] | None = None
    """How many zones to spread over the streets, or a file of polygons or points. Default: the source's own, or
    one for every 5 km of street, from 25 to 400. With `records`: the trips' own ids or places, or up to 150 clusters
    of their ends."""
    zone_id: Name | None = None
    """The column of that file which has the zones' ids, or `row_number`. Default: the one with the trips' ids."""
    zone_name: str | None = None
    """Its column with what people call each zone, or `""` for none. Default: one with a header such as `name`."""
    zone_layer: Name | None = None
    """Its layer, if it has several. Default: the first."""
    crs: Name | None = None
    """The coordinate system of TNTP or GMNS nodes or of a graph, such as `EPSG:26771`."""
    time_unit: TimeUnit | None = None
    """The unit of TNTP, GMNS or matrix times: `minutes`, `hours` or `seconds`. Default: the source's, or minutes."""
    length_unit: LengthUnit | None = None
    """The unit of their lengths: `miles`, `km`, `meters` or `feet`. Default: the source's, or miles."""
    speed_unit: SpeedUnit | None = None
    """The unit of GMNS speeds: `mph` or `kmh`. Default: the config's, or the one that goes with the lengths."""
    time_matrix: Name | None = None
    """The matrix of an OMX source that has the times, if its name does not show it."""
    distance_matrix: Name | None = None
    """The same for distances. Without any, they are estimated."""
    demand_matrix: Name | None = None
    """The same for trips, in the OMX file that `demand` names, or else in the source."""
    lookup: Name | None = None
    """The lookup of an OMX file that names the zones, if it has several."""
    congestion: float = Field(1.0, gt=0, le=100)
    """Multiplies every travel time, after any calibration."""
    speeds: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Km/h by OpenStreetMap road class, for roads with no `maxspeed`, as `{residential = 25}`. Naming a class such as
    `service` adds it."""
    demand: Annotated[Literal["auto", "table", "flows", "gravity"] | UserFile, Field(union_mode="left_to_right")] = (
        "auto"
    )
    """The source's trip `table`, an estimate from link `flows`, a synthetic `gravity` model, an OMX file, or a table of
    `origin`, `destination` and `trips`. `auto` takes the first of the three that the source allows."""
    trips: UserFile | None = None
    """A row for each trip, to use as the demand: a table, or a folder, zip or pattern such as `trips/*.parquet`."""
    trip_columns: dict[TripColumn, str] = Field(default_factory=dict)
    """That file's headers, if they are not known ones: for `origin_lon`, `origin_lat`, `destination_lon` and
    `destination_lat` (or `origin` and `destination` zones), `start_time`, `end_time` (or `duration` in seconds, or
    `minutes`), `km` or `miles`, `fare`, `vehicle`, `request_time`, `trip_id`, a `status` or a `cancelled` flag; and
    `start_date`, `end_date` and `request_date` for times of day. An empty header, `""`, leaves one unread."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Likewise for the other tables, as in `{ trips = "persons", free_speed = "v0" }`: `origin`, `destination`, `time`,
    `distance`, `trips`, `lon`, `lat`, or a field of GMNS. Each applies to the tables that have that header."""
    keep_repeats: bool = False
    """Count every row as a trip, even one that repeats an earlier row."""
    calibrate: bool = False
    """Fit travel times by hour, trips inside zones, fares and volume to those trips."""
    hours: list[Annotated[int, Field(ge=0, le=23)]] | None = Field(None, min_length=1)
    """Keep the trips that start in these hours, such as [7, 8, 9]."""
    weekdays: list[Weekday] | None = Field(None, min_length=1)
    """Keep the trips that start on these days, such as ["sat", "sun"]."""
    timezone: str | None = None
    """Move the epoch and UTC times of trips and shifts to this zone, such as `America/Chicago`. Durations then
    allow for its clock changes. Default: take every time as written."""
    assume_utc: bool = False
    """Whether start times that name no time zone are in UTC, and so are moved too."""
    numeric_times: Reading | None = None
    """What start times mean that are numbers: `epoch`, `spreadsheet` days, a date's `digits`, or `seconds`, `minutes`
    or `hours` after midnight. Default: the only reading that is plausible."""
    date_order: Literal["mdy", "dmy"] | None = None
    """How to read a date such as 01/02/2024, if the file does not show it: `mdy` or `dmy`."""
    rounding: Literal["nearest", "down"] | None = None
    """Which way start times were rounded, if they were: to the `nearest` step, or `down`. Default: what the records
    show or their source is known to do, or else down."""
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
        if isinstance(source, str) and not is_url(source):  # a URL is fetched later, with its companions
            source = local_copy(source)
        is_name = isinstance(source, str) and (source in CATALOG or source in (DEMO_CITY, RECORDS, "osm"))
        if isinstance(source, str | Path) and not is_name:
            return str(find_path(Path(source), info) or source)
        return source

    @field_validator("time_unit", "length_unit", "speed_unit", mode="before")
    @classmethod
    def _usual_spelling(cls, unit: object) -> object:
        return usual_spelling(unit)

    @field_validator("speeds")
    @classmethod
    def _plain_classes(cls, speeds: dict[str, float]) -> dict[str, float]:
        if odd := [name for name in speeds if not re.fullmatch(r"\w[\w -]*", name)]:
            raise ValueError(f"{odd[0]!r} is no class of road. Write one such as residential")
        return speeds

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
