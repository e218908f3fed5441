"""What the command line prints."""

import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Table

from ridelab.common.errors import CAUTION
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.history import difference_lines, unlike_lines
from ridelab.flows.runs.opening import Opening, opening
from ridelab.flows.runs.remarks import remarks
from ridelab.flows.runs.summary import MAX_CASES_SHOWN, legend, network_line, summary_text
from ridelab.flows.runs.tables_read import table_lines
from ridelab.solve.problem import Problem

_MESSAGES_SHOWN, _HEADING_WIDTH, _CASE_WIDTH = 10, 12, 20
_TEXT_COLUMNS = ("Case", "Method", "Stage", "Column", "Score", "Figure", "Run", "Changed")


def terminal(*, stderr: bool = False) -> Console:
    """Users' text is printed as it is: never as markup, and never broken across lines."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def _as_note(message: str) -> str:
    return message if message.startswith(CAUTION) else f"Note: {message}"


class _Bars(Monitor):
    def __init__(self, bars: Progress) -> None:
        self._bars = bars
        self._ids: dict[str, TaskID] = {}
        self._one_thread = threading.Lock()

    def progress(self, title: str, done: int, total: int | None) -> None:
        with self._one_thread:
            if title not in self._ids:
                self._bars.start()
                self._ids[title] = self._bars.add_task(title, total=total)
                if total is None and not self._bars.console.is_interactive:  # where bars are drawn only at the end
                    self._bars.console.print(f"{title}...")
        self._bars.update(self._ids[title], completed=done, total=total)

    def note(self, message: str) -> None:
        self._bars.console.print(_as_note(message), style="yellow")


@contextmanager
def progress_bars() -> Iterator[Monitor]:
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bars = Progress(*columns, console=terminal(stderr=True), refresh_per_second=4)
    try:
        yield _Bars(bars)
    finally:
        if bars.tasks:
            bars.stop()


def print_table(rows: pd.DataFrame, *, title: str | None = None, numbers: bool = True) -> None:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in rows:
        table.add_column(name, justify="right" if numbers and name not in _TEXT_COLUMNS else "left")
    for row in rows.itertuples(index=False):
        table.add_row(*map(str, row))
    console = terminal()
    if numbers or not console.is_terminal:  # a figure is never cut short to fit
        console.width = max(console.width, console.measure(table, options=console.options.update_width(1000)).maximum)
    console.print(table, soft_wrap=False)


def print_cases(rows: pd.DataFrame) -> None:
    """A row for each case. If that is too wide, a column for each, in as many tables as it takes."""
    if _width(rows) <= terminal().width:
        print_table(rows)
        return
    turned = rows.set_index("Case").T.rename(
        columns=lambda name: textwrap.fill(name, _HEADING_WIDTH, break_long_words=False)
    )
    while turned.shape[1]:
        counts = range(1, turned.shape[1] + 1)
        tables = [turned.iloc[:, :count].reset_index(names="Figure", allow_duplicates=True) for count in counts]
        table = [tables[0], *(one for one in tables if _width(one) <= terminal().width)][-1]
        print_table(table)
        turned = turned.iloc[:, table.shape[1] - 1 :]


def _width(rows: pd.DataFrame) -> int:
    """As `print_table` lays it out."""
    columns = ([*str(name).split("\n"), *map(str, cells)] for name, cells in rows.items())
    return sum(max(map(len, texts)) + 2 for texts in columns) + 1


def print_notes(notes: list[str]) -> None:
    for note in notes:
        terminal(stderr=True).print(_as_note(note), style="yellow")


def print_tables_read(manifest: dict[str, Any]) -> None:
    for line in table_lines(manifest):
        terminal().print(line, style="dim")


def print_results(
    results: pd.DataFrame, problem: Problem, currency: str = "", shown: pd.DataFrame | None = None
) -> None:
    """The table of methods for the rows `shown` (default all), then what went wrong or needs saying."""
    summary = summary_text(results if shown is None else shown, problem)
    print_table(_under_cases(summary) if "Case" in summary and _width(summary) > terminal().width else summary)
    _print_legend(legend(problem, summary, currency))
    _print_remarks(results)


def _under_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """A narrower table, in which each case's name stands above its methods."""
    rows = []
    for case, methods in summary.groupby("Case", sort=False):
        rows += [
            {"Method": textwrap.fill(str(case), _CASE_WIDTH)},
            *methods.assign(Method="  " + methods["Method"]).to_dict("records"),
        ]
    return pd.DataFrame(rows, columns=summary.columns[1:]).fillna("")


