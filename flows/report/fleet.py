"""The charts of the fleet problem."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, ScalarFormatter

from ridelab.flows.report.figures import COLOURS, Chart, clock_axes, finish, new_axes, share_axes, short
from ridelab.flows.report.view import View
from ridelab.solve.fleet.wording import pools_by_service, start_hours


def charts(view: View) -> Iterator[Chart]:
    one = {key: view.example[key] for key in ("case", "instance")}
    periods, rules = view.run.optional_table("by_period", **one), view.example_case["instances"]
    plans = {method: rows for method in view.methods if len(rows := periods[periods["method"] == method])}
    best = plans[view.example["method"]]
    edges = start_hours(best, rules).iloc[0] + np.arange(len(best) + 1) * rules["period_minutes"] / 60

    def by_period(column: str, label: str, target: float | None = None) -> Axes:
        axes = clock_axes(label, edges)
        for rank, (method, rows) in enumerate(plans.items()):
            axes.stairs(
                rows[column],
                edges,
                baseline=None,
                color=view.colour(method),
                label=short(method),
                zorder=9 - rank,
                linewidth=1.5,
            )
        if target is not None:
            axes.axhline(target, color="#888888", linewidth=0.8, linestyle="--")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        return axes

    axes = by_period("pool", "Drivers in the pool; orders")
    axes.stairs(best["orders"], edges, fill=True, color="#e4e4e4", label="orders")
    yield finish(axes, "Pool against demand", view.in_case)
    if "real_vehicles" in best:
        axes = clock_axes("Drivers", edges)
        axes.stairs(best["real_vehicles"], edges, fill=True, color="#d5d5d5", label="real vehicles")
        axes.stairs(best["drivers"], edges, color=COLOURS[0], linewidth=1.5, label="planned, who turn out")
        caption = "A real vehicle counts in each hour in which the records have it start a trip."
        yield finish(axes, "The plan beside the vehicles that worked", caption + view.in_case)
    for column, target, label, title in (
        ("service_level", "service_target", "Orders served", "Service by period"),
        ("utilisation", "utilisation_target", "Drivers' time that is busy", "Utilisation by period"),
    ):
        yield finish(by_period(column, label, rules[target]), title, f"The dashed line is the target.{view.in_case}")
    yield from _cost_of_service(view)
    yield from _spread_over_drivers(view, view.run.optional_table("by_driver", **one))
    if view.results["case"].nunique() > 1:
        yield _service_against_utilisation(view)
    yield from _convergence(view, view.run.optional_table("trace", **one))


def _cost_of_service(view: View) -> Iterator[Chart]:
    further = pools_by_service(view.run.optional_table("by_size", **view.example)).diff().dropna().tail(10)
    if len(further):
        axes = new_axes("Orders served, up from one point less", "Further drivers, summed over periods")
        axes.bar_label(axes.bar([f"{point}%" for point in further.index], further, color=COLOURS[0]), fmt="{:,.0f}")
        caption = f"The plan of {view.example['method']}, with every pool scaled alike.{view.in_case}"
        yield finish(axes, "What each point of service costs", caption)


def _spread_over_drivers(view: View, table: pd.DataFrame) -> Iterator[Chart]:
    if table.empty:
        return
    rows = table[table["figure"] == "utilisation"].set_index("method")
    methods = [method for method in view.methods if method in rows.index]
    axes = new_axes("A driver's time that is busy", rows=len(methods))
    names = {"p5": "whislo", "p25": "q1", "p50": "med", "p75": "q3", "p95": "whishi"}
    boxes = rows.loc[methods].rename(columns=names).assign(label=list(map(short, methods))).to_dict("records")
    axes.bxp(boxes[::-1], orientation="horizontal", showfliers=False, medianprops={"color": COLOURS[0]})
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    yield finish(axes, "Utilisation by driver", f"Median, middle half, and 5th to 95th percentile.{view.in_case}")


def _service_against_utilisation(view: View) -> Chart:
    axes, rules = share_axes("Drivers' utilisation", "Share of orders served"), view.example_case["instances"]
    for method, rows in view.results.groupby("method"):
        style = {"color": view.colour(method), "label": short(method), "rasterized": len(rows) > 500}
        axes.plot(rows["utilisation"], rows["service_level"], "o", **style)  # type: ignore[arg-type]
    axes.axhline(rules["service_target"], color="#888888", linewidth=0.8, linestyle="--")
    axes.axvline(rules["utilisation_target"], color="#888888", linewidth=0.8, linestyle="--")
    caption = "A point for each case and instance, over the whole day. Dashed lines are the targets."
    return finish(axes, "Service against utilisation", caption)


def _convergence(view: View, trace: pd.DataFrame) -> Iterator[Chart]:
    if "best_estimate" in trace and len(trace):
        axes = new_axes("Share of the method's iterations", "Best cost so far, on its own days")
        for method, rows in trace[trace["method"].isin(view.methods)].groupby("method"):
            axes.plot(
                np.linspace(0, 1, len(rows)), rows["best_estimate"], color=view.colour(method), label=short(method)
            )
        if 0 < 3 * trace["best_estimate"].min() < trace["best_estimate"].max():
            axes.set_yscale("log", subs=(2, 3, 5))
            axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=ScalarFormatter())
        yield finish(axes, "Convergence", f"Of {' and '.join(trace['method'].unique())}.{view.in_case}")
