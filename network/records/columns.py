"""Which columns of a file of trips say where, when, how long and how much."""

from dataclasses import replace
from pathlib import Path

from ridelab.common.errors import InputError, caution, note
from ridelab.common.tables import Column, read_header
from ridelab.common.tables.columns import normalise
from ridelab.common.tables.ledger import state_setting
from ridelab.common.tables.times import TimeReader
from ridelab.network.od_tables import OD_COLUMNS
from ridelab.network.records.measures import DATES, DISTANCES, DURATIONS, END_TIME_HEADERS, FARE, REQUEST_TIME_HEADERS
from ridelab.network.records.once import STATUSES
from ridelab.network.records.place_names import NAME_COLUMNS
from ridelab.network.records.repeats import TRIP_ID
from ridelab.network.records.vehicles import VEHICLE
from ridelab.network.roads import RoadNetwork
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.snapping import COORDINATES

_TIME_HEADERS = (
    *("trip_start_timestamp", "tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime"),
    *("pickup_datetime", "pickup_time", "started_at", "start_datetime", "timestamp", "datetime"),
    *("start_at", "starts_at", "pickup_at", "picked_up_at", "start_timestamp", "pickup_timestamp", "trip_start_time"),
    *("trip_start", "trip_start_datetime", "departure_time", "departed_at"),
)
_ZONE_COLUMNS = (
    Column("origin", "id", nullable=True, aliases=("PULocationID", "pickup_community_area")),
    Column("destination", "id", nullable=True, aliases=("DOLocationID", "dropoff_community_area")),
)


def headers_of(path: Path, settings: NetworkSettings) -> set[str]:
    known = [*COORDINATES, *_ZONE_COLUMNS, *OD_COLUMNS, *map(Column, settings.trip_columns.values())]
    return {normalise(header) for header in read_header(path, known)}


def record_columns(path: Path, settings: NetworkSettings, clock: TimeReader, roads: RoadNetwork) -> list[Column]:
    """Those of both ends, as zones or as coordinates, then the start time, and what the trips measured."""
    headers = headers_of(path, settings)

    def chosen(places: list[Column]) -> list[Column]:
        end, request = other_time("end_time", END_TIME_HEADERS), other_time("request_time", REQUEST_TIME_HEADERS)
        columns = [*places, time]
        for ways in ((*DURATIONS, end), DISTANCES, (FARE,), (VEHICLE,), (request,), (TRIP_ID,), *zip(STATUSES)):
            # Where several columns give the same measure, take the one that the user named, or else the first.
            present = [column for column in map(as_mapped, ways) if are_there([column])]
            columns += sorted(present, key=lambda column: not column.by_alias)[:1]
        if not settings.rounding and (end := as_mapped(end)) not in columns and are_there([end]):
            columns.append(end)  # beside a duration, it can show how the start was rounded
        named = {key for key, header in settings.trip_columns.items() if header}
        named -= {as_mapped(column).name for column in NAME_COLUMNS}  # these are read apart
        columns = list(map(with_its_date, columns))
        for key in named - {one.name for column in columns for one in (column, column.date) if one}:
            note(f"network.trip_columns.{key} has no effect: the trips of {path.name} are read from other columns.")
        if settings.calibrate and not are_there([time]) and not time.by_alias:
            caution(
                f"{path.name} has no start time under a known header, so travel times and volume are not fitted by "
                "hour. Name its column in network.trip_columns.start_time."
            )
        return columns

    def with_its_date(column: Column) -> Column:
        is_a_time = column.name in DATES and are_there([column])
        return replace(column, date=as_mapped(DATES[column.name])) if is_a_time else column

    def other_time(name: str, aliases: tuple[str, ...]) -> Column:
        return Column(name, replace(clock, seen=set()), required=False, nullable=True, aliases=aliases, lenient=True)

    def as_mapped(column: Column) -> Column:
        header = settings.trip_columns.get(column.name)  # type: ignore[call-overload]
        if header and normalise(header) not in headers:
            raise InputError(
                f"network.trip_columns.{column.name}: {path.name} has no column {header!r}. Check the name."
            )
        return column if header is None else replace(column, aliases=(header,) if header else (), by_alias=True)

    def are_there(columns: list[Column]) -> bool:
        return all(headers.intersection(column.headers) for column in columns)

    beside_a_date = ("time", "trip_start_time", "time_of_day") if are_there([as_mapped(DATES["start_time"])]) else ()
    time = as_mapped(Column("start_time", clock, required=False, nullable=True, aliases=_TIME_HEADERS + beside_a_date))
    if (settings.hours or settings.weekdays) and not are_there([time]):
        raise InputError(
            f"{path.name} has no start time to filter by. Name its column in network.trip_columns.start_time."
        )
    coordinates, zones = list(map(as_mapped, COORDINATES)), list(map(as_mapped, _ZONE_COLUMNS))
    if are_there(coordinates) and roads.crs and not settings.trip_columns.get("origin"):
        return chosen(coordinates)
    # An agency's zone ids mean something only with that agency's zones, which a user's own matrix may well have.
    has_own_zones = isinstance(settings.zones, Path) or not len(roads.tail)
    ids_are_ours = "origin" in headers or settings.trip_columns.get("origin") or has_own_zones
    if are_there(zones) and ids_are_ours:
        return chosen(zones)
    if are_there(coordinates):
        raise InputError(f"{path.name} gives coordinates, but the network has none. {roads.how_to_place}")
    raise InputError(
        f"{path.name} has no pickup and drop-off coordinates under a known header. Name its columns in "
        "network.trip_columns; or, if it has only zone ids, give those zones' shapes as network.zones."
    )


def state_what_is_wanted(path: Path, settings: NetworkSettings) -> None:
    """Tell the ledger which measures the study would use, and where their columns are named."""
    measures = (DURATIONS[0], DISTANCES[0], FARE) if settings.calibrate or settings.source == "records" else ()
    left_out = [key for key, header in settings.trip_columns.items() if not header]
    state_setting(path.name, "network.trip_columns", measures, left_out)
