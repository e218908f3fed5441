import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from samples import NET, menus_tables, write_menus_folder, write_tntp

from ridelab.flows import Run, load_study
from ridelab.solve import evaluate, read_instance

RUN = Path("data/runs/tiny")


def imported_by(*arguments):
    """Run the command in a process of its own. Returns its output and the packages that it imported."""
    command = [sys.executable, "-X", "importtime", "-m", "ridelab.flows.cli", *arguments]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    lines = ended.stderr.splitlines()
    packages = {line.split("|")[-1].strip() for line in lines if line.startswith("import time:")}
    return ended.stdout, [line for line in lines if not line.startswith("import time:")], packages


def test_the_demo_runs_quietly_and_a_rerun_does_not_start_prefect(study):
    out, err, packages = imported_by("run")
    assert "prefect" in packages
    assert err[0] == "Starting Prefect..."
    assert all("━" in line or line.startswith(("Note", "Compiling")) for line in err[1:]), err
    assert "data/runs/demo/report.html" in out
    run = Run("data/runs/demo")
    assert set(run.results["status"]) == {"feasible", "optimal"}
    assert "<svg" in run.report.read_text()

    again, _, packages = imported_by("run")
    assert again == out
    assert not {"prefect", "matplotlib", "geopandas"} & packages
    assert not (run.folder / "history").exists()


def test_help_loads_nothing_heavy():
    assert not {"numpy", "pydantic", "prefect"} & imported_by("--help")[2]


def test_the_version_is_that_of_the_package(ridelab):
    ended = ridelab("--version")
    assert (ended.status, ended.out.split()) == (0, ["ridelab", version("ridelab")])


def test_a_sweep_and_then_more_of_it(study, ridelab):
    sweep = ("--set", "sweep.instances.driver_share=[0.5, 0.8]")
    assert ridelab("run", study, *sweep).status == 0
    first = Run(RUN)
    results = first.results
    assert list(results)[:10] == (
        ["problem", "case", "instance", "method", "status", "objective", "objective_se", "bound", "seconds", "gap"]
    )
    assert results["instances.driver_share"].tolist() == [0.5] * 6 + [0.8] * 6

    # Each row is what the stored instance and the stored decisions give.
    for row in results.merge(first.table("instances")).itertuples():
        offers = first.table("offers", case=row.case, instance=row.instance, method=row.method)
        assert evaluate(read_instance(f"data/{row.folder}"), offers, scenarios=200).objective == row.objective

    earlier = first.manifest["id"]
    more = ("--set", "instances.count=4", "--set", "methods=lik-2,lik-1,clos-1", "--workers", 1)
    assert ridelab("run", study, *sweep, *more).status == 0
    assert len(Run(RUN).results) == 24
    assert len(Run(RUN).results.merge(results)) == 12  # kept, down to their seconds
    pd.testing.assert_frame_equal(Run(RUN / "history" / earlier).results, results)

    (RUN / "report.html").unlink()
    assert ridelab("report", "tiny").status == 0
    assert "lik-1" in (RUN / "report.html").read_text()


def test_generate_then_solve_gives_the_studys_result(study, ridelab):
    folder = ridelab("generate", study).out.split()[-1]
    assert not RUN.exists()
    assert (
        ridelab("solve", folder, "--method", "lik-2", "--out", "out", "--set", "evaluation.scenarios=200").status == 0
    )
    ridelab("run", study)
    in_study = Run(RUN).table("results", instance=0, method="lik-2")
    assert pd.read_parquet("out/results.parquet")["objective"].item() == in_study["objective"].item()
    assert list(pd.read_parquet("out/offers.parquet")) == ["driver", "request", "pay", "p_accept"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("instances.cuont=3", "instances.cuont is not a setting"),
        ("methods=magic", "'magic' is not a method"),
        ("network.source=cut", "Ring_net.tntp, line 19"),
        ("network.source=chicago-regonal", "Did you mean 'chicago-regional'"),
        ("network.bbox=[1, 1, 2, 2]", "holds no zones"),
    ],
)
def test_bad_input_is_one_message_and_leaves_nothing(study, ridelab, setting, message):
    write_tntp(Path("cut"), net=NET[:-20])
    ended = ridelab("run", study, "--set", setting)
    errors = [line for line in ended.err.splitlines() if "━" not in line and line.strip() and "0:00" not in line]
    assert (ended.status, len(errors)) == (2, 1), ended.err
    assert message in errors[0]
    assert not [path for path in Path("data").rglob("*") if path.is_file() and path.suffix != ".lock"]


def test_network_writes_its_tables_or_nothing(ridelab):
    ended = ridelab("network", write_tntp(Path("ring")), "--out", "out", "--set", "length_unit=km")
    assert (ended.status, "assumed times in minutes" in ended.err) == (0, True)
    assert pd.read_parquet("out/skims.parquet")["km"].max() == 6
    assert ridelab("network", write_tntp(Path("cut"), net=NET[:-20]), "--out", "none").status == 2
    assert not Path("none").exists()


def test_a_method_without_decisions_gives_a_failed_row(ridelab):
    Path("empty.py").write_text("def method(instance):\n    return None\n")
    folder = write_menus_folder(Path("own"), menus_tables(0, 9, 9))
    ended = ridelab("solve", folder, "--method", "empty:method", "--out", "out")
    row = pd.read_parquet("out/results.parquet").iloc[0]
    assert (ended.status, row["status"], pd.isna(row["objective"])) == (1, "failed", True)
    assert "returned NoneType" in ended.err
    assert not Path("out/offers.parquet").exists()


def test_init_writes_a_study_whose_comments_are_its_defaults(ridelab):
    assert ridelab("init").status == 0
    text = Path("study.toml").read_text().partition("# Run every")[0]
    Path("all.toml").write_text(re.sub(r"(?m)^# (\w+ = (?!\.\.\.))", r"\1", text))
    spelt_out, plain = (dict(load_study(name).cases[0].instances) for name in ("all.toml", "study.toml"))
    assert spelt_out == plain | {"own_rates": ("base_fare", "fare_per_minute", "min_fare", "fare_per_mile")}
    assert ridelab("init").status == 2


def test_list_shows_studies_methods_and_networks(ridelab):
    out = ridelab("list").out
    assert all(name in out for name in ("chicago", "lik-5", "slsf", "sioux-falls", "academic"))
