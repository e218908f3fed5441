"""A problem that ridelab has never heard of runs through to a report and an export."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.export import tables_of, write_workbook
from ridelab.flows.runs.opening import opening
from ridelab.flows.store import keys
from ridelab.solve.wording import Wording


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    shutil.copy(Path(__file__).parents[2] / "support/toy_problem.py", folder / "vans.py")
    (about := folder / "vans-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: vans\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[ridelab.problems]\nvans = vans\n")
    return folder


@pytest.fixture
def vans(package, study, monkeypatch):
    monkeypatch.syspath_prepend(package)
    monkeypatch.setenv("PYTHONPATH", str(package), prepend=os.pathsep)
    study.write_text('problem = "vans"\ncurrency = "EUR"\n')
    return study


@pytest.mark.real_engine
def test_it_opens_in_its_own_words_in_the_report_and_the_export(vans, prefect, ridelab):
    run = run_study(load_study(vans), workers=1)
    objective = "The objective of three, 21.00, is 30.00 EUR of sales, less 9.00 EUR of rent."
    top = run.report.read_text().partition("</header>")[0]
    assert top.index("Rent may not stay at 3.") < top.index("only one instance") < top.index("<h1>Rent 3 vans.")
    assert objective in run.report.read_text().partition('<h2 id="terms">')[2]
    tables = dict(tables_of(run))
    assert {"Rent may not stay at 3.", "Rent 3 vans.", objective} < set(tables["about"]["text"])
    assert tables["summary"]["delivered"].tolist() == [1, 3]
    assert {"rentals", "parts"} < set(write_workbook(run, Path("vans.xlsx")))
    assert ridelab("generate", vans, "--out", "set").status == 0
    assert Path("set/README.md").is_file()

    plain = Run(run.folder)
    vars(plain).update(problem=replace(run.problem, wording=Wording()), results=run.results[:1])
    assert opening(plain, compare(plain)).headline == "one is the only method with results."


def test_where_it_gives_no_opening_a_what_if_is_told_in_its_figures(vans):
    cases = [{"name": "busy"}, {"name": "quiet", "instances.orders": 2}]
    run = run_study(load_study(vans, {"cases": cases, "instances.count": 2}), workers=1)
    said = opening(run, compare(run))
    assert said.headline == "The case “quiet” lowers delivered by 1.00 ± 0.00 against “busy”."
    assert said.objective.startswith("The objective of three, 21.00, is 30.00 EUR of sales")
    sums = run.table("parts").groupby(["case", "instance", "method"])["value"].sum()
    objectives = run.results.set_index(["case", "instance", "method"])["objective"].sort_index()
    pd.testing.assert_series_equal(sums, objectives, check_names=False)


def test_store_keys_cover_its_code_and_all_that_it_is_built_on(vans, monkeypatch):
    read = []
    monkeypatch.setattr(keys, "file_digest", read.append)
    monkeypatch.setattr(keys, "code_version", keys.code_version.__wrapped__)
    keys.code_version("solve", "vans")
    assert {path.parent.name for path in read if path.name == "evaluator.py"} == {"day", "menus"}
    assert {path.name for path in read} & {"vans.py", "wording.py"} == {"vans.py"}
