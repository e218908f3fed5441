"""The charts of the shifts problem."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, bars, clock_axes, finish, new_axes, short
from ridelab.flows.report.maps import label_places, located, new_map
from ridelab.flows.report.view import View

EDGES = np.arange(25.0)
TARGET: dict[str, Any] = {"color": "#888888", "linewidth": 0.8, "linestyle": "--"}
STARTING, LATE, HELD_OUT = COLOURS[0], COLOURS[3], COLOURS[9]
LARGEST_CIRCLE, ZONES_LISTED = 320, 10


def charts(view: View) -> Iterator[Chart]:
    hours = view.run.optional_table("by_hour", case=view.example["case"], instance=view.example["instance"])
    plans = {
        method: rows.set_index("hour").reindex(range(24))
        for method in view.methods
        if len(rows := hours[hours["method"] == method])
    }
    yield _on_duty(view, plans)
    yield _service(view, plans)
    yield from _other_promises(view, view.run.optional_table("by_size", **view.example))
    yield _places(view, view.run.optional_table("by_zone", **view.example))


def _by_method(view: View, plans: dict[str, pd.DataFrame], column: str, label: str) -> Axes:
    axes = clock_axes(label, EDGES)
    for rank, (method, rows) in enumerate(plans.items()):
        style: dict[str, Any] = {"color": view.colour(method), "linewidth": 1 if rank else 1.8, "zorder": 20 - rank}
        axes.stairs(rows[column], EDGES, baseline=None, label=short(method), **style)
    return axes


def _on_duty(view: View, plans: dict[str, pd.DataFrame]) -> Chart:
    plans = {method: rows.fillna({"on_duty": 0}) for method, rows in plans.items()}
    axes, recorded = (
        _by_method(view, plans, "on_duty", "Drivers"),
        plans[view.example["method"]].get("recorded_on_duty"),
    )
    caption = "The mean on the roster in each hour. Shifts that run past midnight count in the first hours."
    if recorded is not None and recorded.notna().any():
        axes.stairs(recorded.fillna(0), EDGES, fill=True, color="#dcdcdc", label="recorded")
        caption += " Grey is the records' own drivers, on a mean date."
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return finish(axes, "Drivers on duty", caption + view.in_case)


def _service(view: View, plans: dict[str, pd.DataFrame]) -> Chart:
    rules, method = view.example_case["instances"], view.example["method"]
    plans = {name: rows.where(rows["requests"] > 0) for name, rows in plans.items()}
    axes = _by_method(view, plans, "on_time_share", f"Picked up within {rules['wait_target_minutes']:g} minutes")
    best, middles = plans[method], EDGES[:-1] + 0.5
    low, high = best["on_time_low"], best["on_time_high"]
    axes.bar(middles, high - low, 1, low, color=view.colour(method), alpha=0.2, linewidth=0)
    caption = f"The dashed line is the promise, and the band is the 95% interval of {method}."
    if "held_out_share" in best and best["held_out_share"].notna().any():
        axes.plot(middles, best["held_out_share"], "o", color=HELD_OUT, markersize=3, zorder=21, label="held out")
        caption += " Dots are its roster on real dates that it never saw; they are few, and so vary more."
    axes.axhline(rules["service_target"], **TARGET)
    _show_shares(axes)
    return finish(axes, "Service by hour", caption + view.in_case)


def _show_shares(axes: Axes) -> None:
    axes.use_sticky_edges = False
    axes.autoscale(axis="y")
    axes.set_ylim(max(axes.get_ylim()[0], -0.01), min(axes.get_ylim()[1], 1.005))
    axes.yaxis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]), major_formatter=PercentFormatter(1))


def _other_promises(view: View, sizes: pd.DataFrame) -> Iterator[Chart]:
    if sizes.empty:
        return
    rules = view.example_case["instances"]
    share, minutes = f"{100 * rules['service_target']:g}%", rules["wait_target_minutes"]
    caption = (
        f"The roster of {view.example['method']}, ringed, with shifts taken out or added at random. A roster planned "
        "for another promise may need fewer hours. "
        f"The dashed line is this promise.{view.in_case}"
    )
    axes = _against_hours(sizes, "least_on_time_share", f"Picked up within {minutes:g} minutes")
    axes.plot(sizes["driver_hours"], sizes["on_time_share"], "o-", color=COLOURS[6], linewidth=1, label="whole day")
    axes.axhline(rules["service_target"], **TARGET)
    _show_shares(axes)
    yield finish(axes, "What another share of riders costs", caption)
    if sizes["minutes_kept"].count() > 1:
        axes = _against_hours(sizes, "minutes_kept", f"Minutes that {share} get, in the worst hour")
        axes.axhline(minutes, **TARGET)
        if sizes["minutes_kept"].isna().any():
            caption += f" Sizes that serve under {share} in some hour have no point."
        yield finish(axes, "What another wait costs", caption)


def _against_hours(sizes: pd.DataFrame, column: str, label: str) -> Axes:
    axes, planned = new_axes("Driver-hours", label), sizes[sizes["size"] == 1]
    axes.plot(sizes["driver_hours"], sizes[column], "o-", color=COLOURS[0], label="worst hour")
    axes.plot(planned["driver_hours"], planned[column], "o", color=COLOURS[0], markersize=11, markerfacecolor="none")
    return axes


def _places(view: View, zones: pd.DataFrame) -> Chart:
    zones = zones.set_axis(zones["zone"].astype(str)).eval("late = requests * (1 - on_time_share)")
    title, entry = "Where shifts start and riders are late", view.example_case["network_entry"]
    whose = f"A day under {view.example['method']}. Late riders include those never served.{view.in_case}"
    if (points := located(view, Path(entry), zones.query("requests > 0 or starting > 0").index)) is None:
        worst = zones.nlargest(ZONES_LISTED, "late")[["starting", "late"]]
        worst.index = pd.Index([view.place_names[zone] for zone in worst.index])
        axes = bars(worst.set_axis(["shifts that start", "late riders"], axis=1), "In a day", [STARTING, LATE])
        return finish(axes, title, f"The zones with most late riders. {whose}")
    zones, where = zones.loc[points.index], points.to_numpy()
    axes, most = new_map(view, entry, where, in_degrees="lon" in points), zones[["starting", "late"]].max()
    area = LARGEST_CIRCLE * zones[["starting", "late"]] / most.clip(lower=1)
    x, y = where.T
    axes.scatter(x, y, s=area["starting"], color=STARTING, alpha=0.45, linewidths=0, rasterized=True)
    axes.scatter(x, y, s=area["late"], facecolors="none", edgecolors=LATE, rasterized=True)
    axes.plot([], [], "o", color=STARTING, alpha=0.45, markersize=8, label="shifts that start")
    axes.plot([], [], "o", color=LATE, markerfacecolor="none", markersize=8, label="late riders")
    label_places(axes, points, zones["late"], view.place_names)
    largest = f"The largest disc stands for {most['starting']:,.0f}, and the largest ring for {most['late']:,.1f}."
    return finish(axes, title, f"{largest} {whose}")
