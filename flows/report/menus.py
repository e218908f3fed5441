"""The charts of the menus problem."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, bars, finish, list_down, new_axes, shades, short
from ridelab.flows.report.maps import add_lines, ends, new_map, spread_out
from ridelab.flows.report.view import View

MAX_POINTS = 2000


def charts(view: View) -> Iterator[Chart]:
    yield from _offers_map(view)
    offers = view.run.optional_table("by_offer", case=view.example["case"])
    results = view.results[view.results["case"] == view.example["case"]]
    methods = [method for method in view.methods if method in set(results["method"])]
    solved = results["method"].value_counts()
    stages = offers.assign(offered=1).groupby("method")[["offered", "accepted", "assigned"]].sum().div(solved, axis=0)
    yield finish(
        bars(stages.reindex(methods), "Offers for each instance", shades(3)), "Acceptance by stage", view.in_case
    )
    if offers.empty:
        return

    best = offers[offers["method"] == methods[0]]
    best = best.sample(min(len(best), MAX_POINTS), random_state=0)
    axes = new_axes("Fare", "Pay offered")
    points = axes.scatter(
        best["fare"], best["pay"], c=best["accepted"], s=9, vmin=0, vmax=1, linewidths=0, rasterized=True
    )
    axes.figure.colorbar(points, label="Chance of acceptance", format=PercentFormatter(1))
    axes.axline((0, 0), slope=1, color="#888888", linewidth=0.8)
    yield finish(
        axes, "Pay against fare", f"Offers of {methods[0]}. Above the line, pay exceeds the fare.{view.in_case}"
    )

    drivers = offers.assign(income=offers["pay"] * offers["assigned"]).groupby(["method", "instance", "driver"])
    by_driver = drivers["income"].agg(["sum", "size"]).reset_index()
    axes = new_axes("Expected income of a driver with a menu", rows=len(methods))
    incomes = [by_driver.loc[by_driver["method"] == method, "sum"] for method in methods]
    axes.boxplot(
        incomes,
        positions=range(len(methods)),
        orientation="horizontal",
        whis=(5, 95),
        showfliers=False,
        medianprops={"color": COLOURS[0]},
    )
    list_down(axes, methods)
    yield finish(axes, "Driver income", f"Median, middle half, and 5th to 95th percentile.{view.in_case}")

    sizes = pd.crosstab(by_driver["method"], by_driver["size"].clip(upper=10), normalize="index").reindex(methods)
    axes = bars(
        sizes.rename(columns={10: "10+"}), "Share of the drivers with a menu", shades(sizes.shape[1]), stacked=True
    )
    only = f" All menus have {short(sizes.columns[0])}." if sizes.shape[1] == 1 else ""
    yield finish(axes, "Menu sizes", f"By the number of requests on the menu.{only}{view.in_case}")


def _offers_map(view: View) -> Iterator[Chart]:
    requests, drivers = (view.stored(view.example_folder / f"{name}.parquet") for name in ("requests", "drivers"))
    offers = view.run.optional_table("by_offer", **view.example)
    if requests is None or drivers is None or offers.empty or "origin_lon" not in requests:
        return
    people = spread_out(np.r_[ends(requests, "origin"), ends(drivers, "origin")])
    (pickups, starts), size = np.split(people, [len(requests)]), float(np.clip(50 / np.sqrt(len(people)), 1, 6.5))
    axes = new_map(view, view.example_case["network_entry"], people)
    driver, request = (
        pd.Index(table[key].astype(str)).get_indexer(offers[key].astype(str))
        for key, table in (("driver", drivers), ("request", requests))
    )
    add_lines(
        axes, starts[driver], pickups[request], colors=COLOURS[0], linewidths=0.3 + 2.2 * offers["assigned"], alpha=0.65
    )
    axes.plot(*starts.T, "^", color="#222222", markersize=size, label="driver", rasterized=size < 2)
    axes.plot(*pickups.T, "o", color=COLOURS[1], markersize=size, label="pickup", rasterized=size < 2)
    caption = (
        f"A line for each offer of {view.example['method']}: the thicker, the likelier to be the match. People in "
        "one zone are fanned out."
    )
    yield finish(axes, f"The offers in instance {view.example['instance']}", caption + view.in_case)
