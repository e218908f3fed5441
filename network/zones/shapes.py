"""Polygons and points from the user's geographic files."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, read_table
from ridelab.network.roads import LONLAT
from ridelab.network.settings import NetworkSettings

_POINT_COLUMNS = (
    Column("zone", "id", required=False, aliases=("zone_id", "id", "name")),
    Column("lon", minimum=-180, maximum=180, aliases=("longitude", "lng", "x")),
    Column("lat", minimum=-90, maximum=90, aliases=("latitude", "y")),
)


def read_shapes(path: Path) -> Any:
    """A GeoDataFrame in longitude and latitude, from any file that GeoPandas reads or a CSV of points."""
    import geopandas as gpd

    if path.suffix.lower() in (".csv", ".tsv"):
        table = read_table(path, _POINT_COLUMNS).frame()
        return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=LONLAT)
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = gpd.read_parquet(path) if "parquet" in path.suffix.lower() else gpd.read_file(path)
        shapes = shapes[shapes.geometry.notna() & ~shapes.geometry.is_empty]
    except Exception as error:  # each of GDAL's drivers has errors of its own
        raise InputError(
            f"{path.name} cannot be read as shapes ({error}). Give GeoJSON, a GeoPackage or the like."
        ) from None
    if not len(shapes):
        raise InputError(f"{path.name} holds no shapes. Check the file.")
    if shapes.crs is None:
        note(f"{path.name} names no coordinate system; longitude and latitude were assumed.")
    shapes = shapes.to_crs(LONLAT) if shapes.crs else shapes.set_crs(LONLAT)
    if not np.all(np.abs(shapes.total_bounds) <= (180, 90, 180, 90)):
        raise InputError(f"{path.name} is not in degrees, and does not name its coordinate system. Save it with one.")
    return shapes.set_geometry(shapes.geometry.make_valid())


def area_of(settings: NetworkSettings, outline: Path | None = None) -> Any:
    """What the box, the boundary and a place's outline have in common; None if there is none of them."""
    import shapely

    parts = [shapely.box(*settings.bbox)] if settings.bbox else []
    for path in filter(None, (settings.boundary, outline)):
        parts.append(read_shapes(path).geometry.union_all())
        if not parts[-1].area:
            raise InputError(f"{path.name} has no polygons, so it bounds nothing. Give a file of areas.")
    return shapely.intersection_all(parts) if parts else None


def is_inside(area: Any, x: Floats, y: Floats) -> Bools:
    import shapely

    west, south, east, north = area.bounds
    inside: Bools = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    if not area.equals(area.envelope):
        shapely.prepare(area)
        inside[inside] = shapely.intersects_xy(area, x[inside], y[inside])
    return inside
