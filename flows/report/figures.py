"""Small charts in one style, as inline SVG."""

import io
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ridelab.common.arrays import Floats
from ridelab.common.text import clock_time

# The best method gets the first. They stay apart for colour-blind readers.
COLOURS = ("#0b6bb0", "#e08a00", "#0a9670", "#c8481f", "#b8689c", "#56b4e9", "#6b6b6b", "#9a8a00", "#5b3c88", "#222222")
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ridelab",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#888888",
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
}


class Chart(NamedTuple):
    title: str
    caption: str
    svg: str
    is_wide: bool = False
    """Whether it takes the whole width of the page."""


def new_axes(x: str = "", y: str = "", *, rows: int = 0, height: float = 3.3) -> Axes:
    """A chart that lists `rows` things down its side grows to fit them."""
    axes = Figure(figsize=(4.9, max(1.1 + 0.24 * rows, 1.8) if rows else height), layout="constrained").subplots()
    axes.set(xlabel=x, ylabel=y)
    axes.grid(axis="x" if rows else "y")
    return axes


def clock_axes(y: str, edges: Floats) -> Axes:
    """Over the hours from the first of `edges` to the last."""
    axes = new_axes("Time of day", y)
    axes.set_xlim(edges[0], edges[-1])
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 4, 6, 10], integer=True))
    axes.xaxis.set_major_formatter(lambda hours, _: clock_time(hours))
    return axes


def short(label: object, most: int = 22) -> str:
    """Fit for a tick or a legend, where a leading underscore would hide it."""
    text = f"{label:g}" if isinstance(label, float) else " ".join(str(label).split()).lstrip("_")
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def shades(count: int) -> list[str]:
    """Light to dark, for things in order."""
    return [to_hex(colour) for colour in colormaps["Blues"](np.linspace(0.9, 0.25, count)[::-1])]


def at_least(limits: tuple[float, float], span: float) -> tuple[float, float]:
    """An axis's limits, widened so that a difference of no weight does not fill the chart."""
    spare = max(span - (limits[1] - limits[0]), 0) / 2
    return limits[0] - spare, limits[1] + spare


def list_down(axes: Axes, labels: Sequence[object], most: int = 22) -> None:
    axes.set_yticks(range(len(labels)), [short(label, most) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)


def bars(table: pd.DataFrame, x: str, colours: Sequence[str], *, stacked: bool = False) -> Axes:
    """Horizontal bars: a group for each row, and a colour for each column. Stacked ones are shares."""
    axes, (rows, columns) = new_axes(x, rows=len(table) if stacked else table.size // 2 + 1), table.shape
    left, thickness = np.zeros(rows), 0.75 if stacked else 0.8 / columns
    for index, (name, values) in enumerate(table.fillna(0).items()):
        offset = 0 if stacked else (index - (columns - 1) / 2) * thickness
        axes.barh(
            np.arange(rows) + offset,
            values,
            thickness,
            left=left,
            color=colours[index % len(colours)],
            label=short(name),
        )
        left = left + values.to_numpy() if stacked else left
    if stacked:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    list_down(axes, list(table.index))
    return axes


def finish(axes: Axes, title: str, caption: str = "") -> Chart:
    figure, svg = axes.get_figure(), io.StringIO()
    assert isinstance(figure, Figure)
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        columns = min(len(labels), 5, max(1, 56 // (6 + max(map(len, labels)))))
        columns = math.ceil(len(labels) / math.ceil(len(labels) / columns))  # rows of equal length
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, columnspacing=1.2, handlelength=1.4)
    figure.savefig(svg, format="svg", dpi=170, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Chart(title, caption, "<svg" + svg.getvalue().partition("<svg")[2])


def share_axes(x: str, y: str) -> Axes:
    """For one share against another."""
    axes = new_axes(x, y)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return axes
