"""A run's tables as CSV files or as a workbook. Users' text stays text in both."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.estimates import estimate, scoring_error
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.opening import opening
from ridelab.flows.runs.responses import effects
from ridelab.flows.runs.sheets import PERCENT, about_rows, readable_sheets, value_format
from ridelab.flows.runs.what_ifs import figures_of, what_if_figures, what_ifs

SHEET_ROWS = 1_048_575
WIDEST = 100
_FORMULA = re.compile(r"(?![+-]?\d+(\.\d+)?$)\s*[=+\-@\t\r]")


def tables_of(run: Run) -> Iterator[tuple[str, pd.DataFrame]]:
    """What the run says, its summaries, and then every table that it stored."""
    comparison, manifest = compare(run), run.manifest
    about = [*about_rows(run, opening(run, comparison)), ("Columns that end in _ci", "Half the 95% interval")]
    yield "about", pd.DataFrame(about, columns=["item", "text"])
    yield "summary", _summary(run)
    if changes := [one for one in what_ifs(run, comparison.methods) if one.changes]:
        rows = [
            {
                "case": one.name,
                "method": one.method,
                "figure": metric,
                "mean": one.levels[metric],
                "change": change.mean,
                "change_ci": change.margin,
            }
            for one in changes
            for metric, change in one.changes.items()
        ]
        yield "what_ifs", pd.DataFrame(rows)
    if known := effects(run, changes):
        yield (
            "what_ifs_by_response",
            pd.DataFrame(
                {"case": one.what_if.name, "method": one.what_if.method, "figure": what_if_figures(run)[0].metric}
                | {"strength": strength, "change": change.mean, "change_ci": change.margin, "sign_turns": one.turns}
                for one in known
                for strength, change in one.by_strength.items()
            ),
        )
    stored = [name.removesuffix(".parquet") for name in manifest["files"] if name.endswith(".parquet")]
    for name in dict.fromkeys(name for name in ("results", run.problem.decisions, *stored) if name in stored):
        table = run.with_places(run.table(name))
        yield name, run.problem.wording.for_reading(table) if name == run.problem.decisions else table


def _summary(run: Run) -> pd.DataFrame:
    rows = []
    for (case, method), results in run.problem.wording.blanked(run.results).groupby(["case", "method"], sort=False):
        row = {"case": case, "method": method, "instances": results["objective"].count()}
        for metric, *_ in figures_of(run):
            mean = estimate(results[metric], scoring_error(run.problem, results, metric), results["instance"])
            row |= {metric: mean.mean, f"{metric}_ci": mean.margin}
        rows.append(row | {"seconds": results["seconds"].mean()})
    return pd.DataFrame(rows)


def is_like_a_formula(cell: object) -> bool:
    return isinstance(cell, str) and bool(_FORMULA.match(cell))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so it gets an apostrophe in front."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if is_like_a_formula(cell) else cell

    text = {name: table[name].map(as_text) for name in table if table[name].dtype.kind == "O"}
    table.assign(**text).rename(columns=as_text).to_csv(path, index=False)


def write_workbook(run: Run, path: Path) -> list[str]:
    """The sheets for people, and then one for each table; one that is too long goes on. Returns their names."""
    import xlsxwriter

    figures = (*run.problem.headline, *run.problem.outcomes, *what_if_figures(run))
    shares = {figure.metric for figure in figures if figure.unit == "share"}
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        style = cache(lambda form: book.add_format({"num_format": form}))
        for sheet in readable_sheets(run):
            _fill(book, sheet.name, sheet.table, sheet.formats, style)
        for name, table in tables_of(run):
            metrics = {column: column.removesuffix("_ci") for column in table}
            formats = {column: PERCENT for column, one in metrics.items() if one in shares or one.endswith("_share")}
            for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS), start=1):
                _fill(book, f"{name} {part}" if part > 1 else name, table[first : first + SHEET_ROWS], formats, style)
        return [sheet.name for sheet in book.worksheets()]


def _fill(book: Any, title: str, table: pd.DataFrame, formats: Mapping[str, str], style: Callable[[str], Any]) -> None:
    sheet, bold = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(table):
        longest = max(map(len, map(str, table[name].head(100))), default=0) if table[name].dtype.kind == "O" else 10
        text = book.add_format({"text_wrap": longest > WIDEST, "valign": "top"})
        sheet.set_column(column, column, min(max(len(name), longest), WIDEST) + 2, text)
        sheet.write_string(0, column, name, bold)
    by_column = [formats.get(name) for name in table]
    for row, cells in enumerate(table.astype(object).where(table.notna(), None).itertuples(index=False), start=1):
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, float) and np.isfinite(cell):
                sheet.write_number(row, column, cell, style(by_column[column] or value_format(cell)))
            elif isinstance(cell, int) and abs(cell) < 1e15:
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, str(cell))
