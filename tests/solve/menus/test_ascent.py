import numpy as np
import pandas as pd
import pytest
from menus_oracle import all_menus, best_at_min_pay, best_on_a_pay_grid, expected_value
from samples import menus_instance, menus_tables
from scipy.optimize import linear_sum_assignment, linprog

from ridelab.generation import MenusInstance, MenusSettings
from ridelab.network import InputError
from ridelab.solve import bound, evaluate, solve
from ridelab.solve.menus.ascent.exact import exact_sweep
from ridelab.solve.menus.ascent.scratch import Menus, pairs_of
from ridelab.solve.menus.definition import PROBLEM
from ridelab.solve.menus.offers import read_offers
from ridelab.solve.menus.pay_range import pay_range
from ridelab.solve.menus.single import offered_alone


def test_ascent_is_close_to_brute_force():
    """It is a local search, so this holds over a set of instances and not for each."""
    fixed = [menus_instance(seed, 3, 3, min_menu_size=seed % 3) for seed in range(9)]
    found = sum(expected_value(one, solve(one, "ascent-fixed").decisions) for one in fixed)
    assert found >= 0.98 * sum(map(best_at_min_pay, fixed))
    free = [menus_instance(seed, 2, 2) for seed in range(9)]
    found = sum(expected_value(one, solve(one, "ascent").decisions) for one in free)
    assert found >= 0.99 * sum(map(best_on_a_pay_grid, free))


def test_one_pair_is_paid_the_monopolists_price():
    """(pay − 10) / 15 × (30 − pay) is highest at 20."""
    tables = menus_tables(0, 1, 1)
    tables["pairs"] = tables["pairs"].assign(reward=30.0, min_pay=4.0, max_pay=40.0, effort_hours=1.0)
    instance = MenusInstance.from_tables(**tables)
    assert solve(instance, "ascent").decisions["pay"].item() == pytest.approx(20, abs=0.25)
    assert bound(instance) == pytest.approx(100 / 15, rel=1e-3)


@pytest.mark.parametrize(
    ("requests", "drivers", "rules"),
    [(6, 7, {}), (20, 21, {}), (9, 6, {"capacity": 2}), (8, 8, {"max_accepts": 1}), (6, 700, {})],
)
def test_a_sweep_leaves_the_matchings_optimal_and_the_prices_true(requests, drivers, rules):
    instance = menus_instance(requests, requests, drivers, density=0.8, menu_size=3, **rules)
    pays = pay_range(instance)
    pairs = pairs_of(instance, pays, offered_alone(instance, pays)[1])
    menus = Menus.of(pairs, read_offers(instance, solve(instance, "lik-3").decisions))
    sample = exact_sweep(pairs, menus, 20, np.random.default_rng(0))
    seats, edges = sample.seats, len(sample.seats.edge)

    def best(matrix):
        return matrix[linear_sum_assignment(matrix, maximize=True)].sum()

    for weight, partner, held, prices in zip(
        sample.weight, seats.partner, seats.held, sample.requests.price, strict=True
    ):
        matrix = np.zeros((len(partner), requests), np.int64)
        np.maximum.at(matrix, (sample.seat_of_edge[:edges], sample.request_of_edge[:edges]), weight[:edges])
        assert weight[held[partner >= 0]].sum() == best(matrix)
        assert prices.tolist() == [best(matrix) - best(np.delete(matrix, lost, 1)) for lost in range(requests)]


@pytest.mark.parametrize("options", [{}, {"effort": 0.001}, {"time_limit": 1e-9}], ids=str)
@pytest.mark.parametrize("wages", [{}, {"wage_min": 20, "wage_max": 120}], ids=["high", "low"])
@pytest.mark.parametrize("shape", [(3, 40), (12, 36), (30, 4), (10, 10), (5, 120)], ids=str)
def test_ascent_is_never_worse_than_a_simple_rule(city, shape, wages, options):
    instance = MenusSettings(requests=shape[0], drivers=shape[1], **wages).generate(city)
    for suffix in ("", "-fixed"):
        ours = evaluate(instance, solve(instance, f"ascent{suffix}", **options))
        for rule in (f"single{suffix}", "lik-1", "lik-2", "lik-3", "lik-5"):
            assert ours.objective >= evaluate(instance, solve(instance, rule)).objective - 2 * ours.objective_se - 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_single_is_the_best_plan_with_one_offer_each(seed):
    instance = menus_instance(seed, 3, 4, density=0.8)
    pairs = instance.pairs
    pay = np.linspace(pairs["min_pay"], pairs["max_pay"], 2001)
    gains = np.array([instance.acceptance(level) * (pairs["reward"] - level) for level in pay])
    for method, gain in (("single", gains.max(axis=0)), ("single-fixed", gains[0])):
        matrix = (
            pairs.assign(gain=gain.clip(0)).pivot(index="driver", columns="request", values="gain").fillna(0).values
        )
        offers = solve(instance, method).decisions
        assert offers["driver"].is_unique
        assert offers["request"].is_unique
        best = matrix[linear_sum_assignment(matrix, maximize=True)].sum()
        assert expected_value(instance, offers) == pytest.approx(best, rel=1e-3)