def _print_legend(sentences: Sequence[str]) -> None:
    terminal().print(textwrap.fill(" ".join(sentences), min(terminal().width, 100)) + "\n", style="dim")


def _print_remarks(results: pd.DataFrame) -> None:
    said = remarks(results)
    for method, failed, message, count in said[:_MESSAGES_SHOWN]:
        what = f"{method} failed" if failed else f"Note on {method}"
        terminal(stderr=True).print(f"{what} ({count} of {(results['method'] == method).sum()}): {message}")
    if len(said) > _MESSAGES_SHOWN:
        terminal(stderr=True).print("More are in the message column of results.parquet.")


def print_opening(said: Opening) -> None:
    for caution in said.cautions:
        terminal().print(caution, style="yellow")
    terminal().print(said.headline, style="bold")
    if said.table is not None and said.compares_cases:  # the table has the facts too
        print_cases(said.table)
        _print_legend(said.sentences)
    else:
        width = max((len(figure) for figure, _ in said.facts), default=0)
        for line in (*(f"  {figure:{width}}  {meaning}" for figure, meaning in said.facts), *said.sentences):
            terminal().print(line)
        if said.table is not None:
            print_table(said.table)
    if said.trust:
        terminal().print(said.trust)
    if said.response and said.response.table is not None:
        terminal().print(said.response.headline, style="bold")
        terminal().print(" ".join(said.response.sentences))
        print_cases(said.response.table)
    if not said.opens_with_backtest:
        _print_list("Assumed", [f"{amount}: {value}" for amount, value in said.assumed])
    _print_list("Not the same as in the case compared with", said.differing)
    for title, lines in said.gains:
        terminal().print(f"Who gains and who loses: {title}", style="bold")
        terminal().print("\n".join(f"  {line}" for line in lines))
    for line in filter(None, (*said.hints, said.objective)):
        terminal().print(line)


def _print_list(title: str, lines: Sequence[str]) -> None:
    if lines:
        terminal().print(title, style="bold")
        terminal().print("".join(f"  {line}\n" for line in lines))


def print_changes(before: Run, after: Run, table: pd.DataFrame, more: int) -> None:
    terminal().print(
        "\n".join([f"From run {before.manifest['id']} to {after.manifest['id']}", *difference_lines(before, after)])
    )
    for line in unlike_lines(before, after):
        terminal().print(line, style="yellow")
    if table.empty:
        terminal().print("They solved no instance with the same method, so no figure can be compared.")
        return
    print_table(table)
    said = "± is the 95% interval, paired over the n instances that both runs have, unless their dates differ."
    terminal().print(f"{said} {more:,} more cases and methods are not shown." if more else said, style="dim")


def print_networks(run: Run, said: Opening) -> None:
    """Without the lines that the opening has."""
    print_tables_read(run.manifest)
    for network in run.manifest["networks"].values():
        terminal().print("\n".join(line for line in network_line(network).split("\n") if line not in said.sentences))


def print_run(run: Run) -> None:
    said, results = opening(run, comparison := compare(run)), run.results
    has_few_cases = results["case"].nunique() <= MAX_CASES_SHOWN
    is_plain = not {"Missed", "At limit", "Failed"} & set(summary_text(results, run.problem))
    if said.compares_cases and results["method"].nunique() == 1 and is_plain:
        print_opening(said._replace(objective=""))  # the table of methods would repeat that of the cases
        _print_remarks(results)
    else:
        print_opening(said)
        shown = None if has_few_cases else comparison.rows
        print_results(results, run.problem, run.manifest.get("currency", ""), shown)
    for reason in set(run.manifest["failures"]) - set(run.results["message"]):
        terminal(stderr=True).print(f"The bound failed: {reason}")
    print_networks(run, said)
    terminal().print(f"Results: {run.folder / 'results.parquet'}\nReport:  {run.report}")
