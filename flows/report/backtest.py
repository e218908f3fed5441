"""The charts of a backtest: the recorded day beside the simulated one, hour by hour."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, clock_axes, finish
from ridelab.solve.day.verdict import service_by
from ridelab.solve.wording import Chosen

BY_HOUR = (
    ("driver_hours", "Drivers on duty", "Drivers on duty, recorded and simulated"),
    ("served_share", "Requests served", "Requests served, recorded and simulated"),
    ("wait_minutes", "Mean minutes from request to pickup", "Riders' wait, recorded and simulated"),
)


def charts(judged: Chosen) -> Iterator[Chart]:
    """One for each figure that the records have."""
    table = judged.table("backtest_by_hour", every_instance=True)
    if table.empty:
        return
    has_requests = table["requests"] > 0
    hours = table.assign(wait_minutes=table["wait_minutes"].where(has_requests)).groupby("hour").mean(numeric_only=True)
    hours = hours.assign(served_share=service_by(table, "hour")["served_share"], recorded_served_share=1.0)
    edges, dates = np.r_[hours.index, hours.index[-1] + 1], table["date"].nunique()
    caption = f"Under {judged.method}" + (f", over {dates} dates." if dates > 1 else ".")
    for column, label, title in BY_HOUR:
        recorded = hours.get(f"recorded_{column}")
        if recorded is None or recorded.isna().all():
            continue
        axes = clock_axes(label, edges)
        axes.plot(hours.index + 0.5, recorded, color="#b5b5b5", linewidth=4, label="recorded")
        axes.plot(hours.index + 0.5, hours[column], ".-", color=COLOURS[0], label="simulated")
        if column == "served_share":
            axes.set_ylim(min(axes.get_ylim()[0], 0.8), 1.01)
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        else:
            axes.set_ylim(bottom=0)
        yield finish(axes, title, caption)
