"""A user's own travel times as skims: their units, their marks for no path, and where their zones lie."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.tables.ledger import state_unit
from ridelab.network.geometry import great_circle_km
from ridelab.network.matrices.long_table import Matrices, read_long_table
from ridelab.network.matrices.omx import open_omx
from ridelab.network.no_effect import note_no_effect
from ridelab.network.paths.skims import Skims
from ridelab.network.roads import LONLAT, RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.units import KM_IN, MINUTES_IN, note_absurd_speeds, usual_spelling
from ridelab.network.zones.from_file import areas_if_all, middles_of, read_zones
from ridelab.network.zones.ids import zone_positions

NO_PATH_MINUTES = 9999
"""Planning software marks a pair that has no path with a time like this, or longer."""
DETOUR = 1.3
USUAL_KMH = 30


def read_matrices(path: Path, is_omx: bool, settings: NetworkSettings) -> tuple[RoadNetwork, Zones, Skims]:
    """The network has a node for each zone, and no links."""
    given = _from_omx(path, settings) if is_omx else read_long_table(path)
    count, nothing = len(given.zones), np.zeros(0, np.int64)
    zones, lonlat = Zones(given.zones, np.arange(count)), given.lonlat
    if isinstance(settings.zones, Path):
        zones, lonlat = _placed(zones, settings.zones, settings)
    minutes = _minutes(given, settings, path.name)
    km = _km(given, minutes, lonlat, settings, path.name)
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
        return Matrices(file.zones(len(time)), time, time_name, distance, distance_name or "")


def _placed(zones: Zones, path: Path, settings: NetworkSettings) -> tuple[Zones, Floats]:
    """The zones that the file has, with its shapes; and the longitude and latitude of all."""
    ids, shapes = read_zones(path, settings, pd.Series(1, zones.ids))
    row = zone_positions(zones.ids, ids)
    if not np.any(row >= 0):
        raise InputError(f"{path.name} has none of the matrix's zones, such as {zones.ids[0]}. Check network.zone_id.")
    if lacking := np.count_nonzero(row < 0):
        note(f"{lacking:,} of the matrix's {len(zones):,} zones are not in {path.name}, and were left out.")
    lonlat = np.where(row[:, None] >= 0, middles_of(shapes)[row], np.nan)
    return replace(zones.take(row >= 0), shapes=areas_if_all(shapes[row[row >= 0]])), lonlat


def _unit(name: str, setting: str, settings: NetworkSettings, sizes: Mapping[str, float], place: str) -> float:
    """The setting's, or the one that the name ends in, or the first of `sizes`."""
    shown, asked = usual_spelling(re.split(r"[\W_]+", name)[-1]), getattr(settings, setting)
    if asked and shown in sizes and shown != asked:
        note(f"{place}: {name} was read in {asked}, as network.{setting} says, whatever its name.")
    if not asked and shown not in sizes:
        shown = next(iter(sizes))
        note(f"{place}: assumed that {name} is in {shown}. Set network.{setting} if that is wrong.")
    state_unit(place, "time" if setting == "time_unit" else "distance", asked or str(shown))
    return sizes[asked or str(shown)]


def _minutes(given: Matrices, settings: NetworkSettings, place: str) -> Floats:
    minutes = given.time * _unit(given.time_name, "time_unit", settings, MINUTES_IN, place)
    within = np.diagonal(minutes)
    if np.any((within > 0) & (within < NO_PATH_MINUTES)):
        note(f"{place} has times inside zones. They were set to 0, as such trips are not drawn.")
    np.fill_diagonal(minutes, 0)
    if marked := np.count_nonzero(no_path := (minutes < 0) | (minutes >= NO_PATH_MINUTES)):
        note(f"{place}: {marked:,} times are negative or {NO_PATH_MINUTES:,} minutes or more, taken to mean no path.")
        minutes[no_path] = np.nan
    if not np.any(minutes > 0):
        raise InputError(
            f"{place}: {given.time_name} has no time between any two zones. Check that it is the one meant."
        )
    if (instant := np.count_nonzero(minutes == 0) - len(minutes)) > 0.01 * minutes.size:
        note(f"{place}: {instant:,} pairs of different zones take no time. If 0 means no path, leave those empty.")
    _note_short_cuts(minutes, place)
    return minutes


def _note_short_cuts(minutes: Floats, place: str) -> None:
    first, via, last = np.random.default_rng(0).integers(len(minutes), size=(3, 20_000))
    if np.mean(minutes[first, via] + minutes[via, last] < 0.9 * minutes[first, last]) > 0.001:
        note(f"In {place} a stop on the way can be quicker than the direct trip, so booking may miss some routes.")


def _km(given: Matrices, minutes: Floats, lonlat: Floats | None, settings: NetworkSettings, place: str) -> Floats:
    if given.distance is None:
        note_no_effect(settings, ("length_unit",), f"as {place} gives no distances")
        km = np.full(minutes.shape, np.nan)
    else:
        km = given.distance * _unit(given.distance_name, "length_unit", settings, KM_IN, place)
        note_absurd_speeds(place, minutes, km)
    np.fill_diagonal(km, 0)
    origin, destination = np.nonzero(~((km >= 0) & np.isfinite(km)) & ~np.isnan(minutes))
    if len(origin):
        by_time = minutes[origin, destination] * USUAL_KMH / 60
        guess = by_time if lonlat is None else DETOUR * great_circle_km(lonlat[origin], lonlat[destination])
        km[origin, destination] = np.where(np.isnan(guess), by_time, guess)
        how = f"from the time at {USUAL_KMH} km/h" if lonlat is None else f"as {DETOUR} times the straight line"
        note(f"{place} gives no distance for {len(origin):,} pairs. It was estimated {how}, and fares depend on it.")
    km[np.isnan(minutes)] = np.nan
    return km
