"""Nothing is lost, and nothing is left running, whatever ends a run."""

import json
import os
import resource
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest
from processes import RIDELAB, started, wait_for
from samples import NET, write_tntp

from ridelab.flows import Run
from ridelab.flows.publish import swap
from ridelab.flows.store.entries import open_store

pytestmark = pytest.mark.real_engine
RUN = Path("data/runs/tiny")
GATED = ("--set", "methods=mine:gated,lik-2")


def scores(folder=RUN):
    return Run(folder).results.drop(columns="seconds")


def test_after_ctrl_c_kill_9_and_a_killed_worker_the_results_are_an_undisturbed_runs(study, prefect, ridelab, gate):
    for ending, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        calls = len(gate.callers())
        with started(*RIDELAB, "run", study, *GATED, "--workers", 1) as run:
            wait_for(lambda calls=calls: len(gate.callers()) > calls)
            run.send_signal(ending)
            assert run.wait(60) == status
            wait_for(lambda run=run: not run.family(), 20)
            assert "Traceback" not in run.output
        assert not RUN.exists()

    with started(*RIDELAB, "run", study, *GATED, "--workers", 1) as run:
        wait_for(lambda: len(gate.callers()) > 2)
        os.kill(gate.callers()[-1], signal.SIGKILL)
        gate.open()
        assert run.wait(120) == 0, run.output
    assert list(Path("data/store/scratch").iterdir()) == []
    assert ridelab("run", study, "--set", "methods=lik-2,mine:gated", "--data", "other", "--workers", 2).status == 0
    ours, theirs = (
        scores(folder).sort_values(["instance", "method"], ignore_index=True) for folder in (RUN, "other/runs/tiny")
    )
    pd.testing.assert_frame_equal(ours, theirs)


def test_the_private_server_dies_with_a_killed_run(study):
    with started(*RIDELAB, "run", study) as run:
        wait_for(lambda: any("ridelab.flows.engine.server" in member.cmdline() for member in run.family()))
        run.kill()
        wait_for(lambda: not run.family(), 60)


def test_private_servers_run_side_by_side_and_an_earlier_releases_database_is_pruned(study, ridelab):
    hostile = {"ALL_PROXY": "socks://127.0.0.1:9", "http_proxy": "socks5://127.0.0.1:9"}
    hostile |= {"PREFECT_SERVER_API_AUTH_STRING": "meant:for-another"}
    kept = Path("data/store/databases/prefect-3.0.0/prefect.db")

    def generate(seed):
        return started(*RIDELAB, "generate", study, "--set", f"seed={seed}", "--workers", 1, env=hostile)

    with open_store(Path("data")) as store, store.staging() as folder:
        (folder / kept.name).write_text("cut short")
        store.commit(folder, "databases/prefect-3.0.0")
    with generate(2) as one, generate(3) as other:
        assert (one.wait(180), other.wait(180)) == (0, 0), one.output + other.output
        assert not one.family() + other.family()
    assert kept.exists()
    assert ridelab("store", "--prune").status == 0
    assert not kept.exists()


def test_methods_that_raise_crash_or_hang_fail_alone_and_only_they_are_tried_again(study, prefect, ridelab, gate):
    methods = "methods=mine:raises,mine:crashes,mine:gated,mine:first"
    arguments = ("run", study, "--set", methods, "--set", "instances.count=1", "--set", "evaluation.bound=false")
    assert ridelab(*arguments, "--set", "methods=mine:first").status == 0
    ended = ridelab(*arguments, "--set", "timeout=2")
    results = Run(RUN).results.set_index("method")
    assert (ended.status, results["status"].tolist()) == (1, ["failed"] * 3 + ["feasible"])
    assert results["objective"].isna().tolist() == [True] * 3 + [False]
    for method, reason in (
        ("raises", "ZeroDivisionError: on purpose (mine.py"),
        ("crashes", "died"),
        ("gated", "Timed out"),
    ):
        assert reason in results["message"][f"mine:{method}"]
        assert reason in ended.err
    gate.open()
    calls = len(gate.callers())
    assert ridelab(*arguments).status == 0
    assert len(gate.callers()) == calls + 3


