"""Coordinates: conversion to longitude and latitude, and distances on the ground."""

from dataclasses import replace

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError
from ridelab.network.roads import LONLAT, RoadNetwork

EARTH_RADIUS_KM = 6371.009
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def to_lonlat(points: Floats, crs: str, place: str) -> Floats:
    """Convert x, y in `crs`. NaN stays NaN. `place` names the points' source in errors."""
    known = ~np.isnan(points[:, 0])
    lonlat = points.copy()
    if crs != LONLAT:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            transformer = Transformer.from_crs(crs, LONLAT, always_xy=True)
        except ProjError:
            raise InputError(f"{place}: crs {crs!r} is not known. Give a code such as 'EPSG:26771'.") from None
        lonlat[known] = np.column_stack(transformer.transform(*points[known].T.tolist()))
    if not np.all(np.abs(lonlat[known]) <= (180, 90)):
        raise InputError(f"{place}: the coordinates do not fit crs {crs!r}. Set crs to the system they are in.")
    return lonlat


def _the_short_way(degrees: Floats) -> Floats:
    return np.where(np.abs(degrees) > 180, degrees - np.copysign(360, degrees), degrees)


def middle_of(lonlat: Floats) -> Floats:
    """The mean of the points that are known, also if they lie on both sides of 180°."""
    lon = lonlat[:, 0]
    if np.nanmax(lon) - np.nanmin(lon) > 180:
        lonlat = np.column_stack([lon % 360, lonlat[:, 1]])
    return np.asarray(np.nanmean(lonlat, axis=0))


def on_a_plane(roads: RoadNetwork, points: Floats) -> Floats:
    """Points in the roads' coordinates, as km if those are degrees."""
    assert roads.points is not None
    return to_km(points[:, 0], points[:, 1], middle_of(roads.points)) if roads.crs else points


def joined_at_180(roads: RoadNetwork) -> RoadNetwork:
    """Maps cut a road at 180°, and give each side a node of its own there. Link the two."""
    if roads.points is None or not roads.crs:
        return roads
    (lon, lat), edge = roads.points.T, 180 - 1e-6
    east, west = np.flatnonzero(lon >= edge), np.flatnonzero(lon <= -edge)
    one, other = np.nonzero(np.abs(lat[east, None] - lat[west]) < 1e-5)
    tail, head, nothing = np.r_[east[one], west[other]], np.r_[west[other], east[one]], np.zeros(2 * len(one))
    added = {"tail": tail, "head": head, "minutes": nothing, "km": nothing}
    added |= {} if roads.streets is None else {"streets": np.full(len(tail), "", object)}
    return replace(roads, **{name: np.r_[getattr(roads, name), more] for name, more in added.items()})


def to_km(lon: Floats, lat: Floats, centre: Floats) -> Floats:
    """Km east and north of `centre`, on a plane that is true enough across a city."""
    east = _the_short_way(lon - centre[0]) * (KM_PER_DEGREE * np.cos(np.radians(centre[1])))
    return np.column_stack([east, (lat - centre[1]) * KM_PER_DEGREE])


def great_circle_km(start: Floats, end: Floats) -> Floats:
    """Between points of longitude and latitude, along the last axis."""
    (lon, lat), (end_lon, end_lat) = np.moveaxis(np.radians(start), -1, 0), np.moveaxis(np.radians(end), -1, 0)
    half_chord = np.sin((end_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(end_lat) * np.sin((end_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(half_chord, 1))))
