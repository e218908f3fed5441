import csv
import hashlib
import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from scipy import stats

from ridelab.flows import Run, load_study, run_study
from ridelab.flows.publish.benchmark_set import write_set
from ridelab.flows.publish.prune import keep_last, survey_store
from ridelab.flows.runs import export
from ridelab.generation import BookingSettings, ChoiceSettings, DaySettings, FleetSettings, MenusSettings
from ridelab.solve import evaluate, read_instance, solve
from ridelab.solve.problem import Scoring

STORED = Path(__file__).parents[1] / "stored" / "format-1"
NASTY = r"=1+1 & \input{x} 100% _a^"


def test_history_and_compare_name_what_changed_and_old_runs_can_go(study, ridelab):
    Path("demand.csv").write_text("origin,destination,trips\n1,30,1\n40,7,2\n")
    first = run_study(load_study(study, {"network.demand": "demand.csv"}), workers=1)
    name, before = first.manifest["id"], first.results
    assert "no run before" in ridelab("compare", "tiny").err
    Path("demand.csv").write_text("origin,destination,trips\n1,30,1\n40,7,2\n50,60,3\n")
    after = run_study(load_study(study, {"network.demand": "demand.csv", "instances.driver_share": 0.9}), workers=1)
    told = ridelab("compare", study).out
    assert "Input: demand.csv has other content\nSetting: instances.driver_share 0.8 → 0.9\n" in told
    profits = [rows.query("method == 'lik-2'")["profit"] for rows in (after.results, before)]
    change = stats.ttest_rel(*profits).confidence_interval()
    figures = re.search(r"lik-2 +Profit a round +3 +(\S+) +(\S+) +\S+ ± (\S+)", told).groups()
    assert list(map(float, figures)) == pytest.approx(
        [profits[1].mean(), profits[0].mean(), (change.high - change.low) / 2], abs=0.006
    )
    assert (
        ridelab("compare", "tiny", name).out == ridelab("compare", "tiny", after.folder / "history" / name).out == told
    )
    listed = ridelab("history", "tiny").out
    assert listed.index(name) < listed.index(after.manifest["id"]) < listed.index("demand.csv, instances.driver_share")
    assert "Profit over the study" in after.report.read_text()

    ridelab("generate", study, "--workers", 1, "--set", "seed=9")
    keep_last(after, 1, Path("data"))
    assert name not in ridelab("history", "tiny").out
    unused = survey_store(Path("data")).query("unused")["stage"].value_counts().to_dict()
    assert unused == {"instances": 3, "networks": 1}  # only what was generated for no run


@pytest.mark.parametrize("problem", ["menus", "choice", "booking", "fleet"])
def test_runs_of_the_first_release_are_listed_and_exported(problem, ridelab):
    shutil.copytree(STORED, "data")
    for arguments in (
        ["history"],
        ["compare"],
        ["export", "--out", "a.xlsx"],
        ["export", "--out", "a.tex"],
        ["export", "--out", "a"],
    ):
        ended = ridelab(arguments[0], problem, *arguments[1:], *[problem] * (arguments == ["compare"]))
        assert ended.status == 0, ended.err
    stored = Run(f"data/runs/{problem}").results["objective"]
    assert pd.read_csv("a/results.csv")["objective"].tolist() == pytest.approx(stored.tolist())
    assert pd.read_excel("a.xlsx", "results")["objective"].tolist() == pytest.approx(stored.tolist())


def test_users_text_stays_text_in_every_export(study, ridelab, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 30)
    cases = [{"name": NASTY}, {"name": "-5", "instances.driver_share": 0.6}]
    run = run_study(load_study(study, {"cases": cases, "description": NASTY}), workers=1)
    for out in ("tables", "book.xlsx", "methods.tex"):
        assert ridelab("export", "tiny", "--out", out).status == 0
    with Path("tables/results.csv").open() as file:
        assert {row["case"] for row in csv.DictReader(file)} == {f"'{NASTY}", "-5"}
    book = openpyxl.load_workbook("book.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert book["results"]["B2"].value == NASTY
    assert sum(sheet.max_row - 1 for sheet in book if sheet.title.startswith("offers")) == len(run.table("offers")) > 30
    latex = Path("methods.tex").read_text()
    assert r"=1+1 \& \textbackslash{}input\{x\} 100\% \_a\textasciicircum{} & " in latex
    assert set(re.findall(r"\\([a-z]+)", latex)) <= {
        *(
            "begin",
            "end",
            "centering",
            "small",
            "caption",
            "hline",
            "pm",
            "textbackslash",
            "textasciicircum",
            "textless",
        )
    }
    assert ridelab("export", "tiny", "--out", "a.csv").status == 2


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_benchmark_set_is_checksummed_and_scores_as_the_study(study, ridelab, form):
    sweep = ("--set", 'sweep={"instances.menu_size"=[2,3]}', "--workers", 1)
    assert ridelab("generate", study, "--out", "set", "--format", form, *sweep).status == 0
    sums = dict(line.split("  ")[::-1] for line in Path("set/SHA256SUMS").read_text().splitlines())
    assert {"README.md", "index.csv", f"menu-size-3-002/pairs.{form}"} < sums.keys()
    assert sums == {name: hashlib.sha256(Path("set", name).read_bytes()).hexdigest() for name in sums}
    assert "A made-up city" in Path("set/README.md").read_text()
    ridelab("run", study, *sweep)
    ridelab("solve", "set/menu-size-3-002", "--method", "lik-2", "--out", "out")
    assert pd.read_parquet("out/results.parquet")["objective"][0] == Run("data/runs/tiny").results["objective"].iloc[-1]
    assert "is not empty" in ridelab("generate", study, "--out", "set").err


@pytest.mark.parametrize(
    ("settings", "method", "options", "scoring"),
    [
        (MenusSettings(requests=5, drivers=5), "single", {}, {}),
        (ChoiceSettings(requests=4, drivers=4), "ctr", {}, {}),
        (BookingSettings(drivers=60, riders=60), "deterministic", {}, {"scenarios": 50}),
        (FleetSettings(periods=2), "constant", {"days": 2}, {"days": 3}),
        (DaySettings(requests=99), "nearest", {"training_requests": 99}, {}),
    ],
)
def test_every_problem_reads_back_from_csv_and_has_its_tables_explained(
    settings, method, options, scoring, city, tmp_path
):
    instance = settings.generate(city)
    instance.write(tmp_path / "stored")
    index = pd.DataFrame({"case": ["base"], "instance": [0], "folder": [tmp_path / "stored"]})
    (name,) = write_set(index, instance.problem, {"base": Scoring()}, [], tmp_path / "set", as_csv=True)
    again, page = read_instance(tmp_path / "set" / name), (tmp_path / "set/README.md").read_text()
    theirs, ours = (evaluate(one, solve(one, method, **options), **scoring).objective for one in (again, instance))
    assert theirs == ours
    assert [name for table in again.tables().values() for name in table if f"`{name}`" not in page] == []
