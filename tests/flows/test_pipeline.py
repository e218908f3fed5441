"""The flows as a Prefect user meets them."""

import os
import re
import sys
from pathlib import Path

import httpx
import pytest
from loopback import serving
from processes import RIDELAB, started, wait_for

from ridelab.flows import Run, run_study
from ridelab.network import InputError


@pytest.fixture
def api(prefect):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    url = os.environ["PREFECT_API_URL"]
    with temporary_settings({PREFECT_API_URL: url}):
        yield url


def flow_runs(api, name):
    """The latest run of each stage."""
    query = {"flow_runs": {"name": {"like_": f"{name}:"}}, "sort": "START_TIME_ASC"}
    found = httpx.post(f"{api}/flow_runs/filter", json=query).json()
    return {run["name"].partition(": ")[2]: run for run in found}


@pytest.mark.real_engine
def test_the_manuals_nightly_flow(study, api, city):
    manual = (Path(__file__).parents[2] / "docs/unattended.md").read_text()
    names = {}
    exec(re.search(r"```python\n(from pathlib.*?)```", manual, re.DOTALL)[1], names)
    study.rename("study.toml")
    trips = f"origin,destination\n{city.zones[0]},{city.zones[9]}\n".encode()
    with serving(lambda _: (200, trips)) as (url, _):
        best = names["nightly"](url)
    run = Run("data/runs/study")
    assert best == run.results["objective"].max()
    assert [network["records"]["used"] for network in run.manifest["networks"].values()] == [1]
    runs = flow_runs(api, "study")
    assert set(runs) == {"study", "ingest", "generate", "solve"}
    assert all(run["parent_task_run_id"] and run["state_type"] == "COMPLETED" for run in runs.values())
    assert runs["solve"]["parameters"]["overrides"] == {"network.trips": "last-night.csv"}


def test_a_stage_runs_alone_and_run_study_runs_inside_a_flow(study, api, monkeypatch):
    from prefect import flow

    from ridelab.flows import generate_flow, ingest_flow, solve_flow, study_flow

    assert solve_flow(study, workers=1) == []
    assert not Path("data/runs").exists()
    assert (Path(*ingest_flow("tiny.toml")) / "skims.parquet").exists()
    assert generate_flow("tiny.toml")["instance"].tolist() == [0, 1, 2]
    with pytest.raises(InputError, match=r"instances\.cuont is not a setting"):
        study_flow("tiny.toml", overrides={"instances.cuont": 1})

    monkeypatch.delenv("PREFECT_API_URL")
    study.rename("inner.toml").write_text(study.with_name("inner.toml").read_text().replace("lik-2", "lik-1"))
    assert len(flow(lambda: run_study("inner.toml", workers=1), name="outer")().results) == 6
    assert flow_runs(api, "inner")["study"]["parent_task_run_id"]


def test_a_deployment_made_with_prefects_own_tools(study, api):
    from prefect.deployments import run_deployment

    script = "from ridelab.flows import study_flow; study_flow.serve('own', entrypoint_type='module_path')"
    with started(sys.executable, "-c", script, env={"PREFECT_RUNNER_POLL_FREQUENCY": "1"}) as runner:
        wait_for(lambda: "being served" in runner.output or runner.poll() is not None)
        parameters = {"study": "tiny.toml", "overrides": {"instances.count": 1}, "workers": 1}
        ended = run_deployment("ridelab-study/own", parameters=parameters, poll_interval=0.5, timeout=180)
        assert ended.state.is_completed(), runner.output
    assert len(Run("data/runs/tiny").results) == 2


def test_a_profile_names_the_server(study, api, tmp_path, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL")
    (tmp_path / "profiles.toml").write_text(f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{api}"\n')
    with started(*RIDELAB, "generate", study.rename("profiled.toml"), env={"PREFECT_HOME": str(tmp_path)}) as run:
        assert run.wait(180) == 0, run.output
        assert not run.family()
    assert set(flow_runs(api, "profiled")) == {"ingest", "generate"}


def test_a_server_that_cannot_be_used_gets_one_line(study, prefect, ridelab, monkeypatch):
    with serving(lambda _: (401, b"{}")) as (locked, _):
        for url, remedy in (
            (os.environ["PREFECT_API_URL"].removesuffix("/api"), "ends in /api"),
            (f"{locked}/api", "PREFECT_API_AUTH_STRING"),
            ("unset://", "does not answer"),
        ):
            monkeypatch.setenv("PREFECT_API_URL", url)
            ended = ridelab("run", study)
            assert (ended.status, remedy in ended.err.splitlines()[-1]) == (1, True), ended.err
