"""Charts of how well the calibrated times and the fitted acceptance match the records."""

from collections.abc import Iterator
from typing import Any

from matplotlib.ticker import ScalarFormatter

from ridelab.flows.report.figures import COLOURS, Chart, finish, new_axes, share_axes
from ridelab.flows.report.maps import MAX_NETWORKS
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import acceptance_models

_STYLES = {"real": ("recorded", "#222222"), "before": ("plain", COLOURS[1]), "after": ("calibrated", COLOURS[0])}


def charts(run: Run) -> Iterator[Chart]:
    for about in list(run.manifest["networks"].values())[:MAX_NETWORKS]:
        if "points" in (figures := about.get("calibration") or {}):
            yield _against_real(figures)
            if len(figures["kmh"]["hour"]) > 1:
                yield _speeds(figures["kmh"])
    for model in acceptance_models(run.manifest)[:MAX_NETWORKS]:
        if model["held_out"]:
            yield _acceptance(model)


def _against_real(figures: dict[str, Any]) -> Chart:
    axes, points = new_axes("Recorded minutes", "Modelled minutes"), figures["points"]
    for name in ("before", "after"):
        label, colour = _STYLES[name]
        axes.scatter(points["real"], points[name], s=7, color=colour, alpha=0.5, linewidths=0, label=label)
    limits = 1, max(points["real"]) * 1.2
    axes.plot(limits, limits, color="#888888", linewidth=0.8)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([tick for tick in (1, 2, 5, 10, 20, 50, 100) if tick < limits[1]])
        axis.set_major_formatter(ScalarFormatter())
    axes.minorticks_off()
    return finish(axes, "Travel times, modelled against real", "Trips that the fit had not seen. The line is no error.")


def _speeds(kmh: dict[str, list[float]]) -> Chart:
    axes = new_axes("Hour of the day", "km/h")
    for name, (label, colour) in _STYLES.items():
        axes.plot(kmh["hour"], kmh[name], "o" if name == "real" else "-", color=colour, label=label)
    axes.set(ylim=(0, None), xticks=range(0, 24, 3))
    return finish(axes, "Speed by hour", "The same trips: their km in the model, over their minutes.")


def _acceptance(model: dict[str, Any]) -> Chart:
    axes, held_out = share_axes("Fitted chance of acceptance", "Share accepted"), model["held_out"]
    axes.plot([0, 1], [0, 1], color="#888888", linewidth=0.8)
    axes.plot(held_out["fitted"], held_out["observed"], "o", color=COLOURS[0])
    caption = f"{held_out['offers']:,} offers of {model['log']} that the fit had not seen, in groups of equal size."
    return finish(axes, "Acceptance, fitted against observed", caption)
