"""Polygons and points from the user's geographic files."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.archives import files_of, is_zip, unpacked
from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import InputError, note, suggest
from ridelab.common.tables import Column, read_header, read_table
from ridelab.common.tables.columns import normalise
from ridelab.network.roads import LONLAT
from ridelab.network.settings import NetworkSettings

_POINTS = (
    Column("lon", minimum=-180, maximum=180, aliases=("longitude", "lng", "x", "x_coord")),
    Column("lat", minimum=-90, maximum=90, aliases=("latitude", "y", "y_coord")),
)
_OUTLINES = Column("geometry", "id", aliases=("the_geom", "wkt", "boundary"))
_TABLES = (".csv", ".tsv", ".csv.gz", ".xlsx", ".xls", ".ods")
_SHAPES = (".shp", ".geojson", ".json", ".gpkg", ".kml", ".fgb", ".gml", ".parquet", ".tab", ".mif")


def read_shapes(path: Path, layer: str | None, setting: str) -> Any:
    """A GeoDataFrame in longitude and latitude, from any file that GeoPandas reads, or a table of points or WKT.

    `setting` is the key that gives the `layer`.
    """
    import geopandas as gpd

    path, layer = _chosen_layer(path, layer, setting)
    with _reading(path):
        if path.name.lower().endswith(_TABLES):
            shapes = _from_table(path)
        else:
            shapes = gpd.read_parquet(path) if "parquet" in path.suffix.lower() else gpd.read_file(path, layer=layer)
        shapes = shapes[shapes.geometry.notna() & ~shapes.geometry.is_empty]
        if len(shapes) and shapes.crs is None:
            note(f"{path.name} names no coordinate system; longitude and latitude were assumed.")
        shapes = shapes.to_crs(LONLAT) if shapes.crs else shapes.set_crs(LONLAT)
    if not len(shapes):
        raise InputError(f"{path.name} holds no shapes. Check the file.")
    if not np.all(np.abs(shapes.total_bounds) <= (180, 90, 180, 90)):
        raise InputError(f"{path.name} is not in degrees, and does not name its coordinate system. Save it with one.")
    return shapes.set_geometry(shapes.geometry.make_valid().map(_polygons_if_any))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # each of GDAL's drivers has errors of its own
        raise InputError(
            f"{path.name} cannot be read as shapes ({error}). Give GeoJSON, a GeoPackage or the like."
        ) from None


def _chosen_layer(path: Path, layer: str | None, setting: str) -> tuple[Path, str | None]:
    layers = _layers(path)
    if layer is not None and layer not in layers:
        raise InputError(f"network.{setting}: {path.name} has no layer {layer!r}. {suggest(layer, layers)}")
    if not layers:
        raise InputError(f"{path.name} holds no shapes. Check the file.")
    if layer is None and len(layers) > 1:
        note(f"{path.name} has the layers {', '.join(layers)}. The first was used; network.{setting} chooses another.")
    return layers[layer or next(iter(layers))]


def _layers(path: Path) -> dict[str, tuple[Path, str | None]]:
    """The file and layer behind each name. A zip or a folder has those of all its files."""
    import geopandas as gpd

    if path.name.lower().endswith((*_TABLES, "parquet")):
        return {path.stem: (path, None)}
    if (path.is_dir() and path.suffix.lower() != ".gdb") or (is_zip(path) and path.suffix.lower() != ".kmz"):
        files = files_of(path if path.is_dir() else unpacked(path))
        inner = [file for file in files if file.suffix.lower() in _SHAPES]
        inner += sorted({file.parent for file in files if file.parent.suffix.lower() == ".gdb"})
        inner = inner or [file for file in files if file.name.lower().endswith(_TABLES)]
        return {name: place for file in inner for name, place in _layers(file).items()}
    with _reading(path):
        found = gpd.list_layers(path).dropna(subset="geometry_type")
    return {name: (path, name) for name in found["name"]}


def _from_table(path: Path) -> Any:
    import geopandas as gpd

    headers = {normalise(header): header.strip() for header in read_header(path, [*_POINTS, _OUTLINES])}
    has_outlines = not headers.keys().isdisjoint(_OUTLINES.headers)
    has_points = all(not headers.keys().isdisjoint(axis.headers) for axis in _POINTS)
    places = _POINTS if has_points or not has_outlines else (_OUTLINES,)
    taken = {"", *(header for column in (*_POINTS, _OUTLINES) for header in column.headers)}
    others = [Column(header, "id", nullable=True) for key, header in headers.items() if key not in taken]
    table = read_table(path, [*places, *others]).frame()
    if places is _POINTS:
        return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.pop("lon"), table.pop("lat")), crs=LONLAT)
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries.from_wkt(table.pop("geometry")), crs=LONLAT)


def _polygons_if_any(shape: Any) -> Any:
    """Mending a polygon with a spike leaves the spike as a line beside it, and so can cutting one."""
    import shapely

    if shape.geom_type != "GeometryCollection" or not shape.area:
        return shape
    return shapely.union_all([part for part in shape.geoms if part.area])


def area_of(settings: NetworkSettings, outline: Path | None = None) -> Any:
    """What the box, the boundary and a place's outline have in common; None if there is none of them."""
    import shapely

    parts = {"network.bbox": shapely.box(*settings.bbox)} if settings.bbox else {}
    for what, path, layer in (
        ("network.boundary", settings.boundary, settings.boundary_layer),
        ("the place", outline, None),
    ):
        if path:
            parts[what] = _polygons_if_any(read_shapes(path, layer, "boundary_layer").geometry.union_all())
            if not parts[what].area:
                raise InputError(f"{path.name} has no polygons, so it bounds nothing. Give a file of areas.")
    if not parts:
        return None
    area = _polygons_if_any(shapely.intersection_all(list(parts.values())))
    if not area.area:
        extents = " and ".join(f"{what} lies in {np.round(part.bounds, 3).tolist()}" for what, part in parts.items())
        raise InputError(f"No area is left: {extents}, which do not overlap. Correct one, or remove it.")
    return area


def is_inside(area: Any, x: Floats, y: Floats) -> Bools:
    import shapely

    west, south, east, north = area.bounds
    inside: Bools = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    if not area.equals(area.envelope):
        shapely.prepare(area)
        inside[inside] = shapely.intersects_xy(area, x[inside], y[inside])
    return inside
