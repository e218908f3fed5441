"""A user's own travel times as skims: their units, their marks for no path, and where their zones lie."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, caution, note
from ridelab.common.tables.ledger import state_unit
from ridelab.network.doubts import APART_KM, fitting_units, median_ratio, some_zones, straight_pairs
from ridelab.network.geometry import great_circle_km
from ridelab.network.matrices import no_path
from ridelab.network.matrices.answers import read_answer
from ridelab.network.matrices.long_table import COSTS, Matrices, read_long_table
from ridelab.network.matrices.omx import open_omx
from ridelab.network.matrices.square import read_square
from ridelab.network.no_effect import note_no_effect
from ridelab.network.paths.skims import Skims
from ridelab.network.roads import LONLAT, RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.units import KM_IN, MINUTES_IN, unit_in_name
from ridelab.network.zones.from_file import areas_if_all, middles_of, read_zones
from ridelab.network.zones.ids import zone_positions
from ridelab.network.zones.spelling import offset_of

DETOUR = 1.3
USUAL_KMH = 30
LONG_DRIVE_MINUTES = 240
_READERS = {"matrix": read_long_table, "square": read_square, "answer": read_answer}


def read_matrices(
    files: Mapping[str, Path], is_omx: bool, settings: NetworkSettings
) -> tuple[RoadNetwork, Zones, Skims]:
    """The network has a node for each zone, and no links."""
    layout, path = next(iter(files.items()))
    given = _from_omx(path, settings) if is_omx else _READERS[layout](path)
    count, nothing = len(given.zones), np.zeros(0, np.int64)
    zones, lonlat = Zones(given.zones, np.arange(count)), given.lonlat
    if isinstance(settings.zones, Path):
        zones, lonlat = _placed(zones, settings.zones, settings)
    no_path.blank_markers(given.time, path.name)
    no_path.mirror_half(given.time, given.distance, path.name)
    time_unit, length_unit = _units(given, lonlat, settings, path.name)
    state_unit(path.name, "time", time_unit)
    state_unit(path.name, "distance", length_unit)
    known_km = None if given.distance is None else given.distance * KM_IN[length_unit]
    minutes = _minutes(given, time_unit, known_km, lonlat, path.name)
    km = _km(known_km, minutes, lonlat, settings, path.name)
    roads = RoadNetwork(given.zones, nothing, nothing, np.zeros(0), np.zeros(0), np.zeros(count, np.bool_), lonlat)
    return replace(roads, crs=None if lonlat is None else LONLAT), zones, Skims(minutes, km)


def _from_omx(path: Path, settings: NetworkSettings) -> Matrices:
    with open_omx(path) as file:
        time_name = str(file.choose("time_matrix", settings.time_matrix))
        distance_name = file.choose("distance_matrix", settings.distance_matrix, required=False)
        file.enter_as_read(path, time=time_name, distance=distance_name)
        time, distance = file.matrix(time_name), file.matrix(distance_name) if distance_name else None
        if distance is not None and distance.shape != time.shape:
            raise InputError(f"{path.name}: {time_name} and {distance_name} differ in size. Choose two that match.")
        return Matrices(file.zones(len(time), settings.lookup), time, time_name, distance, distance_name or "")


def _placed(zones: Zones, path: Path, settings: NetworkSettings) -> tuple[Zones, Floats]:
    """The zones that the file has, with its shapes; and the longitude and latitude of all."""
    ids, shapes, names = read_zones(path, settings, pd.Series(1, zones.ids))
    # A file of zones may well hold only some of them, so only a whole one can show that it counts differently.
    offset = offset_of(ids, zones.ids, path.name, "the matrix") if len(ids) == len(zones) else 0
    row = zone_positions(zones.ids + offset if offset else zones.ids, ids)
    if not np.any(row >= 0):
        raise InputError(f"{path.name} has none of the matrix's zones, such as {zones.ids[0]}. Check network.zone_id.")
    if lacking := np.count_nonzero(row < 0):
        note(f"{lacking:,} of the matrix's {len(zones):,} zones are not in {path.name}, and were left out.")
    lonlat = np.where(row[:, None] >= 0, middles_of(shapes)[row], np.nan)
    kept = row[row >= 0]
    return replace(zones.take(row >= 0), shapes=areas_if_all(shapes[kept]), names=names[kept]), lonlat


def _stated_unit(
    name: str, setting: str, settings: NetworkSettings, sizes: Mapping[str, float], place: str
) -> str | None:
    """The setting's, or the one in the name."""
    shown, asked = unit_in_name(name, sizes), getattr(settings, setting)
    if asked and shown and shown != asked:
        note(f"{place}: {name} was read in {asked}, as network.{setting} says, whatever its name.")
    return asked or shown


