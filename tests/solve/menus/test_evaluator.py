import numpy as np
import pandas as pd
import pytest
from menus_oracle import expected_value
from samples import menus_instance, menus_tables
from scipy.optimize import LinearConstraint, linear_sum_assignment, milp

from ridelab.generation import MenusInstance, MenusSettings
from ridelab.generation.streams import uniform
from ridelab.network import InputError, InputWarning
from ridelab.solve import evaluate, solve
from ridelab.solve.menus import evaluator, recourse
from ridelab.solve.menus.evaluator import Draws, simulate
from ridelab.solve.menus.offers import at_min_pay, read_offers


def recourse_milp(pairs, capacity):
    """The paper's program over accepted pairs: v assigns, z marks a request of an unhappy driver."""
    count = len(pairs)
    same_driver, same_request = (pairs[[key]].to_numpy() == pairs[key].to_numpy() for key in ("driver", "request"))
    nothing = np.zeros((count, count))
    constraints = [
        LinearConstraint(np.hstack([same_request, nothing]), ub=1),
        LinearConstraint(np.hstack([same_driver, nothing]), ub=capacity),
        LinearConstraint(np.hstack([same_driver, np.eye(count)]), lb=1),
    ]
    cost = np.r_[pairs["min_pay"] - pairs["reward"], pairs["penalty"]]
    return -milp(cost, constraints=constraints, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize(("capacity", "max_accepts"), [(1, 6), (2, 6), (1, 2), (3, 1)])
def test_each_scenario_equals_the_recourse_milp(capacity, max_accepts):
    instance = menus_instance(capacity, 6, 7, density=0.6, menu_size=6, capacity=capacity, max_accepts=max_accepts)
    offers = at_min_pay(instance, np.ones(len(instance.pairs), bool))
    values = evaluator.simulate(instance, offers, 25, evaluator.Draws.by_id(instance, 5)).outcomes[:, recourse.VALUE]
    keys = evaluator.Draws.by_id(instance, 5).keys(instance, offers)
    for scenario, value in enumerate(values):
        pairs = instance.pairs.assign(liking=instance.acceptance() - [uniform(key, scenario) for key in keys])
        accepted = pairs[pairs["liking"] > 0].sort_values("liking").groupby("driver").tail(max_accepts)
        assert value == pytest.approx(recourse_milp(accepted, capacity))


@pytest.mark.parametrize("seed", range(6))
def test_the_mean_converges_to_the_full_enumeration(seed):
    instance = menus_instance(seed, 3, 4, capacity=1 + seed % 2)
    offers = solve(instance, "clos-2").decisions
    score = evaluate(instance, offers, scenarios=200_000)
    assert score.objective == pytest.approx(expected_value(instance, offers), abs=4 * score.objective_se + 1e-9)


def test_a_worked_example():
    """Both drivers want the one request: Ann always, Bo half of the time. Then Bo gets it and Ann is unhappy."""
    pairs = pd.DataFrame({"driver": ["Ann", "Bo"], "request": 1, "reward": [12, 15], "penalty": [2, 3]})
    instance = MenusInstance.from_tables(
        requests=pd.DataFrame({"request": [1, 2], "fare": 10}),
        drivers=pairs[["driver"]],
        pairs=pairs.assign(min_pay=[8, 7], p_accept=[1, 0.5], wait_minutes=1),
        booking_fee=2,
    )
    score = evaluate(instance, pairs[["driver", "request"]], scenarios=100_000)
    assert score.objective == pytest.approx((4 + 6) / 2, abs=0.02)
    assert score.objective_se == pytest.approx(1 / 100_000**0.5, rel=0.01)
    expected = {"unmatched_requests": 1, "unhappy_drivers": 0.5, "profit": 4.5, "driver_income": 7.5}
    assert {name: score.metrics[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_the_weighted_score_counts_likelihood_twice():
    tables = menus_tables(0, 1, 1)
    tables["pairs"] = tables["pairs"].assign(p_accept=0.8, reward=15.0, min_pay=5.0, max_pay=5.0)
    instance = MenusInstance.from_tables(**tables)
    simulation = simulate(instance, read_offers(instance, tables["pairs"]), 100_000, Draws.by_id(instance, 0))
    assert simulation.weighted_value == pytest.approx(10 * 0.64 / 0.68, abs=0.03)


def test_draws_do_not_depend_on_row_order_but_on_the_seed():
    tables = menus_tables(1, 4, 4)
    instance = MenusInstance.from_tables(**tables)
    shuffled = MenusInstance.from_tables(**{name: table[::-1] for name, table in tables.items()})
    objective = evaluate(instance, tables["pairs"]).objective
    assert evaluate(shuffled, tables["pairs"]).objective == pytest.approx(objective, rel=1e-12)
    assert evaluate(instance, tables["pairs"], seed=9).objective != objective


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("d0", "r0", 9), ("d0", "r0", 9)], "row 2: driver d0 with request r0 is a duplicate"),
        ([("d7", "r0", 9)], "row 1: driver d7 is unknown"),
        ([("d0", "r0", 1)], "row 1: pay 1 is below the pair's min_pay"),
        ([("d0", f"r{i}", 9) for i in range(3)], "driver d0 has 3 offers, and menu_size allows 2"),
        ([("d1", "r2", 9)], "request r2 may not be offered to driver d1"),
        ([("d0", "r0", 9)], "driver d1 has 0 offers, and min_menu_size asks for 1"),
    ],
)
def test_broken_rules_are_named(rows, message):
    tables = menus_tables(0, 3, 2)
    instance = MenusInstance.from_tables(**tables | {"pairs": tables["pairs"][:-1]}, menu_size=2, min_menu_size=1)
    with pytest.raises(InputError, match=message):
        evaluate(instance, pd.DataFrame(rows, columns=["driver", "request", "pay"]))


def test_pay_above_the_maximum_is_scored_with_a_warning():
    with pytest.warns(InputWarning, match="max_pay"):
        score = evaluate(menus_instance(0), pd.DataFrame({"driver": ["d0"], "request": "r0", "pay": 50}))
    assert not score.within_bound


def test_the_weighted_score_is_exact_where_scenarios_are_few(city):
    instance = MenusSettings(requests=6, drivers=6, wage_max=60).generate(city)
    offers = solve(instance, "lik-1").decisions.merge(instance.pairs)
    exact = offers["p_accept"] @ (offers["reward"] - offers["pay"])
    assert evaluate(instance, offers).metrics["objective_weighted"] == pytest.approx(exact)
    assert evaluate(instance, offers, scenarios=8).metrics["objective_weighted"] != pytest.approx(exact)


def test_uncapped_lik_maximises_the_hourly_wages(city):
    instance = MenusSettings(requests=6, drivers=6, wage_min=0).generate(city)
    wage = (instance.pairs["min_pay"] / instance.pairs["effort_hours"].clip(lower=1e-3)).to_numpy().reshape(6, 6)
    offers = solve(instance, "lik-1", uncapped=True).decisions
    assert wage[offers["driver"], offers["request"]].sum() == pytest.approx(
        wage[linear_sum_assignment(wage, maximize=True)].sum()
    )
