"""The report and the workbook, as someone reads them who knows none of our terms."""

import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.cli.console import print_run
from ridelab.flows.report import write_report
from ridelab.flows.runs.export import tables_of, write_workbook

STORED = Path(__file__).parents[1] / "stored/format-2"
CASES = [{"name": "today"}, {"name": "fee", "instances.booking_fee": 3}]


def charts_of(page):
    found = re.findall(r"<figure[^>]*><h3>(.*?)</h3>(.*?)</figure>", page, re.DOTALL)
    return {title: re.findall(r"<text[^>]*>(.*?)</text>", svg) for title, svg in found}


@pytest.fixture
def what_if(study):
    return run_study(load_study(study, {"cases": CASES, "currency": "EUR", "methods": ["clos-1"]}), workers=1)


def test_the_answer_comes_first_then_trust_and_our_terms_last(what_if):
    page = what_if.report.read_text().partition("<body>")[2]
    places = [page.index(part) for part in ("<h1>", "How far to trust it", "side by side", "<h2>Methods", ">Terms<")]
    assert places == sorted(places)
    assert not re.findall("(?i)objective|instance", page[places[0] : places[1]])


def test_a_what_ifs_charts_have_every_case_in_the_figures_of_its_table(what_if):
    charts, means = charts_of(what_if.report.read_text()), what_if.results.groupby("case").mean(numeric_only=True)
    assert set(charts["Profit (EUR a round)"]) == {"today", "fee", *means["profit"].map("{:.2f}".format)}
    assert set(charts["Served"]) == {"today", "fee", *means["served_share"].map("{:.1%}".format)}
    assert "Objective" not in charts


def test_hourly_charts_have_every_case(what_if):
    hours = pd.DataFrame({"case": ["today", "today", "fee", "fee"], "hour": [7, 8] * 2, "profit": [1, 2, 900, 1000]})
    hours.assign(method="clos-1").to_parquet(what_if.folder / "by_hour.parquet")
    what_if.manifest["files"] = [*what_if.manifest["files"], "by_hour.parquet"]
    charts = charts_of(write_report(what_if, Path("data/store")).read_text())
    assert {"today", "fee", "0", "1000", "Profit (EUR an hour)"} < set(charts["Profit by hour"])


def test_a_share_is_only_ever_a_percentage(tmp_path):
    run = Run(shutil.copytree(STORED / "runs/day", tmp_path / "day"))
    cells = re.findall('data-name="Served">(.*?)<', write_report(run, tmp_path).read_text())
    assert cells
    assert [cell for cell in cells if not cell.endswith(("%", " points"))] == []


def test_the_workbook_opens_for_people_and_keeps_the_sheets_for_programs(what_if):
    dropped = "trips.csv: 900 of 2,134 rows used. Dropped: 1,234 outside the area."
    what_if.manifest["notes"] = [dropped]
    what_if.manifest["overrides"] = {"instances.count": 2}
    write_workbook(what_if, Path("book.xlsx"))
    book = openpyxl.load_workbook("book.xlsx")
    assert book.sheetnames[:6] == ["Overview", "Changes", "Figures", "about", "summary", "what_ifs"]
    for name, table in tables_of(what_if):
        assert [cell.value for cell in book[name][1]] == list(table)
    said, page = [text for _, text in book["Overview"].values], write_report(what_if, Path("data/store")).read_text()
    for line in ("instances.count=2", dropped):
        assert line in said
        assert line in page
    means = what_if.results.groupby("case").mean(numeric_only=True)
    today, fee = (
        {head.value: cell for head, cell in zip(*book[name][1:2], strict=True)} for name in ("Figures", "Changes")
    )
    assert today["Served"].value == pytest.approx(means["served_share"]["today"])
    assert today["Served"].number_format == "0.0%"
    assert fee["Profit: change (EUR a round)"].value == pytest.approx(means["profit"]["fee"] - means["profit"]["today"])


def test_a_small_figure_keeps_its_decimals_in_a_column_of_large_ones(what_if):
    pd.DataFrame({"recorded": [0.986, 10643.2], "served_share": 0.5}).to_parquet(what_if.folder / "backtest.parquet")
    what_if.manifest["files"] = [*what_if.manifest["files"], "backtest.parquet"]
    write_workbook(what_if, Path("book.xlsx"))
    rows = openpyxl.load_workbook("book.xlsx")["backtest"].iter_rows(min_row=2)
    assert [[cell.number_format for cell in row] for row in rows] == [["0.000", "0.0%"], ["#,##0", "0.0%"]]


def test_a_row_with_no_zone_has_no_place(what_if):
    places = what_if.with_places(pd.DataFrame({"case": "today", "zone": [3, None]}))["place"]
    assert places[0] == what_if.place_names("today")["3"]
    assert pd.isna(places[1])


@pytest.mark.parametrize("methods", [["clos-1"], ["clos-1", "lik-2"]])
def test_the_terminal_has_a_table_of_methods_only_if_it_adds_to_that_of_the_cases(study, capsys, monkeypatch, methods):
    monkeypatch.setenv("COLUMNS", "100")
    cases = [CASES[0], CASES[1] | {"name": "a booking fee of three euros for every ride"}]
    print_run(run_study(load_study(study, {"cases": cases, "methods": methods}), workers=1))
    printed = capsys.readouterr().out
    assert ("Objective" in printed) == (len(methods) > 1)
    assert max(len(line) for line in printed.splitlines() if "──" in line) <= 100
