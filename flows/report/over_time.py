"""The report's section on the study's earlier runs."""

from typing import NamedTuple

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import PercentFormatter

from ridelab.flows.report.figures import COLOURS, Chart, at_least, finish, new_axes
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.estimates import label_of
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.history import difference_lines, history_table, runs_up_to
from ridelab.flows.runs.what_ifs import figures_of

MAX_RUNS = 90


class History(NamedTuple):
    before: str
    differences: list[str]
    charts: list[Chart]


def since_the_last(run: Run, comparison: Comparison) -> History | None:
    runs = runs_up_to(run)[-MAX_RUNS:]
    if len(runs) < 2 or not comparison.methods:
        return None
    case, method = comparison.rows["case"].iloc[0], comparison.methods[0]
    means, charts = history_table(runs, case, method), []
    caption = f"Under {method}, in the case {case}." if len(run.manifest["cases"]) > 1 else f"Under {method}."
    for figure in figures_of(run)[:4]:
        known = means.dropna(subset=figure.metric)
        if known[figure.metric].nunique() > 1:
            axes = new_axes("When it ran (UTC)", label_of(figure, run.manifest.get("currency", "")), height=2.2)
            axes.plot(known["time"].dt.tz_localize(None), known[figure.metric], "o-", color=COLOURS[0])
            axes.set_ylim(at_least(axes.get_ylim(), abs(known[figure.metric].mean()) / 50))
            spare = max((known["time"].max() - known["time"].min()) / 20, pd.Timedelta(seconds=10))
            axes.set_xlim(known["time"].min() - spare, known["time"].max() + spare)
            axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=7))  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
            if figure.unit == "share":
                axes.yaxis.set_major_formatter(PercentFormatter(1))
            charts.append(finish(axes, f"{figure.label} over the study's history", caption))
    return History(runs[-2].manifest["id"], difference_lines(runs[-2], run), charts)
