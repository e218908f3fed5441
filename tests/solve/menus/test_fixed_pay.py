import numpy as np
import pytest
from menus_oracle import best_at_min_pay, expected_value
from samples import menus_instance
from scipy.optimize import linear_sum_assignment

from ridelab.network import InputError
from ridelab.solve import solve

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
