"""A run's report: one HTML file that works offline."""

import io
import uuid
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ridelab.flows.reference import network_line
from ridelab.flows.runs import Run
from ridelab.flows.summary import summarise, summary_text


def write_report(run: Run, store: Path) -> Path:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    page = jinja2.Environment(loader=loader, autoescape=True).get_template("page.html.jinja")
    html = page.render(
        run=run.manifest, table=summary_text(run.results, run.problem), plot=_plot(run), network_line=network_line
    )
    partial = run.folder / f".{uuid.uuid4().hex}"
    partial.write_text(html, encoding="utf-8")
    return partial.replace(run.report)


def _plot(run: Run) -> str:
    summary = summarise(run.results, run.problem, ["method"])
    figure = Figure(figsize=(7, 1 + 0.35 * len(summary)), layout="constrained")
    axes = figure.subplots()
    axes.errorbar(summary["objective"], summary["method"], xerr=summary["se"], fmt="o")
    axes.set_xlabel("Mean objective, with its standard error")
    axes.invert_yaxis()
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "<svg" + svg.getvalue().partition("<svg")[2]
