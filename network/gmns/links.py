"""The links that cars may use, with lengths and times in known units."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ids, Ints
from ridelab.common.errors import note
from ridelab.common.tables import Column, Table, read_table
from ridelab.common.tables.ledger import state_unit
from ridelab.common.text import check_size
from ridelab.network.doubts import fitting_units
from ridelab.network.geometry import great_circle_km
from ridelab.network.gmns.uses import open_to_cars, words_of
from ridelab.network.no_effect import note_no_effect
from ridelab.network.osm.tags import CLASS_KMH
from ridelab.network.roads import RoadNetwork
from ridelab.network.settings import NetworkSettings
from ridelab.network.units import KM_IN, KMH_IN, MINUTES_IN, usual_spelling

# The last name of each is what a shapefile leaves of it: ten letters.
ENDS = (Column("from_node_id", "id", aliases=("from_node_",)), Column("to_node_id", "id", aliases=("to_node",)))
_MEASURES = {
    "length": (),
    "free_speed": ("speed_limit", "speed_limi"),
    "free_flow_time": ("vdf_fftt1", "vdf_fftt", "free_flow_"),
}
_LABELS = {
    "link_id": (),
    "directed": (),
    "dir_flag": (),
    "allowed_uses": ("allowed_use", "allowed_us"),
    "facility_type": ("link_type_name", "facility_t", "link_type_"),
}
_COLUMNS = (
    *ENDS,
    Column("lanes", required=False, nullable=True, lenient=True),
    *(Column(name, required=False, nullable=True, minimum=0, aliases=others) for name, others in _MEASURES.items()),
    *(Column(name, "id", required=False, nullable=True, aliases=others) for name, others in _LABELS.items()),
)
_DIRECTED = dict.fromkeys(("", "1", "true", "t", "yes", "y"), True) | dict.fromkeys(
    ("0", "false", "f", "no", "n"), False
)


def read_links(
    files: Mapping[str, Path], nodes: Ids, lonlat: Floats | None, settings: NetworkSettings, config: dict[str, str]
) -> RoadNetwork:
    """With no coordinates yet, and every node open to through traffic."""
    check_size(files["link"])
    links = read_table(files["link"], _COLUMNS)
    tail, head = (links.lookup(end.name, nodes, files["node"].name) for end in ENDS)
    is_open = open_to_cars(links, tail, head, files)
    straight = np.full(len(links), np.nan) if lonlat is None else great_circle_km(lonlat[tail], lonlat[head])
    length = _numbers(links, "length")
    unit = _length_unit(length[is_open], straight[is_open], settings, config, links.name)
    state_unit(links.name, "length", unit)
    km = np.where(np.isnan(length), straight, length * KM_IN[unit])
    links.refuse(is_open & np.isnan(km), "length is missing, and its nodes have no coordinates. Fill it in.")
    minutes = _minutes(links, is_open, km, unit, settings, config)
    along = np.flatnonzero(is_open)
    back = np.flatnonzero(is_open & ~_is_directed(links) & ~_has_own_way_back(links, tail, head))
    both, through = np.r_[along, back], np.ones(len(nodes), np.bool_)
    return RoadNetwork(
        nodes, np.r_[tail[along], head[back]], np.r_[head[along], tail[back]], minutes[both], km[both], through
    )


def _numbers(links: Table, name: str) -> Floats:
    return np.asarray(links.columns.get(name, np.full(len(links), np.nan)))


def _has_own_way_back(links: Table, tail: Ints, head: Ints) -> Bools:
    """AequilibraE writes a link for both ways as undirected, and then its way back again under the same id."""
    ids = words_of(links, "link_id")
    is_listed = pd.MultiIndex.from_arrays([ids, head, tail]).isin(pd.MultiIndex.from_arrays([ids, tail, head]))
    return np.asarray(is_listed & (ids != ""))


def _is_directed(links: Table) -> Bools:
    """A blank is directed. DTALite has no such column, and marks a link for both ways by a `dir_flag` of 0."""
    if "directed" not in links:
        return np.asarray(words_of(links, "dir_flag") != "0")
    directed = words_of(links, "directed").map(_DIRECTED)
    links.refuse(directed.isna().to_numpy(), "directed is '{directed}'. Write true or false.")
    return np.asarray(directed, bool)


def _length_unit(
    length: Floats, straight: Floats, settings: NetworkSettings, config: dict[str, str], place: str
) -> str:
    """The setting's; else the config's, unless the coordinates show it to be wrong; else the one that they show."""
    stated = settings.length_unit or usual_spelling(config.get("long_length"))
    unit = str(stated) if stated in KM_IN else None
    usable = (length > 0) & (straight > 0)
    if not usable.any():
        if unit is None and not np.isnan(length).all():
            note(f"{place}: assumed lengths in miles. Set network.length_unit if that is wrong.")
        return unit or "miles"
    # A link is as long as the straight line between its ends, or a little longer.
    detour = {name: float(np.median(length[usable] / straight[usable])) * km for name, km in KM_IN.items()}
    likeliest = min(detour, key=lambda name: abs(np.log(detour[name] / 1.1)))
    if unit is None:
        note(f"{place}: its lengths fit the coordinates best in {likeliest}. Set network.length_unit if that is wrong.")
    elif not 0.8 < detour[unit] < 1.5:
        times = float(f"{detour[unit]:.3g}")
        found = f"{place}: in {unit}, its links would be {times:,g} times as long as their straight lines"
        if settings.length_unit or not 0.9 < detour[likeliest] < 1.3:
            note(f"{found}. Check network.length_unit and network.crs.")
            return unit
        note(f"{found}. The config is wrong, and they were read in {likeliest}.")
        return likeliest
    return unit or likeliest


def _time_unit(time: Floats, km: Floats, place: str) -> str:
    """Minutes, unless no car drives so and one other unit fits."""
    fitting = [unit for unit, _ in fitting_units(time, km, np.full(len(km), np.nan), list(MINUTES_IN), ["km"])]
    if len(fitting) != 1 or "minutes" in fitting:
        return "minutes"
    note(f"{place}: its times fit its lengths only in {fitting[0]}. Set network.time_unit if that is wrong.")
    return fitting[0]


def _minutes(
    links: Table, is_open: Bools, km: Floats, length_unit: str, settings: NetworkSettings, config: dict[str, str]
) -> Floats:
    """A link's own time; else from its speed; else from its class, as on OpenStreetMap."""
    time, speed = _numbers(links, "free_flow_time"), _numbers(links, "free_speed")
    by_speed, by_class = (is_open & ~(time > 0) & (has_speed == (speed > 0)) for has_speed in (True, False))
    time_unit = settings.time_unit or _time_unit(time[is_open], km[is_open], links.name)
    minutes = time * MINUTES_IN[time_unit]
    state_unit(links.name, "free_flow_time", time_unit)
    if not np.any(time > 0):
        note_no_effect(settings, ("time_unit",), f"as {links.name} gives no times")
    if by_speed.any():
        unit = settings.speed_unit or usual_spelling(config.get("speed"))
        if unit not in KMH_IN:
            unit = "mph" if length_unit in ("miles", "feet") else "kmh"
            note(f"{links.name}: assumed speeds in {unit}. Set network.speed_unit if that is wrong.")
        state_unit(links.name, "free_speed", str(unit))
        minutes[by_speed] = 60 * km[by_speed] / (speed[by_speed] * KMH_IN[str(unit)])
    else:
        note_no_effect(settings, ("speed_unit",), f"as no speed of {links.name} is used")
    if by_class.any():
        class_kmh = CLASS_KMH | settings.speeds
        kmh = words_of(links, "facility_type").map(class_kmh).fillna(class_kmh["road"]).to_numpy(float)
        minutes[by_class] = 60 * km[by_class] / kmh[by_class]
        note(f"{links.name}: {by_class.sum():,} links have no speed, and got their class's. network.speeds sets it.")
    else:
        note_no_effect(settings, ("speeds",), f"as every link of {links.name} has a speed or a time")
    return minutes
