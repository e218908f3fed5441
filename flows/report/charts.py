"""The charts that every problem has."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from ridelab.flows.report.figures import Chart, at_least, finish, list_down, new_axes, short
from ridelab.flows.report.view import View
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.estimates import label_of, level_text
from ridelab.flows.runs.what_ifs import method_of, shown_figures, varied_keys, what_if_figures, with_all_else_equal
from ridelab.flows.study.overrides import path_of

MAX_SETTINGS = 12
MAX_LEVELS = 24
FEW_METHODS = 3
LEAST_SPAN = 0.01
"""The least range of an axis of objectives, as a share of the best objective."""


def of_methods(view: View, comparison: Comparison) -> Iterator[Chart]:
    """Charts that compare methods. One or two methods get none, as the table says it all."""
    methods = [method for method in view.methods if method in comparison.methods and method not in comparison.missing]
    if len(methods) < FEW_METHODS:
        return
    best, *others = methods
    span, shown = LEAST_SPAN * abs(comparison.objective[best].mean), {name: comparison.behind[name] for name in others}
    axes = new_axes(f"Objective behind {short(best)}", rows=len(shown))
    for row, (method, figure) in enumerate(shown.items()):
        axes.barh(row, figure.mean, 0.6, xerr=np.nan_to_num(figure.margin), capsize=3, color=view.colour(method))
    list_down(axes, list(shown))
    axes.set_xlim(at_least(axes.get_xlim(), span))
    yield finish(axes, "How far behind the best", "Means, with any 95% intervals.")

    axes = new_axes("Seconds for each instance (log scale)", "Mean objective", height=2.6)
    for method, (seconds, objective) in comparison.summary.loc[methods, ["seconds", "objective"]].iterrows():
        axes.plot(max(seconds, 1e-4), objective, "o", markersize=7, color=view.colour(method), label=short(method))
    axes.set(xscale="log", ylim=at_least(axes.get_ylim(), span))
    axes.set_xlim(axes.get_xlim()[0] / 3.2, axes.get_xlim()[1] * 3.2)
    if axes.get_xlim()[1] < 1000 * axes.get_xlim()[0]:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set(major_formatter=FuncFormatter(lambda seconds, _: f"{seconds:g}"), minor_formatter=NullFormatter())
    corner = "top" if view.run.problem.maximise else "bottom"
    yield finish(
        axes, "Quality against time", f"The {corner} left is best. Time is the method's alone, without scoring."
    )


def of_cases(view: View) -> Iterator[Chart]:
    """A chart for each figure of the what-ifs' table, with a bar for each of its rows."""
    if not (found := view.what_ifs):
        return
    currency = view.run.manifest.get("currency", "")
    for figure in shown_figures(view.run):
        levels = np.array([one.levels[figure.metric] for one in found.values()])
        if np.isnan(levels).all():
            continue
        axes = new_axes(rows=len(found))
        axes.figure.set_figheight(0.3 + 0.26 * len(found))  # type: ignore[union-attr]
        bars = axes.barh(range(len(found)), np.nan_to_num(levels), 0.7, color=list(map(view.case_colour, found)))
        axes.bar_label(bars, [level_text(level, figure) for level in levels], padding=3)
        list_down(axes, list(found))
        axes.use_sticky_edges = bool(np.nanmin(levels) >= 0)
        axes.margins(x=0.25)
        axes.xaxis.set_visible(False)
        axes.spines["bottom"].set_visible(False)
        yield finish(axes, label_of(figure, currency))


def of_settings(view: View) -> Iterator[Chart]:
    """A chart for each setting that was varied with all else equal, unless `of_cases` shows all there is to see."""
    alone = {key: with_all_else_equal(view.run, view.results, key) for key in varied_keys(view.run)[:MAX_SETTINGS]}
    alone = {key: rows for key, rows in alone.items() if rows[key].nunique() > 1}
    if view.what_ifs and not view.run.manifest["study"].get("sweep"):
        alone = {key: rows for key, rows in alone.items() if rows[key].nunique() > 2}
    elif not alone and not view.what_ifs and view.results["case"].nunique() > 1:
        alone = {"case": view.results.assign(_others=0)}
    for key, results in alone.items():
        figure = what_if_figures(view.run)[0]
        measure, label = figure.metric, label_of(figure, view.run.manifest.get("currency", ""))
        if method_of(key, view.run):
            measure, label = view.run.problem.wording.measure
        means = results.groupby([key, "method"], sort=False)[measure].mean().unstack(sort=False)
        is_scale = pd.api.types.is_numeric_dtype(means.index) and not pd.api.types.is_bool_dtype(means.index)
        means = means.sort_index() if is_scale else means.head(MAX_LEVELS)
        name = path_of(key)[-1].replace("_", " ")
        axes = new_axes(short(name.capitalize(), 50), label) if is_scale else new_axes(label, rows=len(means))
        for rank, method in enumerate(one for one in view.methods if one in means):
            points = (means.index, means[method], "o-") if is_scale else (means[method], np.arange(len(means)), "o")
            axes.plot(
                *points,
                color=view.colour(method),
                label=short(method),
                zorder=20 - rank,
                markevery=max(len(means) // MAX_LEVELS, 1),
            )
        if measure == figure.metric and figure.unit == "share":
            (axes.yaxis if is_scale else axes.xaxis).set_major_formatter(PercentFormatter(1))
        if not is_scale:
            list_down(axes, list(means.index))
        elif len(means) <= 6 and np.diff(means.index).min() > np.ptp(means.index) / 12:
            axes.set_xticks(means.index, list(map(short, means.index)))
        yield finish(axes, f"By {name}", _caption(key, results))


def _caption(key: str, rows: pd.DataFrame) -> str:
    if key == "case":
        return ""
    if (groups := rows["_others"].nunique()) > 1:
        return f"The setting {key}. Means over the same {groups:,} combinations of the others."
    return f"The setting {key}. All else is equal."
