"""Schedules and Dask clusters, for real, on loopback."""

import json
import os
import signal
import sys
from pathlib import Path

import httpx
import pandas as pd
import pytest
from processes import RIDELAB, started, wait_for
from samples import NET, write_tntp

from ridelab.flows import Run
from ridelab.flows.engine import task_runners

pytestmark = pytest.mark.real_engine
RUN = Path("data/runs/tiny")
DASK = [sys.executable, "-m", "dask"]


def test_a_schedule_fires_follows_its_source_and_survives_a_broken_one(study):
    net = write_tntp(Path("ring")) / "Ring_net.tntp"
    arguments = (
        "--cron",
        "* * * * * */4",
        "--timezone",
        "America/Chicago",
        "--set",
        "network.source=ring",
        "--keep",
        "2",
    )
    with started(*RIDELAB, "schedule", study, *arguments, env={"PREFECT_RUNNER_POLL_FREQUENCY": "1"}) as serving:
        wait_for(lambda: "new results" in serving.output or serving.poll() is not None, 300)
        first = Run(RUN)
        earlier, objectives = first.manifest["id"], first.results["objective"]
        net.write_text(NET[:-20])
        wait_for(lambda: "FAILED, and the last results stay. Ring_net.tntp, line 19" in serving.output)
        assert Run(RUN).manifest["id"] == earlier
        net.write_text(NET.replace("\t4\t7\t", "\t4\t17\t"))
        wait_for(lambda: serving.output.count("new results") == 2)
        assert not Run(RUN).results["objective"].equals(objectives)
        assert Run(RUN / "history" / earlier).results["objective"].equals(objectives)

        api = serving.output.partition("Prefect at ")[2].partition(". ")[0]
        flow_runs = httpx.post(
            f"{api}/flow_runs/filter", json={"flow_runs": {"start_time": {"is_null_": False}}}
        ).json()
        assert {"refresh tiny", "tiny: ingest", "tiny: solve"} <= {run["name"] for run in flow_runs}
        assert "FAILED" in {run["state_type"] for run in flow_runs if run["name"] == "refresh tiny"}
        assert "lik-2" in httpx.get(f"{api}/artifacts/ridelab-tiny/latest").json()["data"]
        wait_for(lambda: httpx.get(f"{api}/artifacts/ridelab-tiny-causes/latest").is_success)
        assert "Input: Ring_net.tntp has other content" in serving.output
        assert "Profit" in httpx.get(f"{api}/artifacts/ridelab-tiny-changes/latest").json()["data"]
        serving.send_signal(signal.SIGTERM)
        assert serving.wait(60) == 0
        wait_for(lambda: not serving.family(), 20)
        assert "Traceback" not in serving.output


def test_schedules_of_one_study_name_do_not_touch_each_other(study, prefect):
    def active():
        found = httpx.post(f"{os.environ['PREFECT_API_URL']}/deployments/filter").json()
        ours = [one for one in found if one["name"].startswith("twin")]
        return {Path(one["parameters"]["data"]).name: not one["paused"] for one in ours}

    command = (*RIDELAB, "schedule", study, "--set", "name=twin", "--cron", "0 0 29 2 *", "--data")
    with started(*command, "one") as first, started(*command, "other") as second:
        wait_for(lambda: all("ridelab-refresh/twin" in one.output for one in (first, second)))
        assert active() == {"one": True, "other": True}
        second.terminate()
        assert second.wait(60) == 0
        assert active() == {"one": True, "other": False}


@pytest.mark.parametrize(
    ("arguments", "message"), [(["nightly"], "not a cron"), (["0 2 * * *", "--timezone", "Mars"], "time zone")]
)
def test_a_bad_schedule_is_refused(study, prefect, ridelab, arguments, message):
    ended = ridelab("schedule", study, "--cron", *arguments)
    assert (ended.status, message in ended.err) == (2, True)


def test_a_cluster_that_loses_a_worker_gives_the_same_results(study, prefect, ridelab, gate):
    loopback = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "dask.json",
    )
    worker = (*DASK, "worker", *loopback, "--nthreads", 1, "--no-nanny")
    methods = ("--set", "methods=mine:gated,lik-2")
    with started(*DASK, "scheduler", *loopback, "--port", 0), started(*worker) as doomed, started(*worker) as survivor:
        wait_for(lambda: all("Registered to" in one.output for one in (doomed, survivor)))
        address = json.loads(Path("dask.json").read_text())["address"]
        with started(*RIDELAB, "run", study, *methods, "--dask", address) as run:
            wait_for(lambda: {member.pid for member in doomed.family()} & set(gate.callers()) or run.poll() is not None)
            doomed.kill()
            gate.open()
            assert run.wait(180) == 0, run.output
        wait_for(lambda: (len(doomed.family()), len(survivor.family())) == (0, 1), 20)
    assert ridelab("run", study, *methods, "--data", "alone").status == 0
    pd.testing.assert_frame_equal(*(Run(folder).results.drop(columns="seconds") for folder in (RUN, "alone/runs/tiny")))


def test_a_local_cluster(study, prefect):
    with started(*RIDELAB, "run", study, "--dask", "local", "--workers", 1) as run:
        assert run.wait(180) == 0, run.output
        wait_for(lambda: not run.family(), 20)
        assert "Traceback" not in run.output


def test_a_worker_says_what_it_cannot_see_or_reach(tmp_path):
    assert "cannot see or write the workspace" in task_runners._probe_workspace(
        tmp_path / "data/store/scratch/absent", []
    )
    assert "another version of ridelab" in task_runners._probe_workspace(tmp_path, [])
    from prefect.settings import Settings

    assert "cannot reach Prefect" in task_runners._probe_api(Settings(api={"url": "unset://"}))


DEPLOY = """
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate

with get_client(sync_client=True) as client:
    from prefect.workers.process import ProcessWorker

    template = ProcessWorker.get_default_base_job_template()
    client.create_work_pool(WorkPoolCreate(name="pool", type="process", base_job_template=template))
    deployment = client.create_deployment(
        client.create_flow_from_name("ridelab-study"), "nightly", entrypoint="ridelab.flows.study_flow",
        work_pool_name="pool",
    )
"""


def test_a_work_pool_never_completes_a_run_whose_results_it_deletes(study, prefect):
    from prefect.deployments import run_deployment
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with started(sys.executable, "-c", DEPLOY) as deploying:
        assert deploying.wait(120) == 0, deploying.output
    command = [sys.executable, "-m", "prefect", "worker", "start", "--pool", "pool"]
    with (
        started(*command, env={"PREFECT_WORKER_QUERY_SECONDS": "1", "DO_NOT_TRACK": "1"}) as worker,
        temporary_settings({PREFECT_API_URL: os.environ["PREFECT_API_URL"]}),
    ):
        relative, absolute = (
            run_deployment(
                "ridelab-study/nightly",
                parameters={"study": str(study), "data": data, "overrides": {"instances.count": 1}, "workers": 1},
                poll_interval=0.5,
                timeout=240,
            ).state
            for data in ("data", str(study.parent / "data"))
        )
    assert (relative.is_failed(), "Prefect deletes" in relative.message) == (True, True), worker.output
    assert absolute.is_completed(), worker.output
    assert len(Run(RUN).results) == 2
