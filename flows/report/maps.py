"""Maps: roads as a backdrop, and the network with its demand."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ridelab.common.arrays import Floats
from ridelab.flows.report.figures import COLOURS, Chart, finish, new_axes, short
from ridelab.flows.report.view import View
from ridelab.network.zones.names import PlaceNames

MAX_LINKS = 150_000
MAX_NETWORKS = 4
LONGEST_NAME, LABEL_GAP = 34, 0.1
"""Letters, and the share of a map's height that lies between two labels."""


def ends(table: pd.DataFrame, end: str) -> Floats:
    return np.asarray(table[[f"{end}_lon", f"{end}_lat"]], float)


def new_map(view: View, network: str | None, points: Floats, *, in_degrees: bool = True) -> Axes:
    """Framed around `points`, on the roads of the store's entry `network`."""
    axes = new_axes(*(("Longitude", "Latitude") if in_degrees else ("x", "y")))
    axes.grid(False)
    axes.figure.set_figheight(4.4)  # type: ignore[union-attr]
    frame_map(axes, view, network, points, in_degrees=in_degrees)
    return axes


def frame_map(axes: Axes, view: View, network: str | None, points: Floats, *, in_degrees: bool) -> None:
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    stretch = 1 / np.cos(np.radians((low[1] + high[1]) / 2)) if in_degrees else 1.0
    reach = max(0.55 * (high[0] - low[0]), 0.62 * (high[1] - low[1]) * stretch, 1e-3) * np.array([1, 0.88 / stretch])
    low, high = (low + high) / 2 - reach, (low + high) / 2 + reach
    roads = road_ends(view, network) if network else None
    if roads is not None:
        roads = roads[np.any(np.all((roads >= low) & (roads <= high), axis=2), axis=1)]
        shown: Any = roads[:: len(roads) // MAX_LINKS + 1]
        axes.add_collection(LineCollection(shown, colors="#cfcfcf", linewidths=0.4, rasterized=True, zorder=0))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)


def label_places(axes: Axes, points: pd.DataFrame, weight: pd.Series, names: PlaceNames, most: int = 4) -> None:
    """Name the zones of most `weight` that lie in the frame. One that is level with a label is passed over."""
    corners = np.array([axes.get_xlim(), axes.get_ylim()]).T
    shares, heights = (points - corners[0]) / (corners[1] - corners[0]), list[float]()
    for zone in weight[weight > 0].reindex(points.index).dropna().nlargest(4 * most).index:
        across, up = shares.loc[zone]
        is_free = all(abs(up - other) > LABEL_GAP for other in heights)
        if len(heights) < most and is_free and 0 < across < 1 and 0 < up < 1:
            heights.append(up)
            axes.annotate(
                short(names[zone], LONGEST_NAME),
                tuple(points.loc[zone]),
                (0.03 if across > 0.5 else 0.97, min(up + 0.04, 0.96)),
                textcoords="axes fraction",
                horizontalalignment="left" if across > 0.5 else "right",
                verticalalignment="center",
                fontsize="small",
                bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1},
                arrowprops={"arrowstyle": "-", "color": "#555555", "linewidth": 0.5, "shrinkB": 0},
            ).set_in_layout(False)


def spread_out(points: Floats) -> Floats:
    """Points that coincide fan out in a spiral, so that each can be seen. The first of them stays."""
    rank = pd.DataFrame(points).groupby([0, 1], dropna=False).cumcount().to_numpy()
    step = float(np.nanmax(np.ptp(points, axis=0)) or 1e-3) * min(0.022, 0.1 / np.sqrt(rank.max() + 1))
    angle = rank * np.pi * (3 - np.sqrt(5))
    return np.asarray(points + step * np.sqrt(rank)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))


def add_lines(axes: Axes, start: Floats, end: Floats, **style: Any) -> None:
    segments: Any = np.stack([start, end], axis=1)
    axes.add_collection(LineCollection(segments, rasterized=len(start) > 500, **style), autolim=False)


def _coordinates(table: pd.DataFrame) -> pd.DataFrame | None:
    return next((table[axes] for axes in (["lon", "lat"], ["x", "y"]) if axes[0] in table), None)


def zone_points(view: View, network: Path) -> pd.DataFrame | None:
    zones = view.stored(network / "zones.parquet")
    return None if zones is None else _coordinates(zones.set_index("zone"))


def located(view: View, network: Path, zones: pd.Index) -> pd.DataFrame | None:
    """The coordinates of those `zones` that have any, by their ids as text. None if none has."""
    if (points := zone_points(view, network)) is None:
        return None
    points = points.set_axis(points.index.astype(str)).reindex(zones).dropna()
    return points if len(points) else None


def road_ends(view: View, network: str) -> Floats | None:
    """Link × end × coordinate."""
    nodes, links = (view.stored(Path(network, f"{name}.parquet")) for name in ("nodes", "links"))
    points = None if nodes is None else _coordinates(nodes.set_index("node"))
    if points is None or links is None or links.empty:
        return None
    return np.stack([points.loc[links[end]].to_numpy() for end in ("from_node", "to_node")], axis=1)


def of_networks(view: View) -> Iterator[Chart]:
    for entry, about in list(view.run.manifest["networks"].items())[:MAX_NETWORKS]:
        points, demand = zone_points(view, Path(entry)), view.store / entry / "demand.parquet"
        if points is None or points.isna().all(axis=None) or not demand.exists():
            continue
        leaving = pd.Series(0.0, points.index)
        for batch in pq.ParquetFile(demand).iter_batches(1 << 20):
            leaving = leaving.add(batch.to_pandas().groupby("origin")["trips"].sum(), fill_value=0)[points.index]
        axes = new_map(view, entry, points.to_numpy(), in_degrees="lon" in points)
        area = 1 + np.clip(4000 / len(points), 2, 40) * leaving / (leaving.mean() or 1)
        x, y = points.to_numpy().T
        axes.scatter(x, y, s=area.clip(upper=500), color=COLOURS[0], alpha=0.5, linewidths=0, rasterized=True)
        yield finish(
            axes,
            f"{about['source']}: {'roads' if about['links'] else 'zones'} and demand",
            f"A circle's area is the trips that start in its zone. {about['credit']}.",
        )
