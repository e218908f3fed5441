"""Where drivers should wait: idle drivers with and without guidance, and the moves between, in a few hours."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ridelab.common.text import clock_time
from ridelab.flows.report.day_gains import LOSS_TO_GAIN
from ridelab.flows.report.figures import COLOURS, Chart, finish, list_down, new_axes, short
from ridelab.flows.report.maps import LONGEST_NAME, frame_map, label_places, located
from ridelab.flows.report.view import View
from ridelab.solve.day.gains_wording import yardstick
from ridelab.solve.wording import Chosen

HOURS_SHOWN, ZONES_LISTED, LARGEST_CIRCLE = 4, 14, 260
CELLS_ACROSS, MOST_ARROWS = 9, 10
IDLE, LOST, MOVES = COLOURS[0], COLOURS[3], COLOURS[9]
TITLE = "Where drivers should wait"


def charts(view: View) -> Iterator[Chart]:
    """Of the best method whose moves were followed, beside the same policy without them, or else today's."""
    case = view.example["case"]
    rows = view.run.results[view.run.results["case"] == case]
    if "moves_followed" not in rows:
        return
    guiding, solved = (
        set(rows.loc[rows["moves_followed"] > 0, "method"]),
        set(rows.dropna(subset="objective")["method"]),
    )
    if (method := next((name for name in view.ranked if name in guiding), None)) is None:
        return
    guided, plain = Chosen(view.run, case, method), method.partition("+")[0]
    base, instance = plain if plain in solved else yardstick(guided), int(guided.rows["instance"].iloc[0])
    tables = {
        name: table.assign(zone=table["zone"].astype(str), idle=table["waiting"] + table["moving"])
        for name in ([method] if base in guiding else [base, method])
        if len(table := view.run.optional_table("by_hour_and_zone", case=case, method=name, instance=instance))
    }
    if method not in tables or (moves := guided.table("moves")).empty:
        return
    moves = moves[moves["followed"]].astype({"origin": str, "destination": str}).eval("hour = minute // 60 % 24")
    entry, zones = view.example_case["network_entry"], pd.Index(pd.concat(tables.values())["zone"].unique())
    points = located(view, Path(entry), zones)
    yield _as_grid(view, tables) if points is None else _as_maps(view, tables, moves, points)


def telling_hours(table: pd.DataFrame) -> list[int]:
    """In each part of the day, the hour that loses most requests."""
    lost = table.groupby("hour")["lost"].sum()
    parts = np.array_split(lost.index.to_numpy(), min(HOURS_SHOWN, len(lost)))
    return [int(lost[part].idxmax()) for part in parts]


