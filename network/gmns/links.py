"""The links that cars may use, with lengths and times in known units."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ids
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_table
from ridelab.common.tables.ledger import state_unit
from ridelab.common.text import check_size
from ridelab.network.geometry import great_circle_km
from ridelab.network.no_effect import note_no_effect
from ridelab.network.osm.tags import CLASS_KMH
from ridelab.network.roads import RoadNetwork
from ridelab.network.settings import NetworkSettings
from ridelab.network.units import KM_IN, KMH_IN, MINUTES_IN, note_absurd_speeds, usual_spelling

ENDS = (Column("from_node_id", "id"), Column("to_node_id", "id"))
_MEASURES = {"length": (), "free_speed": ("speed_limit",), "free_flow_time": ("vdf_fftt1", "vdf_fftt")}
_LABELS = {"directed": (), "dir_flag": (), "allowed_uses": ("allowed_use",), "facility_type": ("link_type_name",)}
_COLUMNS = (
    *ENDS,
    *(Column(name, required=False, nullable=True, minimum=0, aliases=others) for name, others in _MEASURES.items()),
    *(Column(name, "id", required=False, nullable=True, aliases=others) for name, others in _LABELS.items()),
)
_CARS = {"all", "auto", "car", "sov", "hov", "hov2", "hov3+", "taxi", "tnc", "drive", "passenger", "p", "motor_vehicle"}
_NO_ROADS = {"footway", "sidewalk", "crosswalk", "path", "bikeway", "cycleway", "railway", "rail", "steps"}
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
    is_open = _open_to_cars(links, files.get("use_group"))
    straight = np.full(len(links), np.nan) if lonlat is None else great_circle_km(lonlat[tail], lonlat[head])
    length = _numbers(links, "length")
    unit = _length_unit(length[is_open], straight[is_open], settings, config, links.name)
    state_unit(links.name, "length", unit)
    km = np.where(np.isnan(length), straight, length * KM_IN[unit])
    links.refuse(is_open & np.isnan(km), "length is missing, and its nodes have no coordinates. Fill it in.")
    minutes = _minutes(links, is_open, km, unit, settings, config)
    note_absurd_speeds(links.name, minutes[is_open], km[is_open])
    along = np.flatnonzero(is_open)
    back = np.flatnonzero(is_open & ~_is_directed(links))
    both, through = np.r_[along, back], np.ones(len(nodes), np.bool_)
    return RoadNetwork(
        nodes, np.r_[tail[along], head[back]], np.r_[head[along], tail[back]], minutes[both], km[both], through
    )


def _numbers(links: Table, name: str) -> Floats:
    return np.asarray(links.columns.get(name, np.full(len(links), np.nan)))


def _words(table: Table, name: str) -> pd.Series:
    return pd.Series(table.columns.get(name, [""] * len(table)), dtype=object).fillna("").astype(str).str.lower()


def _uses(text: str) -> set[str]:
    return set(re.findall(r"[\w+]+", text))


def _open_to_cars(links: Table, groups: Path | None) -> Bools:
    cars = set(_CARS)
    if groups:
        table = read_table(groups, [Column("use_group", "id"), Column("uses", "id", nullable=True)])
        members = dict(zip(_words(table, "use_group"), map(_uses, _words(table, "uses")), strict=True))
        while more := {group for group, uses in members.items() if uses & cars} - cars:  # groups may hold groups
            cars |= more
    uses = _words(links, "allowed_uses")
    named = uses.map({text: bool(_uses(text) & cars) for text in uses.unique()})
    is_open: Bools = np.where(uses == "", ~_words(links, "facility_type").isin(_NO_ROADS), named).astype(bool)
    others = ", ".join(sorted(_uses(" ".join(uses[~is_open].unique())))[:8]) or "none"
    if not is_open.any():
        raise InputError(f"{links.name} has no link that a car may use; its allowed_uses are: {others}. Add 'auto'.")
    if not is_open.all():
        note(f"{links.name}: {np.sum(~is_open):,} of {len(links):,} links are not for cars (uses: {others}).")
    return is_open


def _is_directed(links: Table) -> Bools:
    """A blank is directed. DTALite has no such column, and marks a link for both ways by a `dir_flag` of 0."""
    if "directed" not in links:
        return np.asarray(_words(links, "dir_flag") != "0")
    directed = _words(links, "directed").map(_DIRECTED)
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


def _minutes(
    links: Table, is_open: Bools, km: Floats, length_unit: str, settings: NetworkSettings, config: dict[str, str]
) -> Floats:
    """A link's own time; else from its speed; else from its class, as on OpenStreetMap."""
    time, speed = _numbers(links, "free_flow_time"), _numbers(links, "free_speed")
    by_speed, by_class = (is_open & ~(time > 0) & (has_speed == (speed > 0)) for has_speed in (True, False))
    minutes = time * MINUTES_IN[settings.time_unit or "minutes"]
    state_unit(links.name, "free_flow_time", settings.time_unit or "minutes")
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
        kmh = _words(links, "facility_type").map(class_kmh).fillna(class_kmh["road"]).to_numpy(float)
        minutes[by_class] = 60 * km[by_class] / kmh[by_class]
        note(f"{links.name}: {by_class.sum():,} links have no speed, and got their class's. network.speeds sets it.")
    else:
        note_no_effect(settings, ("speeds",), f"as every link of {links.name} has a speed or a time")
    return minutes
