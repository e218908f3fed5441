"""Checks that follow every reader: speeds that no car drives, lengths that coordinates rule out, paths of no time.

Readers use `fitting_units` to correct a unit that they would only assume. What is still impossible is a caution.
"""

from collections.abc import Sequence

import numpy as np

from ridelab.common.arrays import Floats, Ids
from ridelab.common.errors import caution
from ridelab.network.geometry import great_circle_km
from ridelab.network.roads import RoadNetwork
from ridelab.network.units import KM_IN, MINUTES_IN

PLAUSIBLE_KMH = (5, 150)
"""Of the median link or path."""
PLAUSIBLE_DETOUR = (0.8, 4)
"""The same for its length, over the straight line."""
FASTEST_KMH = 250
APART_KM = 2.0
"""Zones nearer than this may share a node, or have a time that was rounded to 0."""
LONGEST_USUAL_MINUTES = 600
_MOST_ZONES = 500
_FEW_PAIRS = 0.01
"""Planning networks draw some centroids further off than their connectors are long."""


def median_ratio(above: Floats, below: Floats) -> float:
    """Over the pairs that are both positive and finite; NaN if there is none."""
    usable = (above > 0) & (below > 0) & np.isfinite(above) & np.isfinite(below)
    return float(np.median(above[usable] / below[usable])) if usable.any() else np.nan


def _rules_out(value: float, limits: tuple[float, float]) -> bool:
    return value < limits[0] or value > limits[1]


def some_zones(count: int) -> slice:
    """Enough of them, evenly spaced, to judge a matrix by."""
    return slice(None, None, count // _MOST_ZONES + 1)


def straight_links(roads: RoadNetwork) -> Floats:
    """The km between the ends of each link; NaN where that is unknown."""
    if roads.points is None or not roads.crs:
        return np.full(len(roads.tail), np.nan)
    return great_circle_km(roads.points[roads.tail], roads.points[roads.head])


def straight_pairs(lonlat: Floats | None, count: int) -> Floats:
    """The same between `some_zones`."""
    points = (np.full((count, 2), np.nan) if lonlat is None else lonlat)[some_zones(count)]
    return great_circle_km(points[:, None], points[None])


def fitting_units(
    time: Floats, length: Floats, straight_km: Floats, time_units: Sequence[str], length_units: Sequence[str]
) -> list[tuple[str, str]]:
    """The pairs of units, in the order given, in which these could be the times and lengths of drives."""
    speed, detour = 60 * median_ratio(length, time), median_ratio(length, straight_km)
    usual_time = median_ratio(time, np.ones_like(time))
    return [
        (time_unit, length_unit)
        for time_unit in time_units
        for length_unit in length_units
        if not _rules_out(speed * KM_IN[length_unit] / MINUTES_IN[time_unit], PLAUSIBLE_KMH)
        and not _rules_out(detour * KM_IN[length_unit], PLAUSIBLE_DETOUR)
        and not usual_time * MINUTES_IN[time_unit] > LONGEST_USUAL_MINUTES
    ]


def doubt_network(
    place: str, roads: RoadNetwork, zones: Ids, lonlat: Floats | None, minutes: Floats, km: Floats, congestion: float
) -> None:
    """`minutes` and `km` are between the zones. The first are times `congestion`, which `roads` are not."""
    some = some_zones(len(zones))
    minutes, km, straight = minutes[some, some] / congestion, km[some, some], straight_pairs(lonlat, len(zones))
    parts = (roads.minutes, roads.km, straight_links(roads)) if len(roads.tail) else (minutes, km, straight)
    if _doubt_units(place, *parts):
        return
    too_quick = (straight > APART_KM) & (minutes < 60 * straight / FASTEST_KMH)
    if too_quick.mean() < _FEW_PAIRS:
        too_quick = (np.fmax(km, straight) > APART_KM) & (minutes == 0)
    if too_quick.any():
        pair = tuple(np.argwhere(too_quick)[0])
        origin, destination = zones[some][list(pair)]
        caution(
            f"{place}: some paths are quicker than any car. Zone {origin} to {destination} takes {minutes[pair]:.2g} "
            f"minutes for {np.fmax(km, straight)[pair]:.3g} km. Correct the times of 0, or the zones' places."
        )


def _doubt_units(place: str, minutes: Floats, km: Floats, straight: Floats) -> bool:
    speed, detour = 60 * median_ratio(km, minutes), median_ratio(km, straight)
    if _rules_out(speed, PLAUSIBLE_KMH):
        caution(f"{place}: the median speed is an absurd {speed:,.1f} km/h. Check the units of its times and lengths.")
    if _rules_out(detour, PLAUSIBLE_DETOUR):
        caution(
            f"{place}: its lengths are {float(f'{detour:.2g}'):,g} times the straight lines between their ends. "
            "Check their unit, and the coordinates."
        )
    return _rules_out(speed, PLAUSIBLE_KMH) or _rules_out(detour, PLAUSIBLE_DETOUR)
