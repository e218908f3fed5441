"""The user's own zones: their shapes by id, and the node that stands for each."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.ledger import enter_choice
from ridelab.network.geometry import on_a_plane
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.given_names import as_names, name_column
from ridelab.network.zones.ids import zone_ids
from ridelab.network.zones.shapes import is_inside, read_shapes

FURTHEST_KM = 1.0


def read_zones(path: Path, settings: NetworkSettings, wanted: pd.Series | None) -> tuple[Ids, Any, Ids]:
    """The ids, in the file's order, and a shape and a name for each. Shapes that share an id are joined."""
    import shapely

    table = read_shapes(path, settings.zone_layer, "zone_layer")
    ids = zone_ids(pd.DataFrame(table.drop(columns=table.geometry.name)), settings.zone_id, wanted, path.name)
    attributes = [str(name) for name in table if name != table.geometry.name]
    called = name_column(table[attributes], settings.zone_name, ids, path.name)
    chosen = {Column("zone_id", "id"): ids.name, Column("zone_name", "id"): None if called == ids.name else called}
    enter_choice(path, attributes, {column: str(header) for column, header in chosen.items() if header is not None})
    code, distinct = pd.factorize(ids)
    if not len(distinct):
        raise InputError(f"network.zone_id: {settings.zone_id!r} is empty in {path.name}. Choose another column.")
    if nameless := np.count_nonzero(code < 0):
        note(f"{nameless:,} shapes of {path.name} have no id and were left out.")
    parts, shapes = np.array(table.geometry), np.empty(len(distinct), object)
    shapes[code[code >= 0]] = parts[code >= 0]
    if len(shared := np.flatnonzero(np.bincount(code[code >= 0]) > 1)):
        shapes[shared] = [shapely.union_all(parts[code == zone]) for zone in shared]
        note(f"{path.name}: shapes that share an id were joined, as in zone {distinct[shared[0]]}.")
    names = np.full(len(distinct), "", object)
    if called:
        given = as_names(table[called])
        rows = np.flatnonzero((code >= 0) & (given != ""))[::-1]  # of shapes that share an id, the first counts
        names[code[rows]] = given[rows]
    return as_ids(distinct.tolist()), shapes, names


def middles_of(shapes: Any) -> Floats:
    import shapely

    return np.asarray(shapely.get_coordinates(shapely.centroid(shapes)))


def areas_if_all(shapes: Any) -> Any:
    import shapely

    return shapes if np.all(shapely.area(shapes) > 0) else None


def on_roads(ids: Ids, shapes: Any, names: Ids, roads: RoadNetwork, nodes: Ints, place: str) -> Zones:
    """A point's node is the nearest of `nodes`. An area's is the nearest to its middle of those inside it."""
    from scipy.spatial import KDTree

    assert roads.points is not None
    nodes = nodes[~np.isnan(roads.points[nodes, 0])]
    points = roads.points[nodes]
    xy, middles = on_a_plane(roads, points), on_a_plane(roads, middles_of(shapes))
    km, chosen = KDTree(xy).query(middles)
    for zone, shape in enumerate(shapes):
        if shape.area > 0:
            inside = np.flatnonzero(is_inside(shape, points[:, 0], points[:, 1]))
            km[zone] = 0 if len(inside) else np.inf
            if len(inside):
                chosen[zone] = inside[np.argmin(np.sum((xy[inside] - middles[zone]) ** 2, axis=1))]
    served = km <= FURTHEST_KM
    if not served.any():
        raise InputError(f"No zone of {place} lies on the network's streets. Is it for another city?")
    if not served.all():
        note(f"{np.sum(~served):,} of the {len(ids):,} zones of {place} have no street and were left out.")
    return Zones(ids, nodes[chosen], areas_if_all(shapes), names=names).take(served)
