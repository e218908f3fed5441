"""The charts of the booking problem."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ridelab.flows.report.figures import COLOURS, Chart, bars, finish, shades
from ridelab.flows.report.maps import add_lines, ends, new_map, spread_out
from ridelab.flows.report.view import View
from ridelab.generation.streams import stream
from ridelab.solve import assign

MAX_CASES = 10


def charts(view: View) -> Iterator[Chart]:
    results = view.results[view.results["case"].isin(view.results["case"].unique()[:MAX_CASES])]
    gaps = 100 * results.groupby(["case", "method"], sort=False)["gap_to_bound"].mean().unstack(sort=False)
    if gaps.count().sum() > 1:
        gaps = gaps.reindex(columns=view.methods)
        axes = bars(gaps if len(gaps) > 1 else gaps.T, "Profit below wait-and-see (%)", COLOURS)
        yield finish(axes, "Gap to perfect foresight", "Wait-and-see books after seeing the day's riders.")
    results = view.results[view.results["case"] == view.example["case"]]
    levels = results.groupby("method").mean(numeric_only=True).filter(like="booked_share_").dropna(axis=1, how="all")
    if levels.any(axis=None) and levels.size > 1:
        levels = levels.reindex(view.methods).rename(columns=lambda name: name.replace("booked_share_", "level "))
        yield finish(
            bars(levels, "Share of drivers booked", shades(levels.shape[1]), stacked=True),
            "Bookings by level",
            view.in_case,
        )
    yield from _rideshares_map(view)


def _rideshares_map(view: View) -> Iterator[Chart]:
    riders, instance = view.stored(view.example_folder / "riders.parquet"), view.example_instance()
    if riders is None or instance is None or "origin_lon" not in riders:
        return
    today = riders[stream(instance.seed, "report").random(len(riders)) < riders["probability"]]
    if today.empty:
        return
    shares = assign(instance, view.run.optional_table("bookings", **view.example), today)
    people = spread_out(np.r_[ends(today, "origin"), ends(today, "destination")])
    pickups, dropoffs = np.split(people, 2)
    axes = new_map(view, view.example_case["network_entry"], people)
    stops = instance.route_stops[instance.route_stops["route"].isin(shares["route"])]
    rider = pd.Index(today["rider"].astype(str)).get_indexer(stops["rider"].astype(str))
    places = people[rider + len(today) * (stops["kind"] != "pickup").to_numpy()]
    goes_on = np.flatnonzero(np.diff(pd.factorize(stops["route"])[0]) == 0)
    add_lines(axes, places[goes_on], places[goes_on + 1], colors=COLOURS[0], linewidths=0.5, alpha=0.25)
    served = today["rider"].isin(shares["rider"]).to_numpy()
    axes.plot(*dropoffs[served].T, "s", color="#222222", markersize=2.5, label="drop-off")
    axes.plot(*pickups[served].T, "o", color=COLOURS[1], markersize=4, label="pickup")
    axes.plot(*pickups[~served].T, "x", color=COLOURS[3], markersize=3.5, label="not served")
    caption = f"On one drawn day, the bookings of {view.example['method']} serve {served.sum()} of {len(today)} riders"
    yield finish(
        axes,
        "A day's rideshares",
        f"{caption}, on {shares['route'].nunique()} of the routes. People in one zone are fanned out.{view.in_case}",
    )
