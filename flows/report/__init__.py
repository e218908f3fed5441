"""A run's report: one HTML file that works offline."""

import uuid
import warnings
from importlib import import_module
from pathlib import Path

import jinja2
import matplotlib as mpl

from ridelab.common.text import number
from ridelab.flows.report import backtest, calibration, cases_by_hour, charts, maps, watch
from ridelab.flows.report.figures import STYLE
from ridelab.flows.report.over_time import since_the_last
from ridelab.flows.report.view import View
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.gains import compared_sides
from ridelab.flows.runs.opening import opening
from ridelab.flows.runs.remarks import remarks
from ridelab.flows.runs.summary import TERMS, calibration_lines, hidden_lines, legend, summary_text
from ridelab.flows.runs.tables_read import table_sections
from ridelab.flows.runs.verdict import verdict

MAX_CASE_ROWS = 120
MAX_MESSAGES = 20
MAX_PAIRS_DRAWN = 3


def write_report(run: Run, store: Path) -> Path:
    """Maps need the run's network and instances from the `store`, and are left out without them."""
    comparison = compare(run)
    ranked = list(dict.fromkeys([*comparison.methods, *run.results.dropna(subset="objective")["method"]]))
    view, results, wording = View(run, store, ranked), run.results, run.problem.wording
    module = import_module(f"{__name__}.{wording.charts}") if wording.charts and ranked else None
    gain_charts = getattr(module, "gain_charts", lambda *_: ())
    said = opening(run, comparison)
    with mpl.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        history = since_the_last(run, comparison)
        pairs = [sides for sides in compared_sides(run, comparison) if sides.title in dict(said.gains)]
        gains = {sides.title: list(gain_charts(view, sides)) for sides in pairs[:MAX_PAIRS_DRAWN]}
        figures = {
            "backtest": list(backtest.charts(said.backtest.judged)) if said.backtest else [],
            "methods": list(charts.of_methods(view, comparison)),
            "cases": list(charts.of_cases(view)),
            "hours": list(cases_by_hour.charts(view)),
            "settings": list(charts.of_settings(view)),
            "problem": list(module.charts(view)) if module else [],
            "data": [*calibration.charts(run), *maps.of_networks(view)],
        }
    has_few_cases = results["case"].nunique() > 1 and results.groupby(["case", "method"]).ngroups <= MAX_CASE_ROWS
    methods = comparison.table(run.problem)
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    html = environment.get_template("page.html.jinja").render(
        run=run.manifest,
        problem=run.problem,
        opening=said,
        verdict=verdict(run, comparison),
        scope=comparison.scope,
        history=history,
        methods=methods,
        legend=legend(run.problem, methods, run.manifest.get("currency", "")),
        draws=max((one.draws for one in comparison.objective.values()), default=0),
        by_case=summary_text(results, run.problem, by_case=True) if has_few_cases else None,
        figures=figures,
        watch=watch.of_run(view, comparison),
        gain_charts=gains,
        instances=comparison.rows.groupby(["case", "instance"]).ngroups,
        at_limit=results.loc[results["status"] == "time_limit", "method"].value_counts(),
        messages=remarks(results)[:MAX_MESSAGES],
        number=number,
        calibration_lines=calibration_lines,
        hidden=dict.fromkeys(line for one in run.manifest["networks"].values() for line in hidden_lines(one)),
        terms=TERMS,
        tables_read=table_sections(run.manifest),
    )
    partial = run.folder / f".{uuid.uuid4().hex}"
    try:
        partial.write_text(html, encoding="utf-8", errors="replace")
        return partial.replace(run.report)
    finally:
        partial.unlink(missing_ok=True)
