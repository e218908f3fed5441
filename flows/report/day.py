"""The charts of the day problem."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, clock_axes, finish, short
from ridelab.flows.report.maps import new_map, zone_points
from ridelab.flows.report.view import View

BY_HOUR = (
    ("served_share", "Requests served", "Service by hour"),
    ("wait_minutes", "Mean minutes from request to pickup", "Riders' wait by hour"),
    ("hourly_pay", "Pay for an hour on duty", "Drivers' pay by hour"),
)
LARGEST_CIRCLE = 420


def charts(view: View) -> Iterator[Chart]:
    by_hour, by_zone = (_means(view, name, key) for name, key in (("by_hour", "hour"), ("by_zone", "zone")))
    best = view.example["method"]
    base = "nearest" if "nearest" in by_hour else [best, *by_hour][-1]
    if best not in by_hour:
        return
    hours = by_hour[best]
    edges = np.r_[hours.index, hours.index[-1] + 1]
    axes = clock_axes("Requests; drivers", edges)
    axes.stairs(hours["requests"], edges, fill=True, color="#dcdcdc", label="requests")
    axes.stairs(hours["driver_hours"], edges, color=COLOURS[0], linewidth=1.5, label="drivers on duty")
    yield finish(axes, "The day", view.in_case)
    if base != best:
        gains = {
            name: table.assign(gain=table["objective"] - by_hour[base]["objective"]) for name, table in by_hour.items()
        }
        yield _by_hour(view, gains, edges, "gain", f"Objective above {short(base)}", f"Against {short(base)}, by hour")
    for column, label, title in BY_HOUR:
        yield _by_hour(view, by_hour, edges, column, label, title)
    yield from _unserved_maps(view, by_zone, best, base)


def _means(view: View, name: str, key: str) -> dict[str, pd.DataFrame]:
    """By method, over the instances of one case."""
    table = view.run.optional_table(name, case=view.example["case"])
    found = {method: table[table["method"] == method] for method in view.methods}
    return {method: rows.groupby(key).mean(numeric_only=True) for method, rows in found.items() if len(rows)}


def _by_hour(
    view: View, tables: dict[str, pd.DataFrame], edges: np.ndarray, column: str, label: str, title: str
) -> Chart:
    axes = clock_axes(label, edges)
    for rank, (method, table) in enumerate(tables.items()):
        values = table[column].where(table["requests"] > 0)
        axes.plot(table.index + 0.5, values, ".-", color=view.colour(method), label=short(method), zorder=20 - rank)
    if column == "served_share":
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return finish(axes, title, view.in_case)


def _unserved_maps(view: View, by_zone: dict[str, pd.DataFrame], best: str, base: str) -> Iterator[Chart]:
    entry = view.example_case["network_entry"]
    if (points := zone_points(view, Path(entry))) is None:
        return
    lost = pd.DataFrame({name: by_zone[name].eval("requests * (1 - served_share)") for name in (base, best)})
    points = points.set_axis(points.index.astype(str)).reindex(lost.index)
    if points.isna().all(axis=None) or not lost.any(axis=None):
        return
    scale, (x, y) = LARGEST_CIRCLE / lost.max(axis=None), points.to_numpy().T
    axes = new_map(view, entry, points.to_numpy(), in_degrees="lon" in points)
    axes.scatter(x, y, s=scale * lost[best], color=COLOURS[3], alpha=0.55, linewidths=0)
    caption = f"A circle's area is the requests that {best} loses there: {lost[best].sum():,.0f} a day, and at most "
    yield finish(
        axes,
        "Where requests go unserved",
        f"{caption}{lost[best].max():,.0f}, in zone {lost[best].idxmax()}.{view.in_case}",
    )
    if base != best:
        axes, saved = new_map(view, entry, points.to_numpy(), in_degrees="lon" in points), lost[base] - lost[best]
        for sign, colour, label in ((1, COLOURS[0], "more served"), (-1, COLOURS[3], "fewer served")):
            axes.scatter(x, y, s=scale * (sign * saved).clip(lower=0), color=colour, alpha=0.55, linewidths=0)
            axes.plot([], [], "o", color=colour, label=label)
        caption = f"{base} loses {lost[base].sum():,.0f} a day. Circles are to the same scale.{view.in_case}"
        yield finish(axes, f"{short(best)} against {short(base)}", caption)
