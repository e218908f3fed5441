"""Node coordinates, from a TNTP node file or GeoJSON."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.text import read_utf8
from ridelab.network.geometry import to_lonlat
from ridelab.network.roads import LONLAT
from ridelab.network.tntp.rows import read_rows

_ID_PROPERTIES = ("id", "node", "node_id", "nodeid", "n")


def read_points(path: Path, nodes: Ids, crs: str | None) -> tuple[Floats, str | None]:
    """The point of each of `nodes` (NaN where the file has none), and `LONLAT` if they are on the Earth."""
    if "json" in path.name.lower().partition(".")[2]:
        ids, points, named_crs = _read_geojson(path)
        crs = named_crs or crs
    else:
        ids, points = _read_node_file(path)
    table = pd.DataFrame(points, index=ids)
    points = table[~table.index.duplicated()].reindex(nodes).to_numpy(copy=True)
    absent = np.isnan(points[:, 0])
    if absent.all():
        raise InputError(f"{path.name} names no node of the net file. Is it from another network?")
    if absent.any():
        note(f"{path.name} has no coordinates for {absent.sum():,} nodes, such as {nodes[absent][0]}.")
    if crs is None and _looks_like_degrees(points[~absent]):
        note(f"{path.name}: coordinates were taken as longitude and latitude. Set crs if they are not.")
        crs = LONLAT
    return (points, None) if crs is None else (to_lonlat(points, crs, path.name), LONLAT)


def _looks_like_degrees(points: Floats) -> bool:
    """In range, no wider than a region, and away from the origin, where local grids start."""
    in_range = np.all(np.abs(points) <= (180, 90))
    is_fractional = np.any(points != np.round(points))
    return bool(in_range and is_fractional and np.ptp(points, axis=0).max() < 10 < np.abs(points).max())


def _read_node_file(path: Path) -> tuple[Ints, Floats]:
    rows = read_rows(path, "node", ("node", "x", "y"))
    ids = rows.ids(0, "node")
    if len(np.unique(ids)) < 0.75 * len(ids):
        raise InputError(f"{path.name} repeats most of its nodes, as a list of links does. Are the files swapped?")
    latitude_first = len(rows.header) > 2 and rows.header[1].startswith(("lat", "y"))
    x, y = (2, 1) if latitude_first else (1, 2)
    return ids, np.column_stack([rows.numbers(x, "x", minimum=-np.inf), rows.numbers(y, "y", minimum=-np.inf)])


def _read_geojson(path: Path) -> tuple[Ints, Floats, str | None]:
    data = read_utf8(path)
    try:
        document = json.loads(data.decode(errors="replace"))
        ids, points = [], []
        for feature in document["features"]:
            properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
            names = [name for name in _ID_PROPERTIES if name in properties]
            ids.append(int(float(properties[names[0]] if names else feature["id"])))
            points.append(feature["geometry"]["coordinates"][:2])
        coordinates = np.array(points, float).reshape(len(ids), 2)
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
        in_degrees = np.all(np.abs(coordinates) <= (180, 90))
        return np.array(ids, np.int64), coordinates, crs or (LONLAT if in_degrees else None)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not GeoJSON points with a numeric 'id' property ({error}). Correct or remove it."
        ) from None