def test_a_full_disk_is_an_error_that_loses_nothing(study, prefect, ridelab):
    def no_file_over_50_kb():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    with started(*RIDELAB, "run", study, preexec_fn=no_file_over_50_kb, env={"PREFECT_HOME": "home"}) as run:
        assert run.wait(120) == 1
        assert ("File too large" in run.output, "Traceback" in run.output) == (True, False)
    assert not list(Path("data").rglob("*.parquet"))
    assert ridelab("run", study).status == 0


def test_two_runs_share_a_workspace_and_pruning_waits_for_them(study, prefect, ridelab, gate):
    with (
        started(*RIDELAB, "run", study, *GATED) as one,
        started(*RIDELAB, "run", study, *GATED, "--workers", 1) as other,
    ):
        wait_for(lambda: all({member.pid for member in run.family()} & set(gate.callers()) for run in (one, other)))
        assert ridelab("store", "--prune").status == 1
        gate.open()
        assert (one.wait(120), other.wait(120)) == (0, 0)
    assert scores()["status"].tolist() == ["feasible"] * 6


def test_damage_is_repaired_a_workspace_moves_and_pruning_keeps_what_runs_use(study, prefect, ridelab, monkeypatch):
    assert ridelab("run", study).status == 0
    before, store = scores(), Path("data/store")
    next(store.glob("networks/*/skims.parquet")).write_bytes(b"PAR1")
    next(store.glob("instances/*/0001/pairs.parquet")).unlink()
    next(store.glob("instances/*/0002/entry.json")).write_text("{")
    pack = next(store.glob("results/*/*/results.parquet"))
    pack.write_bytes(pack.read_bytes().replace(b"_slot", b"_slit"))
    (RUN / "offers.parquet").write_text("oops")
    with monkeypatch.context() as patch:  # and a crash halfway through publishing
        patch.setattr(
            swap,
            "_swap_in",
            lambda folder: (
                (folder / ".next/results.parquet").exists()
                and (folder / ".next/results.parquet").replace(folder / "results.parquet")
            ),
        )
        ridelab("run", study)
    assert ridelab("run", study).status == 0
    pd.testing.assert_frame_equal(scores(), before)
    assert len(Run(RUN).table("offers")) == before["offers"].sum()

    assert ridelab("generate", study, "--set", "seed=2").status == 0
    shutil.move("data", "moved")
    assert "would remove 3 entries" in ridelab("store", "--data", "moved").out
    assert "Removed 3 entries" in ridelab("store", "--data", "moved", "--prune").out
    monkeypatch.setenv("PREFECT_API_URL", "unset://")  # there is nothing to do, so no Prefect is needed
    assert ridelab("run", study, "--data", "moved").status == 0

    for path in (Path("moved/runs/tiny/manifest.json"), next(Path("moved").glob("store/networks/*/entry.json"))):
        text = path.read_text()
        path.write_text(json.dumps(json.loads(text) | {"format": 99}))
        ended = ridelab("run", study, "--data", "moved")
        assert (ended.status, "format version 99" in ended.err) == (2, True)
        path.write_text(text)


def test_a_run_is_repeated_from_its_manifest_alone(study, prefect, ridelab):
    ring = write_tntp(Path("ring"))
    design = (
        "--set",
        "network.source=ring",
        "--set",
        "sweep.instances.drivers=[2, 3]",
        "--set",
        "independent_draws=true",
    )
    assert ridelab("run", study, *design).status == 0
    shutil.copy(RUN / "manifest.json", "kept.json")
    study.unlink()
    ended = ridelab("run", "kept.json", "--data", "again")
    assert (ended.status, "changed" in ended.err) == (0, False)
    pd.testing.assert_frame_equal(scores("again/runs/tiny"), scores())

    (ring / "Ring_net.tntp").write_text(NET + "~ only a comment\n")
    ended = ridelab("run", "kept.json")
    assert "Ring_net.tntp has changed since run" in ended.err
    assert "Solves" not in ended.err  # the skims are as they were


@pytest.mark.parametrize("name", ["../../escape", "/tmp/escape", "..", ""])
def test_a_studys_name_is_never_a_path(study, ridelab, name):
    study.write_text(f'name = "{name}"\n' + study.read_text())
    assert ridelab("run", study).status == 2
