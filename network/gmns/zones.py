"""A GMNS network's zones. `zone_id` marks a zone's centroid in some dialects, and every node inside it in others."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Ints
from ridelab.common.errors import note
from ridelab.common.tables import Table
from ridelab.common.tables.cells import NO_VALUE, as_ids
from ridelab.network.od_tables import OdTable
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.zones.spelling import plain_ids


def find_zones(roads: RoadNetwork, nodes: Table, demand: OdTable | None) -> tuple[RoadNetwork, Zones | None]:
    """The roads with their centroids closed to through traffic, and the zones if there are any.

    A zone's node is its centroid: one of that type, or one with the zone's own id. Without one it is the middlemost.
    """
    ids, zone = pd.Index(roads.nodes.astype(str)), _zone_of_each(nodes)
    is_typed = _column(nodes, "node_type").str.contains("centroid", case=False).fillna(False).to_numpy(bool)
    zone = zone.where(zone.notna() | ~is_typed, ids.to_numpy())
    members = zone.dropna().groupby(zone, sort=False).groups
    is_namesake = (zone == ids.to_numpy()).fillna(False).to_numpy(bool)
    go_by_nodes = is_namesake.sum() >= len(members) / 2
    node_of, is_centroid = {}, is_typed.copy()
    connected = np.isin(np.arange(len(ids)), roads.components()[0])
    for name, inside in members.items():
        if is_typed[inside].any():
            node_of[name] = inside[np.argmax(is_typed[inside])]
        elif go_by_nodes and name in ids:
            node_of[name] = ids.get_loc(name)
            is_centroid[node_of[name]] = True
        else:
            node_of[name] = _middlemost(roads, inside[connected[inside]] if connected[inside].any() else inside)
    if demand and go_by_nodes and len(extra := demand.ends().index.difference(list(node_of)).intersection(ids)):
        note(f"{demand.name} names {len(extra):,} more zones than {nodes.name}, by their nodes; they were added.")
        node_of |= {name: ids.get_loc(name) for name in extra}
        is_centroid[ids.get_indexer(extra)] = True
    if not node_of:
        return roads, None
    names = as_ids(list(node_of))
    order = np.argsort(names, kind="stable")
    zones = Zones(names[order], np.array(list(node_of.values()), np.int64)[order])
    return replace(roads, through=~(is_centroid if _hang_off(roads, is_centroid, connected) else is_typed)), zones


def _column(nodes: Table, name: str) -> pd.Series:
    words = pd.Series(nodes.columns.get(name, [None] * len(nodes)), dtype="string")
    return words.mask(words.str.lower().isin(NO_VALUE))


def _zone_of_each(nodes: Table) -> pd.Series:
    """DTALite writes 0 or -1 for none. Names that differ only in case are one zone, as it is first written."""
    zone = _column(nodes, "zone_id")
    zone = zone.groupby(plain_ids(zone).to_numpy()).transform("first").where(zone.notna()) if _has_case(zone) else zone
    is_a_zone = (zone == "0").sum() == 1 and (
        pd.Series(nodes["node_id"]).astype(str)[(zone == "0").fillna(False)] == "0"
    ).all()
    return zone.mask(zone.isin(["-1"] if is_a_zone else ["0", "-1"]))


def _has_case(zone: pd.Series) -> bool:
    """Whether some names are shared by nodes, as areas' are, and some differ only in case."""
    names = zone.dropna()
    return bool(names.str.lower().nunique() < names.nunique() < len(names))


def _middlemost(roads: RoadNetwork, inside: Ints) -> int:
    if roads.points is None or np.isnan(roads.points[inside]).all():
        return int(inside[0])
    points = roads.points[inside]
    return int(inside[np.nanargmin(np.sum((points - np.nanmean(points, axis=0)) ** 2, axis=1))])


def _hang_off(roads: RoadNetwork, is_centroid: Bools, connected: Bools) -> bool:
    """Whether the roads hold together without the centroids. In a sketch network they are the junctions too."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    others = np.count_nonzero(connected & ~is_centroid)
    core = np.isin(np.arange(len(connected)), replace(roads, through=~is_centroid).components(through_only=True)[0])
    core &= ~is_centroid
    attached = np.isin(np.flatnonzero(is_centroid & connected), roads.tail[core[roads.head]])
    # A ramp that leads only into a centroid, or only out of one, is part of the roads all the same.
    inner = ~is_centroid[roads.tail] & ~is_centroid[roads.head]
    graph = coo_array((np.ones(inner.sum()), (roads.tail[inner], roads.head[inner])), shape=(len(core), len(core)))
    part = connected_components(graph, directed=False)[1]
    joined = np.count_nonzero(connected & np.isin(part, part[core]))
    hold_together = (joined >= 0.95 * others and core.sum() > others / 2) or not roads.minutes[~inner].any()
    return bool(others and hold_together and attached.sum() >= 0.95 * len(attached))
