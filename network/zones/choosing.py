"""Choosing the zones that a study uses: the source's own, a number of them, or the user's."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.network.geometry import on_a_plane
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.settings import MAX_ZONES, NetworkSettings
from ridelab.network.zones.from_file import on_roads, read_zones
from ridelab.network.zones.shapes import is_inside

ROAD_KM_A_ZONE = 5
DEFAULT_ZONES = (25, 400)


def check_zone_count(count: int) -> None:
    if count > MAX_ZONES:
        raise InputError(
            f"{count:,} zones are over the limit of {MAX_ZONES:,}, as skims grow with the square of that. "
            "Keep fewer with network.zones or network.bbox."
        )


def choose_zones(
    roads: RoadNetwork, source_zones: Zones | None, area: Any, settings: NetworkSettings, wanted: pd.Series | None
) -> Zones:
    """Only zones in `area` are kept.

    `wanted` counts the ids that the user's trips go by. Without links, a file of zones has already
    served to locate `source_zones`, and is not read again.
    """
    if isinstance(settings.zones, Path) and len(roads.tail):
        zones = _from_file(settings.zones, roads, settings, wanted)
    elif source_zones is None:
        nodes = _main_nodes(roads)
        zones = Zones(roads.nodes[nodes], nodes)
    else:
        zones = source_zones
    if area is not None:
        zones = zones.take(_in_area(roads, zones, area, settings))
    if isinstance(settings.zones, int) or (settings.zones is None and source_zones is None):
        zones = _thinned(roads, zones, settings.zones)
    check_zone_count(len(zones))
    return zones


def _main_nodes(roads: RoadNetwork) -> Ints:
    """Those of the largest part in which every node can reach every other."""
    nodes = roads.components(through_only=True)[0]
    if len(nodes) < 2:
        raise InputError("No two places on this network can reach each other both ways. Use a larger extract.")
    if len(nodes) < 0.9 * roads.through.sum():
        note(f"Zones lie in the largest connected part of the network: {len(nodes):,} of {len(roads.nodes):,} nodes.")
    return nodes


def _in_area(roads: RoadNetwork, zones: Zones, area: Any, settings: NetworkSettings) -> Bools:
    key = f"network.bbox = {list(settings.bbox)}" if settings.bbox else "network.boundary"
    if roads.points is None or (settings.boundary and not roads.crs):
        raise InputError(f"{key} needs the nodes' longitude and latitude. {roads.how_to_place}")
    points = roads.points[zones.nodes]
    inside = is_inside(area, points[:, 0], points[:, 1])
    if not inside.any():
        extent = np.round([*np.nanmin(points, axis=0), *np.nanmax(points, axis=0)], 3).tolist()
        remedy = "Give [west, south, east, north] in degrees." if settings.bbox else "Check the file."
        raise InputError(f"{key} holds no zones; they lie in {extent}. {remedy if roads.crs else 'Set network.crs.'}")
    return inside


def _thinned(roads: RoadNetwork, zones: Zones, count: int | None) -> Zones:
    """`count` of the zones, spread so that each stands for as much road as the next."""
    km = np.bincount(roads.tail, np.where(np.isfinite(roads.km), roads.km, 0), len(roads.nodes))[zones.nodes]
    if count is not None and count > len(zones):
        note(f"network.zones = {count:,}, but there are only {len(zones):,} places to put one.")
    count = count or int(np.clip(km.sum() / 2 / ROAD_KM_A_ZONE, *DEFAULT_ZONES))
    if count >= len(zones):
        return zones
    if roads.points is None:
        return zones.take(np.linspace(0, len(zones) - 1, count).round().astype(int))
    xy = np.nan_to_num(on_a_plane(roads, roads.points[zones.nodes]))
    return zones.take(np.sort(_spread(xy, km + 1e-9, np.arange(len(zones)), count)))


def _spread(xy: Floats, weight: Floats, members: Ints, count: int) -> list[int]:
    """Halve the members across their longer side until there are `count` groups, and take each one's middle."""
    if count == 1:
        middle = np.average(xy[members], axis=0, weights=weight[members])
        return [int(members[np.argmin(np.sum((xy[members] - middle) ** 2, axis=1))])]
    members = members[np.argsort(xy[members, np.argmax(xy[members].std(axis=0))], kind="stable")]
    half, running = count // 2, np.cumsum(weight[members])
    cut = int(np.clip(np.searchsorted(running, running[-1] * half / count), half, len(members) - (count - half)))
    return _spread(xy, weight, members[:cut], half) + _spread(xy, weight, members[cut:], count - half)


def _from_file(path: Path, roads: RoadNetwork, settings: NetworkSettings, wanted: pd.Series | None) -> Zones:
    if roads.points is None or not roads.crs:
        raise InputError("network.zones names a file, but the network has no longitude and latitude. Set network.crs.")
    return on_roads(*read_zones(path, settings, wanted), roads, _main_nodes(roads), path.name)
