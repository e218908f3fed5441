"""Choosing the zones that a study uses."""

import numpy as np

from ridelab.network.errors import InputError
from ridelab.network.options import NetworkSettings
from ridelab.network.roads import RoadNetwork, Zones

MAX_ZONES = 10_000


def check_zone_count(count: int) -> None:
    if count > MAX_ZONES:
        raise InputError(
            f"{count:,} zones are over the limit of {MAX_ZONES:,}, as skims grow with the square of that. "
            "Keep fewer with network.bbox."
        )


def cut_zones(roads: RoadNetwork, zones: Zones, settings: NetworkSettings) -> Zones:
    """The zones whose nodes lie in the box."""
    if settings.bbox is None:
        return zones
    if roads.points is None:
        raise InputError("network.bbox needs coordinates, and the source has no node file. Add one, or drop bbox.")
    points = roads.points[zones.nodes]
    inside = np.all((points >= settings.bbox[:2]) & (points <= settings.bbox[2:]), axis=1)
    if not inside.any():
        extent = np.round([*np.nanmin(points, axis=0), *np.nanmax(points, axis=0)], 3).tolist()
        remedy = "Give [west, south, east, north] in degrees." if roads.crs else "Set network.crs to use degrees."
        raise InputError(f"network.bbox = {list(settings.bbox)} holds no zones; they lie in {extent}. {remedy}")
    return zones.take(inside)
