"""The sheets that a workbook opens with, which are for people. Those after them keep the names that programs read."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.estimates import label_of
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.opening import Opening, opening
from ridelab.flows.runs.summary import TERMS, calibration_lines, credit_line, hidden_lines
from ridelab.flows.runs.what_ifs import WhatIf, shown_figures, what_if_figures, what_ifs

PERCENT = "0.0%"


class Sheet(NamedTuple):
    name: str
    table: pd.DataFrame
    formats: dict[str, str]
    """A spreadsheet's number format, by column. In other columns it follows each value."""


def about_rows(run: Run, said: Opening) -> list[tuple[str, str]]:
    """What the report says in words, in its order."""
    manifest = run.manifest
    rows = [("Study", manifest["name"]), ("Description", manifest["description"]), ("Run", manifest["id"])]
    rows += [("Currency", manifest.get("currency", ""))]
    overrides = manifest.get("overrides") or {}
    rows += [("Override", f"{key}={'' if value is None else value}") for key, value in overrides.items()]
    rows += [*(("Caution", caution) for caution in said.cautions), ("Answer", said.headline)]
    rows += [("Figure", f"{meaning} · {figure}") for figure, meaning in said.facts]
    rows += [("Backtest", said.backtest.line if said.backtest else "")]
    rows += [("Response", line) for line in (said.response.sentences if said.response else ())]
    rows += [("Assumed", f"{amount}: {value}") for amount, value in said.assumed]
    rows += [("Not the same", line) for line in said.differing]
    rows += [("Who gains and who loses", f"{title}: {line}") for title, lines in said.gains for line in lines]
    for network in manifest["networks"].values():
        rows += [("Data", credit_line(network)), *(("Calibration", line) for line in calibration_lines(network))]
        rows += [("Records", line) for line in hidden_lines(network)]
    rows += [*(("Note", note) for note in manifest["notes"]), ("Objective", said.objective)]
    return [row for row in rows if row[1]]


def readable_sheets(run: Run) -> Iterator[Sheet]:
    comparison = compare(run)
    meanings = [(figure.label, figure.meaning) for figure in what_if_figures(run)[:-1]]
    terms = [("Term", f"{term}: {meaning}") for term, meaning in (*meanings, *TERMS.items())]
    rows = [*about_rows(run, opening(run, comparison)), *terms]
    yield Sheet("Overview", pd.DataFrame(rows, columns=["Item", "What the report says"]), {})
    if changed := [one for one in what_ifs(run, comparison.methods) if one.changes]:
        yield _changes(run, changed)
    yield _levels(run)


def _levels(run: Run) -> Sheet:
    figures, currency = what_if_figures(run), run.manifest.get("currency", "")
    groups = run.problem.wording.blanked(run.results).groupby(["case", "method"], sort=False)
    means = groups[[figure.metric for figure in figures]].mean()
    table = pd.DataFrame({label_of(figure, currency): means[figure.metric] for figure in figures})
    formats = {
        label_of(figure, currency): PERCENT if figure.unit == "share" else _column_format(means[figure.metric])
        for figure in figures
    }
    table["Instances"] = groups["objective"].count()
    return Sheet("Figures", table.rename_axis(["Case", "Method"]).reset_index(), formats)


def _changes(run: Run, changed: list[WhatIf]) -> Sheet:
    table = pd.DataFrame({"Case": one.name, "Method": one.method} for one in changed)
    table["Against"] = [
        one.base["case"].iloc[0] if one.base is not None and one.base["case"].nunique() == 1 else "the first level"
        for one in changed
    ]
    formats = {}
    for figure in shown_figures(run):
        moved, label = pd.DataFrame([one.changes[figure.metric] for one in changed]), figure.label
        name = label_of(figure._replace(label=f"{label}: change"), run.manifest.get("currency", ""))
        scale, name = (100, f"{name} (points)") if figure.unit == "share" else (1, name)
        form = _column_format(scale * moved["mean"])
        table[name], formats[name] = scale * moved["mean"], f"+{form};-{form};0"
        if moved["margin"].notna().any():
            table[f"{label}: ± (95%)"], formats[f"{label}: ± (95%)"] = scale * moved["margin"], form
    return Sheet("Changes", table, formats)


def _column_format(values: pd.Series) -> str:
    return "#,##0" if values.abs().max() >= 500 else "#,##0.00"


def value_format(value: float) -> str:
    """Fewer decimals for larger numbers. Only the display is rounded."""
    size = abs(value)
    if size >= 1000 or value.is_integer():
        return "#,##0"
    return "0.00" if size >= 1 else "0.000" if size >= 0.01 else "General"
