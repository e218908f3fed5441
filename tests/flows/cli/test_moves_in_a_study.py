import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_days import pinned

from ridelab.flows import Run
from ridelab.network import InputError
from ridelab.solve import evaluate, suggest_moves

EXAMPLES = Path(__file__).parents[3] / "data" / "examples"


def test_the_own_moves_example_runs_and_its_run_serves_a_live_fleet(ridelab):
    shutil.copytree(EXAMPLES / "own-moves", "mine")
    sets = (
        "instances.count=2",
        "instances.move_minutes=120",
        "evaluation.days=1",
        "options.nearest.training_requests=300",
    )
    sets += tuple(f"options.nearest+balance.{name}={level}" for name, level in pinned("balance").items())
    ended = ridelab("run", "mine/study.toml", "--workers", 1, *(word for one in sets for word in ("--set", one)))
    assert ended.status == 0, ended.err
    run = Run("data/runs/own-moves")
    results = run.results.query("instance == 1").set_index("method")
    assert (results["moves_followed"] > 0).to_dict() == {name: "+" in name for name in results.index}

    instance, policy = run.instance(1), run.table("policy", method="nearest+balance", instance=1)
    assert evaluate(instance, policy, days=1).objective == results["objective"]["nearest+balance"]
    by_zone = instance.skims.groupby("origin")["trips"].sum()
    own = run.table("moves", method="nearest+my_moves:back_to_town")
    assert set(own["destination"].astype(str)) <= set(by_zone.nlargest(8).index.astype(str))
    assert own["destination"].nunique() > 5

    pd.DataFrame({"driver": range(30), "zone": by_zone.idxmin()}).to_csv("drivers.csv", index=False)
    moves = suggest_moves(instance, policy, "drivers.csv", hour=17.5)
    assert len(moves) > 0
    assert (moves["destination"] != by_zone.idxmin()).all()

    with pytest.raises(InputError, match="Choose from 0 to 1"):
        run.instance(2)
    with pytest.raises(InputError, match="no case 'other'"):
        run.instance(case="other")
    with pytest.raises(InputError, match="not in a workspace"):
        Run(shutil.copytree(run.folder, "copied")).instance()
