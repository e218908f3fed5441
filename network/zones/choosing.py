"""Choosing the zones that a study uses: the source's own, a number of them, or the user's."""

from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ids, Ints
from ridelab.common.errors import InputError, note, suggest
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.columns import normalise
from ridelab.network.geometry import to_km
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.settings import MAX_ZONES, NetworkSettings
from ridelab.network.zones.shapes import is_inside, read_shapes

ROAD_KM_A_ZONE = 5
DEFAULT_ZONES = (25, 400)
FURTHEST_KM = 1.0
_ID_COLUMNS = ("zone", "zoneid", "locationid", "id", "taz", "geoid", "areanumbe", "areanum1", "name")


def check_zone_count(count: int) -> None:
    if count > MAX_ZONES:
        raise InputError(
            f"{count:,} zones are over the limit of {MAX_ZONES:,}, as skims grow with the square of that. "
            "Keep fewer with network.zones or network.bbox."
        )


def choose_zones(roads: RoadNetwork, own: Zones | None, area: Any, settings: NetworkSettings) -> Zones:
    """`own` are the source's zones, if it has any. Only zones in `area` are kept."""
    if isinstance(settings.zones, Path):
        zones = _from_file(settings.zones, settings.zone_id, roads)
    elif own is None:
        nodes = _main_nodes(roads)
        zones = Zones(roads.nodes[nodes], nodes)
    else:
        zones = own
    if area is not None:
        zones = zones.take(_in_area(roads, zones, area, settings))
    if isinstance(settings.zones, int) or (settings.zones is None and own is None):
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
        raise InputError(f"{key} needs the nodes' longitude and latitude. Add a node file and set network.crs.")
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
    xy = np.nan_to_num(_plane(roads, roads.points[zones.nodes]))
    return zones.take(np.sort(_spread(xy, km + 1e-9, np.arange(len(zones)), count)))


def _plane(roads: RoadNetwork, points: Floats) -> Floats:
    assert roads.points is not None
    return to_km(points[:, 0], points[:, 1], np.nanmean(roads.points, axis=0)) if roads.crs else points


def _spread(xy: Floats, weight: Floats, members: Ints, count: int) -> list[int]:
    """Halve the members across their longer side until there are `count` groups, and take each one's middle."""
    if count == 1:
        middle = np.average(xy[members], axis=0, weights=weight[members])
        return [int(members[np.argmin(np.sum((xy[members] - middle) ** 2, axis=1))])]
    members = members[np.argsort(xy[members, np.argmax(xy[members].std(axis=0))], kind="stable")]
    half, running = count // 2, np.cumsum(weight[members])
    cut = int(np.clip(np.searchsorted(running, running[-1] * half / count), half, len(members) - (count - half)))
    return _spread(xy, weight, members[:cut], half) + _spread(xy, weight, members[cut:], count - half)


def _from_file(path: Path, id_column: str | None, roads: RoadNetwork) -> Zones:
    """A point's node is the nearest. An area's is the nearest to its middle of those inside it."""
    import shapely
    from scipy.spatial import KDTree

    if roads.points is None or not roads.crs:
        raise InputError("network.zones names a file, but the network has no longitude and latitude. Set network.crs.")
    table, nodes = read_shapes(path), _main_nodes(roads)
    nodes = nodes[~np.isnan(roads.points[nodes, 0])]
    ids, shapes, points = _zone_ids(table, id_column, path), np.array(table.geometry), roads.points[nodes]
    xy, middles = _plane(roads, points), _plane(roads, shapely.get_coordinates(shapely.centroid(shapes)))
    km, chosen = KDTree(xy).query(middles)
    is_area = shapely.area(shapes) > 0
    for zone in np.flatnonzero(is_area):
        inside = np.flatnonzero(is_inside(shapes[zone], points[:, 0], points[:, 1]))
        km[zone] = 0 if len(inside) else np.inf
        if len(inside):
            chosen[zone] = inside[np.argmin(np.sum((xy[inside] - middles[zone]) ** 2, axis=1))]
    served = km <= FURTHEST_KM
    if not served.any():
        raise InputError(f"No zone of {path.name} lies on the network's streets. Is it for another city?")
    if not served.all():
        note(f"{np.sum(~served):,} of the {len(ids):,} zones of {path.name} have no street and were left out.")
    return Zones(ids, nodes[chosen], shapes if is_area.all() else None).take(served)


def _zone_ids(table: Any, id_column: str | None, path: Path) -> Ids:
    columns = {normalise(str(name)): name for name in table.columns if name != table.geometry.name}
    if id_column and normalise(id_column) not in columns:
        raise InputError(
            f"network.zone_id: {path.name} has no column {id_column!r}. {suggest(id_column, columns.values())}"
        )
    for name in [normalise(id_column)] if id_column else _ID_COLUMNS:
        values = table[columns[name]] if name in columns else None
        if values is not None and values.notna().all() and values.astype(str).is_unique:
            return as_ids(values.astype(str).tolist())
    if id_column:
        raise InputError(f"network.zone_id: {id_column!r} has repeats or gaps in {path.name}. Choose another column.")
    note(f"The zones of {path.name} are numbered from 1 in its order. Set network.zone_id to use one of its columns.")
    return np.arange(1, len(table) + 1)