def _as_maps(view: View, tables: dict[str, pd.DataFrame], moves: pd.DataFrame, points: pd.DataFrame) -> Chart:
    hours = telling_hours(next(iter(tables.values())))
    figure = Figure(figsize=(2.6 * max(len(hours), 2), 2.6 * len(tables) + 0.5), layout="constrained")
    grid = figure.subplots(len(tables), len(hours), squeeze=False)
    shown = pd.concat(tables.values()).query("hour in @hours and zone in @points.index")
    scale = LARGEST_CIRCLE / shown[["idle", "lost"]].max().clip(lower=1)
    # A few far zones would leave the rest too small to read.
    weight = shown.groupby("zone")[["idle", "lost"]].sum().sum(axis=1).sort_values()
    framed = points.loc[weight.index[weight.cumsum() >= 0.03 * weight.sum()]] if len(weight) > 30 else points
    for row, (method, table) in zip(grid, tables.items(), strict=True):
        for axes, hour in zip(row, hours, strict=True):
            frame_map(axes, view, view.example_case["network_entry"], framed.to_numpy(), in_degrees="lon" in points)
            zones = table[table["hour"] == hour].set_index("zone")
            totals = f"{zones['idle'].sum():,.0f} idle, {zones['lost'].sum():,.0f} lost"
            zones, where = zones.reindex(points.index), points.to_numpy().T
            axes.scatter(*where, s=scale["idle"] * zones["idle"], color=IDLE, alpha=0.45, linewidths=0, rasterized=True)
            axes.scatter(*where, s=scale["lost"] * zones["lost"], facecolors="none", edgecolors=LOST, rasterized=True)
            axes.set(xticks=[], yticks=[])
            axes.set_title(f"{clock_time(hour)}: {totals}", fontsize="medium")
            axes.spines[:].set(visible=True, color="#dddddd")
        row[0].set_ylabel(short(method), fontweight="bold")
    for axes, hour in zip(grid[-1], hours, strict=True):
        followed = moves[moves["hour"] == hour]
        _add_arrows(axes, followed, points)
        label_places(axes, points, followed["destination"].value_counts(), view.place_names, most=2)
    axes.plot([], [], "o", color=IDLE, alpha=0.45, markersize=8, label="idle drivers")
    axes.plot([], [], "o", color=LOST, markerfacecolor="none", markersize=8, label="requests lost")
    axes.plot([], [], color=MOVES, label="moves followed")
    caption = (
        "Areas are the mean idle drivers in the hour from that time, and the requests lost in it, each to one "
        "scale. Arrows are the main flows of drivers who followed a move, and the places that most went to are "
        "named. These are the hours that lose most in each "
        f"part of the first simulated day; by_hour_and_zone.parquet and moves.parquet have all.{view.in_case}"
    )
    return finish(axes, TITLE, caption)._replace(is_wide=len(hours) > 2)


def _add_arrows(axes: Axes, moves: pd.DataFrame, points: pd.DataFrame) -> None:
    """Moves between the same two cells of a grid make one arrow."""
    moves = moves[moves["origin"].isin(points.index) & moves["destination"].isin(points.index)]
    ends = pd.DataFrame(np.hstack([points.loc[moves[end]].to_numpy() for end in ("origin", "destination")]))
    cells = ends // (np.ptp(axes.get_xlim()) / CELLS_ACROSS)
    leaves = (cells[0] != cells[2]) | (cells[1] != cells[3])
    flows = ends[leaves].groupby([cells.loc[leaves, column] for column in cells])
    sizes, means = flows.size().nlargest(MOST_ARROWS), flows.mean()
    for key, size in sizes.items():
        x, y, to_x, to_y = means.loc[key]
        style = {"arrowstyle": "-|>", "color": MOVES, "alpha": 0.75, "linewidth": 0.4 + 1.6 * size / sizes.max()}
        axes.annotate("", (to_x, to_y), (x, y), arrowprops=style | {"connectionstyle": "arc3,rad=0.15"})


def _as_grid(view: View, tables: dict[str, pd.DataFrame]) -> Chart:
    """For zones with no coordinates."""
    *base, method = tables
    idle = {name: table.set_index(["zone", "hour"])["idle"] for name, table in tables.items()}
    values = (idle[method].sub(idle[base[0]], fill_value=0) if base else idle[method]).unstack(fill_value=0)
    values = values.loc[values.abs().sum(axis=1).nlargest(ZONES_LISTED).index]
    axes, limit = new_axes("Hour", "Zone", rows=len(values) + 2), values.abs().max(axis=None) or 1
    axes.grid(False)
    cells = axes.imshow(values, cmap=LOSS_TO_GAIN, vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest")
    axes.figure.colorbar(cells, label="More idle drivers" if base else "Idle drivers")
    list_down(axes, [view.place_names[zone] for zone in values.index], LONGEST_NAME)
    step = len(values.columns) // 13 + 1
    axes.set_xticks(range(len(values.columns))[::step], values.columns[::step])
    which = f", less those under {base[0]}, where they differ most" if base else ", where there are most"
    return finish(axes, TITLE, f"Idle drivers under {method}{which}, on the first simulated day.{view.in_case}")
