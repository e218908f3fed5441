"""The charts of the day problem."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report import day_gains, day_waiting
from ridelab.flows.report.figures import COLOURS, Chart, clock_axes, finish, short
from ridelab.flows.report.maps import label_places, new_map, zone_points
from ridelab.flows.report.view import View
from ridelab.flows.runs.estimates import OBJECTIVE, label_of
from ridelab.solve.day.gains_wording import yardstick
from ridelab.solve.problem import Headline
from ridelab.solve.wording import Chosen

BY_HOUR = (
    ("served_share", "Requests served", "Service by hour"),
    ("wait_minutes", "Mean minutes from request to pickup", "Riders' wait by hour"),
    ("hourly_pay", "Pay for an hour on duty", "Drivers' pay by hour"),
)
PROFIT = Headline("profit", "Profit", "", "money", "an hour")
LARGEST_CIRCLE = 420
gain_charts = day_gains.charts


def charts(view: View) -> Iterator[Chart]:
    by_hour, by_zone = (_means(view, name, key) for name, key in (("by_hour", "hour"), ("by_zone", "zone")))
    best = view.example["method"]
    base = yardstick(Chosen(view.run, view.example["case"], best))
    if best not in by_hour:
        return
    yield from day_waiting.charts(view)
    hours = by_hour[best]
    edges = np.r_[hours.index, hours.index[-1] + 1]
    axes = clock_axes("Requests; drivers", edges)
    axes.stairs(hours["requests"], edges, fill=True, color="#dcdcdc", label="requests")
    axes.stairs(hours["driver_hours"], edges, color=COLOURS[0], linewidth=1.5, label="drivers on duty")
    yield finish(axes, "The day", view.in_case)
    if base != best and base in by_hour:
        figure = PROFIT if PROFIT.metric in hours else OBJECTIVE
        gains = {
            name: table.assign(gain=table[figure.metric] - by_hour[base][figure.metric])
            for name, table in by_hour.items()
        }
        label = label_of(figure._replace(label=f"Extra {figure.label.lower()}"), view.run.manifest.get("currency", ""))
        yield _by_hour(view, gains, edges, "gain", label, f"Against {short(base)}, by hour")
    for column, label, title in () if view.what_ifs else BY_HOUR:  # a what-if has them for every case
        yield _by_hour(view, by_hour, edges, column, label, title)
    yield from _unserved_map(view, by_zone[best], best)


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


def _unserved_map(view: View, by_zone: pd.DataFrame, best: str) -> Iterator[Chart]:
    entry = view.example_case["network_entry"]
    if (points := zone_points(view, Path(entry))) is None:
        return
    lost = by_zone["requests"] * (1 - by_zone["served_share"])
    points = points.set_axis(points.index.astype(str)).reindex(lost.index)
    if points.isna().all(axis=None) or not lost.any():
        return
    scale, (x, y) = LARGEST_CIRCLE / lost.max(), points.to_numpy().T
    axes = new_map(view, entry, points.to_numpy(), in_degrees="lon" in points)
    axes.scatter(x, y, s=scale * lost, color=COLOURS[3], alpha=0.55, linewidths=0)
    label_places(axes, points, lost, view.place_names)
    caption = f"A circle's area is the requests that {best} loses there: {lost.sum():,.0f} a day, and at most "
    yield finish(
        axes,
        "Where requests go unserved",
        f"{caption}{lost.max():,.0f}, in {view.place_names.with_id(lost.idxmax())}.{view.in_case}",
    )
