"""The charts of the fleet problem."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from ridelab.flows.report.figures import Chart, finish, new_axes, short
from ridelab.flows.report.view import View

MEASURE = "objective", "Mean cost (lower is better)"


def charts(view: View) -> Iterator[Chart]:
    one = {key: view.example[key] for key in ("case", "instance")}
    periods, rules = view.table("by_period", **one), view.example_case["instances"]
    methods = [method for method in view.methods if method in set(periods["method"])]
    for column, label, title in (
        ("pool", "Drivers in the pool", "Pool against demand"),
        ("service_level", "Share of orders served", "Service by period"),
    ):
        axes = new_axes(f"Period of {rules['period_minutes']:g} minutes", label)
        for method in methods:
            own = periods[periods["method"] == method]
            axes.plot(own["period"], own[column], ".-", color=view.colour(method), label=short(method))
        if column == "pool":
            demand = axes.twinx()
            demand.bar(own["period"], own["orders"], color="#e4e4e4")
            demand.set_ylabel("Orders (bars)")
            demand.spines["right"].set_visible(True)
            axes.set(zorder=2, facecolor="none", ylim=(0, None))
            axes.grid(False)
        else:
            axes.axhline(rules["service_target"], color="#888888", linewidth=0.8, linestyle="--")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        yield finish(axes, title, "The dashed line is the target." * (column != "pool") + view.in_case)

    axes = new_axes("Drivers' utilisation", "Share of orders served")
    for method, own in view.results.groupby("method"):
        axes.plot(
            own["utilisation"],
            own["service_level"],
            "o",
            color=view.colour(method),
            label=short(method),
            rasterized=len(own) > 500,
        )
    axes.axhline(rules["service_target"], color="#888888", linewidth=0.8, linestyle="--")
    axes.axvline(rules["utilisation_target"], color="#888888", linewidth=0.8, linestyle="--")
    yield finish(
        axes,
        "Service against utilisation",
        "A point for each case and instance, over the whole day. Dashed lines are the targets.",
    )

    trace = view.table("trace", **one)
    if "best_estimate" in trace and len(trace):
        axes = new_axes("Share of the method's iterations", "Best cost so far, on its own days")
        for method, own in trace[trace["method"].isin(methods)].groupby("method"):
            axes.plot(np.linspace(0, 1, len(own)), own["best_estimate"], color=view.colour(method), label=short(method))
        if trace["best_estimate"].min() > 0:
            axes.set_yscale("log", subs=(2, 3, 5))
            axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=ScalarFormatter())
        yield finish(axes, "Convergence", f"Of {' and '.join(trace['method'].unique())}.{view.in_case}")
