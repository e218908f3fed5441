"""The parts that an evaluator names add up to its objective."""

from pathlib import Path

import numpy as np
import pytest

from ridelab.flows import Run
from ridelab.generation.fleet.days import day_keys
from ridelab.generation.fleet.settings import FleetSettings
from ridelab.generation.streams import derive
from ridelab.solve import evaluate, read_instance
from ridelab.solve.fleet.pools import Simulation

STORED = Path(__file__).parents[1] / "flows/stored"
RUNS = sorted(STORED.glob("*/runs/*"))


@pytest.mark.parametrize("folder", RUNS, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_the_parts_add_up_to_the_objective_that_a_release_stored(folder):
    run = Run(folder)
    scoring = {case["name"]: case["evaluation"] for case in run.manifest["cases"]}
    for row in run.results.merge(run.table("instances")).itertuples():
        decisions = run.table(run.problem.decisions, case=row.case, instance=row.instance, method=row.method)
        score = evaluate(read_instance(folder.parents[1] / row.folder), decisions, **scoring[row.case])
        assert sum(part.value for part in score.parts) == pytest.approx(row.objective, rel=1e-6)
        assert len({part.name for part in score.parts}) == len(score.parts)
        assert len(score.parts) > 1 or run.problem.name == "shifts"


def test_the_fleets_parts_under_the_goal_cost_are_what_its_methods_minimise():
    instance = FleetSettings(goal="cost", pool_cost=2.5).generate()
    pools = np.full(len(instance.periods), 3)
    score = evaluate(instance, instance.periods[["period"]].assign(pool=pools), days=3, seed=1)
    levels = Simulation(instance, training=False).levels(pools, day_keys(derive(1, "scoring"), 3))
    assert score.parts[0].value == 2.5 * pools.sum()
    assert score.parts[1].value > 0
    assert sum(part.value for part in score.parts) == pytest.approx(score.objective)
    assert score.objective == pytest.approx(levels.cost(instance.rules, pools))