def _units(given: Matrices, lonlat: Floats | None, settings: NetworkSettings, place: str) -> tuple[str, str]:
    """Those that are stated; else the usual ones, unless no car drives so; else the only ones that fit."""
    time_unit = _stated_unit(given.time_name, "time_unit", settings, MINUTES_IN, place)
    if not time_unit and given.time_name in COSTS:
        raise InputError(f"{place}: {given.time_name} may be a time or a length. If a time, set network.time_unit.")
    some, straight = some_zones(len(given.zones)), straight_pairs(lonlat, len(given.zones))
    time, length_unit = given.time[some, some], "km"
    length: Floats = DETOUR * np.where(straight > APART_KM / 10, straight, 0)
    if given.distance is not None:
        length = given.distance[some, some]
        length_unit = _stated_unit(given.distance_name, "length_unit", settings, KM_IN, place) or ""
    usual = (time_unit or given.usual_units[0], length_unit or given.usual_units[1])
    lengths = [length_unit] if length_unit else [unit for unit in KM_IN if unit != "feet" or lonlat is not None]
    fitting = fitting_units(time, length, straight, [time_unit] if time_unit else list(MINUTES_IN), lengths)
    is_ruled_out = bool(fitting) and usual not in fitting and np.any(length > 0)
    if is_ruled_out and len(fitting) > 1:
        raise InputError(
            f"{place}: no car drives its times and distances in {' and '.join(usual)}. They fit "
            f"{', or '.join(map(' and '.join, fitting))}. Set network.time_unit and network.length_unit."
        )
    units = fitting[0] if is_ruled_out else usual
    why = ", as nothing else fits a drive" if is_ruled_out else ""
    if not time_unit:
        note(f"{place}: assumed that {given.time_name} is in {units[0]}{why}. Set network.time_unit if that is wrong.")
        if (median := median_ratio(time, np.ones_like(time)) * MINUTES_IN[units[0]]) > LONG_DRIVE_MINUTES:
            caution(f"{place}: the median drive takes {median / 60:,.0f} hours. Set network.time_unit.")
    if not length_unit:
        name = given.distance_name
        note(f"{place}: assumed that {name} is in {units[1]}{why}. Set network.length_unit if that is wrong.")
    return units


def _minutes(given: Matrices, unit: str, km: Floats | None, lonlat: Floats | None, place: str) -> Floats:
    minutes = given.time * MINUTES_IN[unit]
    no_path.blank_endless(minutes, place)
    if np.any(np.diagonal(minutes) > 0):
        note(f"{place} has times inside zones. They were set to 0, as such trips are not drawn.")
    np.fill_diagonal(minutes, 0)
    if not np.any(minutes > 0):
        raise InputError(
            f"{place}: {given.time_name} has no time between any two zones. Check that it is the one meant."
        )
    no_path.blank_instant(minutes, km, lonlat, place)
    _note_short_cuts(minutes, place)
    return minutes


def _note_short_cuts(minutes: Floats, place: str) -> None:
    first, via, last = np.random.default_rng(0).integers(len(minutes), size=(3, 20_000))
    if np.mean(minutes[first, via] + minutes[via, last] < 0.9 * minutes[first, last]) > 0.001:
        note(f"In {place} a stop on the way can be quicker than the direct trip, so booking may miss some routes.")


def _km(km: Floats | None, minutes: Floats, lonlat: Floats | None, settings: NetworkSettings, place: str) -> Floats:
    if km is None:
        note_no_effect(settings, ("length_unit",), f"as {place} gives no distances")
        km = np.full(minutes.shape, np.nan)
    np.fill_diagonal(km, 0)
    origin, destination = np.nonzero(~((km >= 0) & (km < no_path.NO_PATH_MINUTES)) & ~np.isnan(minutes))
    if len(origin):
        by_time = minutes[origin, destination] * USUAL_KMH / 60
        guess = by_time if lonlat is None else DETOUR * great_circle_km(lonlat[origin], lonlat[destination])
        km[origin, destination] = np.where(np.isnan(guess), by_time, guess)
        how = f"from the time at {USUAL_KMH} km/h" if lonlat is None else f"as {DETOUR} times the straight line"
        note(f"{place} gives no distance for {len(origin):,} pairs. It was estimated {how}, and fares depend on it.")
    km[np.isnan(minutes)] = np.nan
    return km
