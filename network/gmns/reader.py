"""A GMNS network from its tables."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_table
from ridelab.network.geometry import to_lonlat
from ridelab.network.gmns.links import read_links
from ridelab.network.gmns.zones import find_zones
from ridelab.network.no_effect import note_no_effect
from ridelab.network.od_tables import OdTable
from ridelab.network.roads import LONLAT, RoadNetwork, Zones
from ridelab.network.settings import NetworkSettings

_NODES = (
    Column("node_id", "id"),
    Column("x_coord", required=False, nullable=True, aliases=("x", "lon", "longitude")),
    Column("y_coord", required=False, nullable=True, aliases=("y", "lat", "latitude")),
    *(Column(name, "id", required=False, nullable=True) for name in ("zone_id", "node_type")),
)
_CONFIG = tuple(Column(name, "id", required=False, nullable=True) for name in ("long_length", "speed", "crs"))


def read_gmns(
    files: Mapping[str, Path], settings: NetworkSettings, demand: OdTable | None
) -> tuple[RoadNetwork, Zones | None]:
    """`demand` is the network's own table, which may name zones that the nodes do not."""
    nodes, config = read_table(files["node"], _NODES), _read_config(files.get("config"))
    nodes.require_rows()
    nodes.require_unique("node_id")
    points, crs = _points(nodes, settings, config)
    roads = read_links(files, nodes["node_id"], points if crs else None, settings, config)
    roads = replace(roads, points=points, crs=crs)
    return find_zones(roads, nodes, demand)


def _read_config(path: Path | None) -> dict[str, str]:
    table = read_table(path, _CONFIG) if path else None
    columns = table.columns if table is not None and len(table) else {}
    return {name: str(values[0]) for name, values in columns.items() if not pd.isna(values[0])}


def _points(nodes: Table, settings: NetworkSettings, config: dict[str, str]) -> tuple[Floats | None, str | None]:
    points = np.column_stack([nodes.columns.get(axis, np.full(len(nodes), np.nan)) for axis in ("x_coord", "y_coord")])
    points[np.isnan(points).any(axis=1)] = np.nan
    if np.isnan(points).all():
        note_no_effect(settings, ("crs",), f"as {nodes.name} has no coordinates")
        return None, None
    stated = settings.crs or config.get("crs")
    if stated:
        try:
            return to_lonlat(points, f"EPSG:{stated}" if stated.isdigit() else stated, nodes.name), LONLAT
        except InputError:
            if settings.crs:
                raise
    # A local grid's small coordinates look like degrees. Only their wide spread tells them apart.
    in_degrees = not np.any(np.abs(points) > (180, 90)) and np.nanmax(points[:, 1]) - np.nanmin(points[:, 1]) < 10
    if stated or not in_degrees:
        cause = f"do not fit the config's crs, {stated}" if stated else "are in an unknown system"
        note(
            f"The coordinates of {nodes.name} {cause}. Set network.crs"
            + ("; degrees were assumed." if in_degrees else " for maps, boxes and trip records.")
        )
    return points, LONLAT if in_degrees else None
