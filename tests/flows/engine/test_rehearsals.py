import json
import os
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import pytest

from ridelab.flows.cli.console import progress_bars
from ridelab.flows.engine import server, worker_pool
from ridelab.flows.engine.worker_pool import Pool, StoppedError
from ridelab.flows.plan.needs import Plan
from ridelab.flows.plan.rehearsals import RehearsalJob, network_rehearsals
from ridelab.flows.store.entries import open_store
from ridelab.flows.study.loading import load_study

HANGS = RehearsalJob("hangs", partial(os.system, f'"{sys.executable}" -c "import time; time.sleep(600)"'))
LOADED_LATER = """
import gc, json, sys
from numba.extending import is_jitted
from ridelab.flows.plan.rehearsals import find_paths
from ridelab.network import ingest
from ridelab.solve import evaluate, solve
from ridelab.solve.registry import find_problem

def loaded():
    kernels = [one for one in gc.get_objects() if is_jitted(one) and one.__module__.startswith("ridelab")]
    return {f"{one.__name__}{kinds}" for one in kernels for kinds in one.signatures}

name, settings, methods = json.loads(sys.argv[1])
problem = find_problem(name)
find_paths()
for rehearsal in problem.rehearsals(methods):
    rehearsal.work()
    assert not rehearsal.is_needed(), rehearsal.title
rehearsed = loaded()
instance = problem.settings(**settings).generate(ingest("demo-city").city)
for method, options in methods.items():
    evaluate(instance, solve(instance, method, **options))
print(json.dumps([len(rehearsed), sorted(loaded() - rehearsed)]))
"""


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path) as store:
        yield store


@pytest.fixture
def pool():
    pool = Pool()
    pool.warm_up(1)
    yield pool
    pool.stop()


@pytest.mark.parametrize(
    "study",
    [
        ("menus", {"requests": 6, "drivers": 5}, {"clos-1": {}, "single": {}, "slsf": {"scenarios": 3}, "ascent": {}}),
        ("day", {"requests": 300, "drivers": 20}, {"nearest": {"training_requests": 300}}),
    ],
    ids=lambda study: study[0],
)
def test_after_the_rehearsals_real_work_needs_no_other_kernel(study):
    rehearsed, later = json.loads(subprocess.check_output([sys.executable, "-c", LOADED_LATER, json.dumps(study)]))
    assert rehearsed > 0
    assert later == []


def test_shortest_paths_are_rehearsed_only_for_roads(store, tmp_path, monkeypatch):
    monkeypatch.setattr("ridelab.common.jit.Rehearsal.is_needed", lambda _: True)
    (trips := tmp_path / "trips.csv").write_text("minutes\n")

    def titles(overrides):
        return [job.title for job in network_rehearsals(Plan(load_study("demo", overrides), store, tmp_path))]

    assert titles({}) == ["shortest paths"]
    assert titles({"network.source": "records", "network.trips": str(trips)}) == []


@pytest.mark.parametrize(
    "work", [partial(int, "raises"), partial(os._exit, 3), HANGS.work], ids=["raise", "die", "hang"]
)
def test_a_rehearsal_that_fails_holds_up_no_job(work, pool, store, tmp_path, monkeypatch):
    monkeypatch.setattr(worker_pool, "REHEARSAL_SECONDS", 1)
    told = []
    pool.rehearse([RehearsalJob("fails", work)], store, 1, lambda _, has_ended: told.append(has_ended))
    pool.run(RehearsalJob("real", partial(Path.touch, tmp_path / "done")), store)
    pool.wait_for_rehearsals()
    assert (tmp_path / "done").exists()
    assert told == [False, True]


def test_stopping_ends_the_rehearsals_and_the_jobs_that_wait_for_them(pool, store):
    begun = threading.Semaphore(0)
    pool.rehearse([HANGS, HANGS], store, 1, lambda *_: begun.release())
    begun.acquire()
    threading.Timer(0.2, pool.stop).start()
    with pytest.raises(StoppedError):
        pool.run(HANGS, store)
    pool.wait_for_rehearsals()
    assert not begun.acquire(blocking=False)


def test_without_a_terminal_a_wait_is_named_once_as_it_begins(capsys):
    with progress_bars() as monitor:
        monitor.progress("Starting Prefect", 0, None)
        monitor.progress("Starting Prefect", 0, None)
        monitor.progress("Solves", 0, 3)
        assert capsys.readouterr().err == "Starting Prefect...\n"


def test_tables_that_cannot_be_made_from_prefects_models_are_left_to_its_migrations(tmp_path, monkeypatch):
    assert server._made_database(tmp_path / "made.db")
    monkeypatch.setitem(sys.modules, "prefect.server.database.orm_models", None)
    assert not server._made_database(tmp_path / "left.db")
    assert [path.name for path in tmp_path.glob("*.db")] == ["made.db"]
