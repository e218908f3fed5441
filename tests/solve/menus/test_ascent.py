import itertools

import numpy as np
import pandas as pd
import pytest
from menus_oracle import all_menus, best_at_min_pay, expectation, expected_value, offer_rows
from samples import menus_instance, menus_tables
from scipy.optimize import linear_sum_assignment, linprog

from ridelab.generation import MenusInstance, MenusSettings
from ridelab.network import InputError
from ridelab.solve import bound, evaluate, solve
from ridelab.solve.menus.ascent import search
from ridelab.solve.menus.ascent.sweep import sweep
from ridelab.solve.menus.definition import PROBLEM


def best_on_a_pay_grid(instance, levels=4):
    pairs = instance.pairs
    rows = [
        offer_rows(instance, pairs.assign(pay=pay)) for pay in np.linspace(pairs["min_pay"], pairs["max_pay"], levels)
    ]
    return max(
        expectation([rows[level][pair] for pair, level in zip(menus, choice, strict=True)], instance.rules.capacity)
        for menus in all_menus(instance)
        for choice in itertools.product(range(levels), repeat=len(menus))
    )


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


@pytest.mark.parametrize("size", [6, 40])
def test_repaired_matchings_stay_optimal(size):
    instance = menus_instance(size, size, size + 1, density=0.8, menu_size=3)
    pairs, rng = search._pairs_of(instance, fixed_pay=False), np.random.default_rng(0)
    menus = search._start(instance, pairs)
    sample, desk = search._room(instance, menus, 20, rng)
    sweep(pairs, menus, sample, desk, rng.permutation(size + 1))
    for weight, partner, held in zip(sample.weight, sample.drivers.partner, sample.drivers.held, strict=True):
        matrix = np.zeros((size + 1, size), np.int64)
        np.maximum.at(matrix, (sample.driver_of_edge, sample.request_of_edge), weight)
        assert weight[held[partner >= 0]].sum() == matrix[linear_sum_assignment(matrix, maximize=True)].sum()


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


def test_ascent_refuses_what_it_cannot_price():
    with pytest.raises(InputError, match="capacity is above 1"):
        solve(menus_instance(0, capacity=2), "ascent")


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
    if method == "ascent" or method.startswith("sol-"):
        with pytest.raises(InputError, match="sets pay, but the p_accept column"):
            solve(instance, method)
    else:
        offers = solve(instance, method).decisions
        assert len(offers.merge(instance.pairs)) == len(offers) > 0
        assert expected_value(instance, offers) <= bound(instance)
