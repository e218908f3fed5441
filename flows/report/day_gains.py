"""Who gains and who loses in a day: riders by zone and by distance from the centre, and drivers by their pay."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, finish, list_down, new_axes, short
from ridelab.flows.report.maps import LONGEST_NAME, label_places, located, new_map
from ridelab.flows.report.view import View
from ridelab.solve.day.gains_wording import pay_quantiles, service_by_band, service_by_zone, with_shares
from ridelab.solve.wording import Sides

GAIN, LOSS, BEFORE = COLOURS[0], COLOURS[3], COLOURS[6]
LOSS_TO_GAIN = LinearSegmentedColormap.from_list("loss to gain", [LOSS, "#f2f2f2", GAIN])
LARGEST_CIRCLE, ZONES_LISTED, LEAST_POINTS = 420, 12, 5


def charts(view: View, sides: Sides) -> Iterator[Chart]:
    zones = with_shares(service_by_zone(sides))
    if len(zones) > 1 and zones["change"].any():
        yield _by_zone(view, sides, zones)
        if len(bands := service_by_band(zones)) > 1:
            yield _by_band(sides, bands)
    drivers = sides.tables("by_driver")
    if not any(table.empty for table in drivers):
        yield _pay(sides, drivers)


def _by_zone(view: View, sides: Sides, zones: pd.DataFrame) -> Chart:
    entry = next(case["network_entry"] for case in view.run.manifest["cases"] if case["name"] == sides.after.case)
    change, requests, label = 100 * zones["change"], zones["requests_after"], "Change in service, in points"
    names = view.run.place_names(sides.after.case)
    if (points := located(view, Path(entry), zones.index)) is None:
        shown = change[(change * requests).abs().nlargest(ZONES_LISTED).index].sort_values()
        axes = new_axes(label, "Zone", rows=len(shown))
        axes.barh(range(len(shown)), shown, 0.6, color=np.where(shown < 0, LOSS, GAIN))
        list_down(axes, [names[zone] for zone in shown.index], LONGEST_NAME)
        return finish(axes, "Service by zone", "The zones where the change touches most riders.")
    order = requests[points.index].sort_values(ascending=False).index
    axes = new_map(view, entry, points.to_numpy(), in_degrees="lon" in points)
    limit = max(2 * np.sqrt(np.average(change**2, weights=requests)), LEAST_POINTS)
    circles = axes.scatter(
        points.loc[order].iloc[:, 0],
        points.loc[order].iloc[:, 1],
        s=4 + LARGEST_CIRCLE * requests[order] / requests.max(),
        c=change[order],
        cmap=LOSS_TO_GAIN,
        vmin=-limit,
        vmax=limit,
        edgecolors="#888888",
        linewidths=0.3,
        rasterized=len(order) > 500,
    )
    label_places(axes, points, (change * requests).abs(), names)
    axes.figure.colorbar(circles, label=label, shrink=0.7, extend="both")
    caption = "A circle's area is its zone's requests. Blue zones gain and red ones lose; in small ones, much is luck."
    return finish(axes, "Service by zone", caption)


def _by_band(sides: Sides, bands: pd.DataFrame) -> Chart:
    axes, rows = new_axes("Requests served", rows=2 * len(bands)), np.arange(len(bands))
    for side, name, offset, colour in zip(("before", "after"), sides.names, (-0.2, 0.2), (BEFORE, GAIN), strict=True):
        drawn = axes.barh(rows + offset, bands[side], 0.38, color=colour, label=short(name))
        axes.bar_label(drawn, fmt="{:.0%}", padding=3)
    shares = bands["requests_after"] / bands["requests_after"].sum()
    list_down(axes, [f"{name} ({share:.0%})" for name, share in shares.items()])
    axes.set(xlim=(0, 1.1), xticks=np.linspace(0, 1, 6))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    caption = "The km driven from the centre of demand to the pickup. In brackets, the share of all requests."
    return finish(axes, "Service by distance from the centre", caption)


def _pay(sides: Sides, drivers: list[pd.DataFrame]) -> Chart:
    is_net, shares = sides.after.settings.get("km_cost"), np.linspace(0.02, 0.98, 49)
    axes = new_axes("Hours on duty, from the worst paid to the best", "Net hourly pay" if is_net else "Hourly pay")
    for table, name, colour in zip(drivers, sides.names, (BEFORE, GAIN), strict=True):
        axes.plot(shares, pay_quantiles(table, list(shares)), color=colour, label=short(name))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    cost = "less the cost of their km" if is_net else "with no cost for their km (instances.km_cost)"
    caption = f"Each driver's pay on the first simulated day, {cost}. A flatter line is more even."
    return finish(axes, "The spread of drivers' pay", caption)