def test_single_fills_a_least_menu_of_one_and_refuses_more():
    assert len(solve(menus_instance(0, 2, 5, min_menu_size=1), "single").decisions) == 5
    with pytest.raises(InputError, match="single: its menus of 1 are below min_menu_size = 2"):
        solve(menus_instance(0, min_menu_size=2), "single")


@pytest.mark.parametrize("shape", [(12, 12), (40, 15), (15, 40)])
def test_ascent_keeps_the_limits_and_beats_its_start(city, shape):
    instance = MenusSettings(requests=shape[0], drivers=shape[1], min_menu_size=2).generate(city)
    start, fixed, free = (solve(instance, *method) for method in (["lik-5"], ["ascent-fixed"], ["ascent"]))
    assert fixed.decisions.merge(instance.pairs).eval("pay == min_pay").all()
    assert free.decisions.merge(instance.pairs).eval("min_pay <= pay <= max_pay").all()
    scores = [evaluate(instance, solution).objective for solution in (start, fixed, free)]
    assert scores[0] < min(scores[1:]) <= max(scores) < bound(instance)


def test_ascent_is_seeded_and_says_when_time_ran_out():
    instance = menus_instance(0, 9, 9)
    first, again, other = (solve(instance, "ascent", seed=seed, effort=0.1, time_limit=600) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first.decisions, again.decisions)
    assert not first.decisions.equals(other.decisions)
    assert (first.status, solve(instance, "ascent", time_limit=1e-9).status) == ("feasible", "time_limit")


def test_ascent_uses_further_seats():
    instances = [menus_instance(seed, 4, 2, capacity=2, menu_size=3) for seed in range(6)]
    found = sum(expected_value(one, solve(one, "ascent-fixed").decisions) for one in instances)
    assert found >= 0.99 * sum(map(best_at_min_pay, instances))


def test_ascent_plans_for_max_accepts(city):
    """Against every set of menus, and against planning as if there were no limit."""
    found = best = 0
    for seed in range(4):
        instance = menus_instance(seed, 3, 2, max_accepts=1, menu_size=3)
        found += evaluate(instance, solve(instance, "ascent-fixed")).objective
        best += max(evaluate(instance, instance.pairs.iloc[list(menus)]).objective for menus in all_menus(instance))
    assert found >= 0.99 * best
    limited, free = (MenusSettings(requests=10, drivers=10, max_accepts=limit).generate(city) for limit in (1, None))
    aware, unaware = (evaluate(limited, solve(planned, "ascent")).objective for planned in (limited, free))
    assert aware > 1.05 * unaware


@pytest.mark.parametrize("rules", [{}, {"capacity": 2}, {"menu_size": 1}])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_and_is_the_limit_of_the_lp_on_a_fine_pay_grid(seed, rules):
    instance = menus_instance(seed, 2, 2, **rules)
    assert bound(instance) >= best_on_a_pay_grid(instance) - 1e-9
    pairs, pair = instance.arrays, np.tile(np.arange(4), 400)
    pay = np.linspace(pairs.min_pay, pairs.max_pay, 400).ravel()
    p = instance.acceptance(pay, pair)
    by_request, by_driver = (np.eye(2)[owner[pair]].T for owner in (pairs.request, pairs.driver))
    rows = np.vstack([by_request * p, by_driver * p, by_driver, np.eye(4)[pair].T])
    limits = np.repeat([1, instance.rules.capacity, instance.rules.menu_size, 1, 1], 2)
    assert bound(instance) == pytest.approx(-linprog(-p * (pairs.reward[pair] - pay), rows, limits).fun, rel=2e-3)


ALL_METHODS = ["clos-1", "lik-2", "det-2", *PROBLEM.methods]


@pytest.mark.parametrize("method", ALL_METHODS)
def test_nothing_to_offer_is_a_valid_instance(method):
    hopeless = menus_tables(0)
    hopeless["pairs"]["effort_hours"] = 100.0
    for tables in (menus_tables(0, 0, 2), menus_tables(0, 2, 0), menus_tables(0, density=0), hopeless):
        instance = MenusInstance.from_tables(**tables)
        solution = solve(instance, method)
        score = evaluate(instance, solution)
        assert (len(solution.decisions), score.objective, bound(instance)) == (0, 0, 0)
        assert score.metrics["unmatched_requests"] == len(tables["requests"])


@pytest.mark.parametrize("method", ALL_METHODS)
def test_own_acceptance_serves_fixed_pay_methods_only(method):
    tables = menus_tables(1)
    tables["pairs"] = tables["pairs"].drop(columns=["max_pay", "effort_hours"]).assign(p_accept=np.linspace(0, 1, 9))
    instance = MenusInstance.from_tables(**tables, menu_size=2)
    if method in ("ascent", "single") or method.startswith("sol-"):
        with pytest.raises(InputError, match="sets pay, but the p_accept column"):
            solve(instance, method)
    else:
        offers = solve(instance, method).decisions
        assert len(offers.merge(instance.pairs)) == len(offers) > 0
        assert expected_value(instance, offers) <= bound(instance)
