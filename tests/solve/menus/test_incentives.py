import itertools

import numpy as np
import pandas as pd
import pytest
from samples import menus_instance

from ridelab.network import InputWarning
from ridelab.solve import solve
from ridelab.solve.menus import incentives
from ridelab.solve.menus.lcf import best_pay
from ridelab.solve.milp import SolverOptions

PREMIUM = 0.75


def assignments(instance, allowed):
    pairs = instance.arrays
    for size in range(len(allowed) + 1):
        for chosen in map(list, itertools.combinations(allowed, size)):
            if len(set(pairs.request[chosen])) == size and np.all(
                np.bincount(pairs.driver[chosen]) <= instance.rules.capacity
            ):
                yield np.isin(np.arange(len(pairs.driver)), chosen).astype(int)


def lcf_by_brute_force(instance, menus, fixed):
    """Two variable scenarios: try every assignment in each, and pay the least that buys it."""
    pairs, rules, count = instance.arrays, instance.rules, 2 + len(fixed)
    allowed = range(len(pairs.driver)) if menus is None else menus
    given = sum((np.isin(np.arange(len(pairs.driver)), accepted) for accepted in fixed), np.zeros(len(pairs.driver)))

    def price(accepts):
        return (rules.wage_min + (rules.wage_max - rules.wage_min) * accepts / count / PREMIUM) * pairs.effort_hours

    best = 0
    for first, second in itertools.combinations_with_replacement(list(assignments(instance, allowed)), 2):
        used = first + second
        pay = np.maximum(pairs.min_pay, price(used + given))
        too_long = np.any(np.bincount(pairs.driver, used > 0) > rules.menu_size)
        if not too_long and np.all((pay <= np.maximum(pairs.max_pay, price(given)) + 1e-9) | (used == 0)):
            margin = pairs.reward - pay
            from_fixed = sum(max(margin @ one for one in assignments(instance, accepted)) for accepted in fixed)
            best = max(best, (margin @ used + from_fixed) / count)
    return best


@pytest.mark.parametrize("rules", [{}, {"menu_size": 1}, {"capacity": 2}])
@pytest.mark.parametrize("seed", range(4))
def test_lcf_in_its_three_forms_equals_brute_force(seed, rules):
    instance = menus_instance(seed, 3, 2, **rules)
    menus = np.array([0, 4] if "menu_size" in rules else [0, 1, 4, 5])
    willing = np.random.default_rng(seed).random((3, len(menus))) < 0.7
    for given_menus, fixed in ((None, None), (menus, None), (menus, willing)):
        priced = best_pay(instance, SolverOptions(gap=0), premium=PREMIUM, scenarios=2, menus=given_menus, fixed=fixed)
        accepted = [] if fixed is None else [menus[row] for row in fixed]
        assert priced.outcome.objective == pytest.approx(lcf_by_brute_force(instance, given_menus, accepted), abs=1e-4)
        if fixed is None:
            assert np.all(priced.offers.pay <= instance.arrays.max_pay[priced.offers.pair] + 1e-9)
        else:
            bought = instance.acceptance(priced.offers.pay, menus)
            assert np.all(bought >= np.minimum(fixed.sum(axis=0) / 5 / PREMIUM, 1) - 1e-9)


@pytest.mark.parametrize("method", ["sol-fm", "sol-fms"])
def test_fixed_menus_are_slsfs(method):
    instance = menus_instance(7, 4, 4)  # one in which raising some pay is worth it
    menus, priced = (solve(instance, name, scenarios=10).decisions for name in ("slsf", method))
    pd.testing.assert_frame_equal(menus[["driver", "request"]], priced[["driver", "request"]])
    assert np.all(priced["pay"] >= menus["pay"])
    assert np.any(priced["pay"] > menus["pay"])


@pytest.mark.parametrize("select_by", ["weighted", "plain"])
def test_sol_it_returns_the_best_round_of_its_trace(select_by):
    solution = solve(menus_instance(5, 4, 4), "sol-it", scenarios=10, iterations=3, select_by=select_by)
    trace = solution.trace
    assert trace["iteration"].tolist() == [0, 1, 2, 3]
    assert trace.loc[trace["chosen"], f"{select_by}_estimate"].item() == trace[f"{select_by}_estimate"].max()
    assert trace.loc[trace["chosen"], "offers"].item() == len(solution.decisions)


def test_each_round_plans_its_menus_for_the_pay_just_set(monkeypatch):
    instance, planned_for = menus_instance(5, 4, 4), []
    best_menus = incentives.slsf.best_menus
    monkeypatch.setattr(
        incentives.slsf, "best_menus", lambda *given: planned_for.append(given[1].copy()) or best_menus(*given)
    )
    _, first, _ = itertools.islice(incentives.iterates(instance, incentives.ItOptions(scenarios=10), 5, 1), 3)
    accepted = instance.acceptance(first.offers.pay, first.offers.pair) > 0
    np.testing.assert_array_equal(planned_for[1][first.offers.pair][accepted], first.offers.pay[accepted])
    assert np.any(planned_for[1] > planned_for[0])


def test_a_method_that_ignores_max_accepts_says_so():
    with pytest.warns(InputWarning, match="Only ascent and blsf plan for max_accepts"):
        solve(menus_instance(0, max_accepts=1), "sol-dir", variable_scenarios=2)
