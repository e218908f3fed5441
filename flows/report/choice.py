"""The charts of the choice problem."""

from collections.abc import Iterator

from matplotlib.ticker import MaxNLocator, PercentFormatter

from ridelab.flows.report.figures import Chart, bars, finish, new_axes, short
from ridelab.flows.report.view import View

_RIDERS = {"one_to_one_rate": "one driver", "hot_rider_rate": "several (hot)", "angry_rider_rate": "none (angry)"}
_DRIVERS = {
    "serviced_ride_rate": "a ride",
    "angry_driver_rate": "collided (angry)",
    "repelled_driver_rate": "no pick (repelled)",
}
_OUTCOMES = ("#0b6bb0", "#e08a00", "#b5b5b5")


def charts(view: View) -> Iterator[Chart]:
    axes, trace = new_axes("Requests on a menu", view.run.problem.wording.measure[1]), view.run.optional_table("trace")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    for method, (size, ratio) in view.means("menu_size", "achievement_ratio").iterrows():
        axes.plot(size, ratio, "D", markersize=7, color=view.colour(method), label=short(method))
        if {"menu_size", "achievement_ratio"} <= set(trace):
            by_size = trace[trace["method"] == method].groupby("menu_size")["achievement_ratio"].mean()
            axes.plot(by_size.index, by_size, ".-", color=view.colour(method))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    caption = "Diamonds are results, at the mean menu length. Lines hold a method to each size, on its own draws."
    yield finish(axes, "Achievement by menu size", caption)
    for rates, whole, title in (
        (_RIDERS, "requests", "Who picks each request"),
        (_DRIVERS, "drivers", "What each driver gets"),
    ):
        yield finish(
            bars(view.means(*rates).rename(columns=rates), f"Share of {whole}", _OUTCOMES, stacked=True), title
        )
