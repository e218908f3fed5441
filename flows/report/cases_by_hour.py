"""A what-if's cases hour by hour, for any problem that stores the table `by_hour`."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, clock_axes, finish, short
from ridelab.flows.report.view import View
from ridelab.flows.runs.estimates import label_of
from ridelab.solve.problem import Headline

_FIGURES = (
    Headline("profit", "Profit", "Profit by hour", "money", "an hour"),
    Headline("requests", "Requests", "Requests by hour", per="an hour"),
    Headline("served_share", "Requests served", "Service by hour", "share"),
    Headline("on_time_share", "Picked up in time", "Pickups in time by hour", "share"),
    Headline("wait_minutes", "Mean wait", "Riders' wait by hour", "minutes"),
    Headline("driver_hours", "Drivers on duty", "Drivers by hour"),
    Headline("on_duty", "Drivers on duty", "Drivers by hour"),
    Headline("hourly_pay", "Pay", "Drivers' pay by hour", "money", "an hour"),
)
"""Each meaning is its chart's title."""


def charts(view: View) -> Iterator[Chart]:
    if not view.what_ifs or (stored := view.run.optional_table("by_hour")).empty:
        return
    tables = {}
    for name, one in list(view.what_ifs.items())[: len(COLOURS)]:
        rows = stored[stored["case"].isin(one.rows["case"]) & (stored["method"] == one.method)]
        tables[name] = rows.groupby("hour").mean(numeric_only=True)
    caption = f"The first {len(tables)} cases." if len(tables) < len(view.what_ifs) else ""
    edges = np.array([stored["hour"].min(), stored["hour"].max() + 1])
    for figure in (one for one in _FIGURES if one.metric in stored):
        axes = clock_axes(label_of(figure, view.run.manifest.get("currency", "")), edges)
        for rank, (name, table) in enumerate(tables.items()):
            values = table[figure.metric]
            if figure.unit in ("share", "minutes") and "requests" in table:
                values = values.where(table["requests"] > 0)
            axes.plot(
                table.index + 0.5, values, ".-", color=view.case_colour(name), label=short(name), zorder=20 - rank
            )
        if figure.unit == "share":
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        yield finish(axes, figure.meaning, caption)
