"""Where the watched day's zones and roads lie in an SVG, and its still frame."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.flows.report.maps import road_ends, zone_points
from ridelab.flows.report.view import View

FIGURES = ["waiting", "moving", "busy", "lost", "served"]
"""Those of drivers and then those of requests, each from the middle of a zone's mark outwards."""
WIDTH, MARGIN, LARGEST_RADIUS = 1000, 60, 58
MOST_ROADS = 10_000


class Ground(NamedTuple):
    points: Floats
    """Zone × (x, y). NaN where a zone has no coordinates."""
    height: int
    backdrop: str
    """The SVG path of the roads, or else of a dot for each zone."""
    has_roads: bool
    note: str


def _network(view: View, case: str) -> str:
    return next(str(one["network_entry"]) for one in view.run.manifest["cases"] if one["name"] == case)


def zones_of(view: View, case: str) -> pd.DataFrame:
    """The coordinates of the case's zones, by their ids as text. Empty if there are none."""
    points = zone_points(view, Path(_network(view, case)))
    return pd.DataFrame() if points is None else points.set_axis(points.index.astype(str)).dropna()


def ground(view: View, case: str, zones: pd.Index) -> Ground:
    known, roads = zones_of(view, case), None
    if unplaced := int((~zones.isin(known.index)).sum()):
        note = f"Zones without coordinates ({unplaced:,}) are not on the map, but are in the list and the totals."
    else:
        note = ""
    if unplaced == len(zones):
        rows, columns = np.divmod(np.arange(len(zones)), np.ceil(np.sqrt(1.5 * len(zones))))
        points = np.column_stack([columns, rows])
        note = "The zones have no coordinates, so they stand in rows, with the busiest first."
    else:
        stretch = [np.cos(np.radians(known["lat"].mean())) if "lat" in known else 1, -1]
        points = known.reindex(zones).to_numpy(float) * stretch
        if (roads := road_ends(view, _network(view, case))) is not None:
            roads = roads * stretch
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    scale = (WIDTH - 2 * MARGIN) / ((high - low).max() or 1)
    size = np.array([WIDTH, max(round(scale * (high - low)[1]) + 2 * MARGIN, WIDTH // 2)])
    shift = size / 2 - scale * (low + high) / 2
    points = (scale * points + shift).round(1)
    lines = "" if roads is None else _road_path(scale * roads + shift, size)
    dots = "".join(f"M{x:g} {y:g}h0" for x, y in points[~np.isnan(points).any(axis=1)])
    return Ground(points, int(size[1]), lines or dots, bool(lines), note)


def _road_path(roads: Floats, size: Floats) -> str:
    """Their ends snap to a grid that is coarse enough to leave few."""
    roads = roads[np.any(np.all((roads >= 0) & (roads <= size), axis=2), axis=1)]
    for step in (1, 2, 3, 5, 8, 12, 20, 40):
        ends = np.unique(np.sort(step * np.rint(roads / step) @ [1, 1j], axis=1), axis=0)
        if len(ends := ends[ends[:, 0] != ends[:, 1]]) <= MOST_ROADS:
            break
    return "".join(f"M{a.real:.0f} {a.imag:.0f} {b.real:.0f} {b.imag:.0f}" for a, b in ends[:MOST_ROADS])


def _stacked(values: Floats) -> Floats:
    return np.concatenate([values[..., :3].cumsum(axis=-1), values[..., 3:].cumsum(axis=-1)], axis=-1)


def unit_area(values: Floats) -> float:
    """The squared radius for one driver or request: no mark is too large, nor do all together cover the map.

    `values` is side × hour × zone × figure.
    """
    outer = _stacked(values).max(axis=-1)
    return float(min(LARGEST_RADIUS**2 / (outer.max() or 1), WIDTH**2 / 20 / (outer.sum(axis=-1).max() or 1)))


def half_discs(points: Floats, areas: Floats) -> dict[str, str]:
    """Each figure's SVG path, the lowest layer first. `areas` is zone × figure. watch.js draws the same."""
    radii, paths = np.sqrt(_stacked(areas)).round(1), {}
    for figure in ("served", "busy", "moving", "waiting", "lost"):
        column = FIGURES.index(figure)
        is_drawn, is_right = (areas[:, column] > 0) & ~np.isnan(points).any(axis=1), int(column >= 3)
        marks = zip(points[is_drawn], radii[is_drawn, column], strict=True)
        paths[figure] = "".join(f"M{x:g} {y - r:g}a{r:g} {r:g} 0 0 {is_right} 0 {2 * r:g}z" for (x, y), r in marks)
    return paths
