"""What a release stored opens in every later one. `stored/` has a workspace for each released format."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from ridelab.flows import Run, load_study
from ridelab.flows.store.entries import open_store
from ridelab.generation.instance import to_arrow
from ridelab.network import read_city
from ridelab.solve import evaluate, read_instance

RUNS = sorted((Path(__file__).parent / "stored").glob("*/runs/*"))


@pytest.mark.parametrize("stored", RUNS, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_a_stored_run_opens_whole_and_scores_as_it_did(stored, ridelab):
    data = shutil.copytree(stored.parents[1], Path("data"))
    run = Run(data / "runs" / stored.name)
    cases = {case.name: case for case in load_study(run.folder / "manifest.json").cases}
    for row in run.results.merge(run.table("instances")).itertuples():
        decisions = run.table(run.problem.decisions, case=row.case, instance=row.instance, method=row.method)
        score = evaluate(read_instance(data / row.folder), decisions, **dict(cases[row.case].evaluation))
        assert score.objective == pytest.approx(row.objective, rel=1e-9)
    with open_store(data) as store:
        assert all(store.get(entry) for entry in (*run.manifest["packs"], *run.manifest["networks"]))
    for entry, about in run.manifest["networks"].items():
        assert len(read_city(data / "store" / entry).zones) == about["zones"]
    assert "would remove 0 entries" in ridelab("store").out


@pytest.mark.parametrize("stored", RUNS, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_a_stored_manifest_generates_the_same_instances(stored, tmp_path):
    run, data = Run(stored), shutil.copytree(stored.parents[1], tmp_path / "data")
    for row in run.table("instances").itertuples():
        case = next(case for case in run.manifest["cases"] if case["name"] == row.case)
        city = case["network_entry"] and read_city(data / "store" / case["network_entry"])
        again = run.problem.settings.parse(case["instances"], folders=[tmp_path]).generate(
            city, seed=case["seed"], number=row.instance
        )
        assert again.rules == read_instance(data / row.folder).rules
        for name, table in again.tables().items():
            stored_table = pd.read_parquet(data / row.folder / f"{name}.parquet")
            # Processors differ in the last bit of a dot product.
            pd.testing.assert_frame_equal(to_arrow(table).to_pandas(), stored_table, rtol=1e-13, atol=1e-15)


def test_running_on_in_an_old_workspace_keeps_its_results(ridelab):
    shutil.copytree(Path(__file__).parent / "stored/format-1", "data")
    old = Run("data/runs/choice")
    results, name = old.results, old.manifest["id"]
    assert ridelab("run", old.folder / "manifest.json", "--set", "methods=ctr", "--workers", 1).status == 0
    pd.testing.assert_frame_equal(Run(old.folder / "history" / name).results, results)
