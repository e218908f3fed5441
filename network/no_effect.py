"""Settings that have no effect on the source at hand. Each is named in a note, never passed over."""

from collections.abc import Collection, Iterator
from pathlib import Path

from ridelab.common.errors import note
from ridelab.network.settings import NetworkSettings

_SOURCES_THAT_USE = {
    "crs": {"tntp", "graphml", "networkx", "gmns"},
    "time_unit": {"tntp", "gmns", "omx", "matrix"},
    "length_unit": {"tntp", "gmns", "omx", "matrix"},
    "speed_unit": {"gmns"},
    "speeds": {"osm", "place", "graphml", "networkx", "gmns"},
    "time_matrix": {"omx"},
    "distance_matrix": {"omx"},
    "max_age_days": {"place"},
    "overpass_url": {"place"},
    "nominatim_url": {"place"},
}
_KINDS = {
    "demo": "the made-up city",
    "tntp": "TNTP files",
    "osm": "an OpenStreetMap file",
    "place": "streets fetched from OpenStreetMap",
    "graphml": "a GraphML file",
    "networkx": "a graph",
    "gmns": "a GMNS network",
    "omx": "an OMX file",
    "matrix": "a table of travel times",
    "records": "trip records with no roads",
}
NOTHING_TO_CALIBRATE = "network.calibrate has no effect until network.trips names your trip records."
ABOUT_START_TIMES = ("timezone", "date_order", "numeric_times", "assume_utc", "rounding")


def note_no_effect(settings: NetworkSettings, keys: tuple[str, ...], why: str) -> None:
    """Say that those of `keys` which the user changed have no effect."""
    for key in keys:
        if getattr(settings, key) != NetworkSettings.model_fields[key].get_default(call_default_factory=True):
            note(f"network.{key} has no effect {why}. Remove it.")


def note_what_does_not_apply(kind: str, files: Collection[str], settings: NetworkSettings) -> None:
    """As far as the kind of source and the parts that it has show. Its reader says the rest."""
    for keys, why in _idle(kind, files, settings):
        note_no_effect(settings, keys, why)


def _idle(kind: str, files: Collection[str], settings: NetworkSettings) -> Iterator[tuple[tuple[str, ...], str]]:
    yield (
        tuple(key for key, kinds in _SOURCES_THAT_USE.items() if kind not in kinds),
        f"on {_KINDS[kind]}",
    )
    if kind == "tntp" and "node" not in files:
        yield ("crs",), "without a node file"
    if kind == "place" and "outline" not in files:
        yield ("nominatim_url",), "where no place is looked up"
    if not isinstance(settings.zones, Path):
        yield ("zone_id", "zone_name", "zone_layer"), "unless network.zones names a file"
    if not settings.boundary:
        yield ("boundary_layer",), "without network.boundary"
    if not settings.trips:
        yield (
            ("trip_columns", "keep_repeats", *(key for key in ABOUT_START_TIMES if key != "timezone")),
            "without network.trips",
        )
        yield ("timezone",), "without network.trips, except on a file of shifts"
        if settings.calibrate:
            note(NOTHING_TO_CALIBRATE)
    elif not settings.timezone:
        yield ("assume_utc",), "without network.timezone"
    if kind != "omx" and not settings.trips and not isinstance(settings.demand, Path):
        yield ("lookup",), "without an OMX file"
    has_a_file = settings.trips or isinstance(settings.demand, Path)
    if not has_a_file and (kind != "omx" or settings.demand not in ("auto", "table")):
        yield ("demand_matrix",), "unless the demand comes from an OMX file"
