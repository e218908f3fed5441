import numpy as np
import pytest
from menus_oracle import all_menus, best_at_min_pay, expected_value, recourse_value, rows_at_min_pay
from samples import menus_instance, menus_tables
from scipy.optimize import linear_sum_assignment

from ridelab.generation import MenusInstance
from ridelab.network import InputError
from ridelab.solve import solve
from ridelab.solve.menus.blsf import blsf, net_utilities
from ridelab.solve.menus.slsf import SlsfOptions, training_scenarios

EXACT = {"scenarios": "all", "gap": 0}
RULES = [{}, {"capacity": 2}, {"min_menu_size": 2}, {"menu_size": 1}]


@pytest.mark.parametrize("shape", [(8, 8), (5, 9), (9, 5)])
def test_menus_of_one_are_assignments(shape):
    instance = menus_instance(1, *shape)
    pairs = instance.pairs.assign(p=instance.acceptance())
    for method, column, maximize in (("clos-1", "wait_minutes", False), ("lik-1", "p", True)):
        matrix = pairs.pivot(index="driver", columns="request", values=column).to_numpy()
        offers = solve(instance, method).decisions.merge(pairs)
        assert len(offers) == min(shape)
        assert offers[column].sum() == pytest.approx(matrix[linear_sum_assignment(matrix, maximize)].sum())


@pytest.mark.parametrize(("requests", "drivers", "least"), [(7, 7, 0), (4, 9, 0), (9, 4, 0), (2, 2, 0), (4, 9, 2)])
def test_larger_menus_are_balanced(requests, drivers, least):
    offers = solve(menus_instance(2, requests, drivers, menu_size=3, min_menu_size=least), "lik-3").decisions
    sizes = offers["driver"].value_counts()
    assert sizes.max() <= 3
    if least:
        assert (len(sizes), sizes.min()) == (drivers, least)
    else:
        assert offers["request"].value_counts().max() <= 3
        assert len(offers) == min(3 * requests, 3 * drivers, requests * drivers)


def test_a_menu_that_breaks_the_limit_is_refused():
    with pytest.raises(InputError, match="clos-5: its menus of 5 are above menu_size = 2"):
        solve(menus_instance(0), "clos-5")


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("seed", range(2))
def test_slsf_on_all_scenarios_finds_the_best_menus(seed, rules):
    instance = menus_instance(seed, 3, 3, **rules)
    solution = solve(instance, "slsf", **EXACT)
    assert solution.status == "optimal"
    assert expected_value(instance, solution.decisions) == pytest.approx(best_at_min_pay(instance), abs=1e-4)
    np.testing.assert_array_equal(solution.decisions["pay"], solution.decisions.merge(instance.pairs)["min_pay"])


def value_on(rows, menus, willing, capacity=1):
    return recourse_value(tuple(rows[pair][0] for pair in menus if willing[pair]), capacity)


def rows_of(instance, offers):
    return instance.pairs.reset_index().merge(offers[["driver", "request"]])["index"].tolist()


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_det_is_best_for_the_likeliest_scenario(seed, size):
    instance = menus_instance(seed, 3, 4)
    rows, likeliest = rows_at_min_pay(instance), instance.acceptance() >= 0.5
    offers = solve(instance, f"det-{size}", gap=0).decisions
    assert offers["driver"].value_counts().tolist() == [size] * 4
    best = max(value_on(rows, menus, likeliest) for menus in all_menus(instance, size, size))
    assert value_on(rows, rows_of(instance, offers), likeliest) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_slsf_noz_is_best_without_penalties_and_loses_nothing_by_full_menus(seed):
    """The second part is Theorem 5.1 of the paper on fixed pay."""
    tables = menus_tables(seed)
    free = MenusInstance.from_tables(**tables | {"pairs": tables["pairs"].assign(penalty=0.0)}, menu_size=2)
    for least in (0, 2):
        offers = solve(menus_instance(seed, min_menu_size=least), "slsf-noz", **EXACT).decisions
        assert expected_value(free, offers) == pytest.approx(best_at_min_pay(free), abs=1e-4)


@pytest.mark.parametrize(("max_accepts", "capacity"), [(1, 1), (2, 1), (2, 2)])
@pytest.mark.parametrize("seed", range(2))
def test_blsf_equals_bilevel_enumeration(seed, max_accepts, capacity):
    instance = menus_instance(seed, 4, 2, menu_size=3, max_accepts=max_accepts, capacity=capacity)
    options, rows = SlsfOptions(scenarios=6, gap=0), rows_at_min_pay(instance)
    scenarios = training_scenarios(instance, options, 1)
    utilities = net_utilities(instance, scenarios, 1)

    def value(menus):
        total = 0
        for utility, weight in zip(utilities, scenarios.weight, strict=True):
            ranked = sorted(menus, key=lambda pair: -utility[pair])
            picks = [[pair for pair in ranked if rows[pair][0][0] == name][:max_accepts] for name in ("d0", "d1")]
            total += weight * value_on(rows, picks[0] + picks[1], utility > 0, capacity)
        return total

    assert value(rows_of(instance, blsf(instance, options, 1).decisions)) == pytest.approx(
        max(map(value, all_menus(instance)))
    )


def test_blsf_with_no_limit_is_slsf():
    """Theorem 4.1."""
    instance = menus_instance(4, 4, 2)
    offers = solve(instance, "blsf", **EXACT).decisions
    assert expected_value(instance, offers) == pytest.approx(best_at_min_pay(instance), abs=1e-4)
