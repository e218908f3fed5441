import numpy as np
import pytest
from menus_oracle import best_on_a_pay_grid, expected_value
from samples import menus_tables
from scipy.special import lambertw

from ridelab.generation import MenusInstance
from ridelab.network import InputError, InputWarning
from ridelab.solve import bound, evaluate, solve


def logistic_tables(seed, requests=2, drivers=2, **columns):
    tables, rng = menus_tables(seed, requests, drivers), np.random.default_rng(seed)
    curves = {"accept_logit": rng.normal(-1, 1.5, requests * drivers), "accept_slope": rng.random(requests * drivers)}
    return tables | {"pairs": tables["pairs"].assign(**curves | columns)}


@pytest.mark.parametrize(("logit", "slope"), [(-1, 0.3), (-30, 4), (-2, 0.15), (-400, 50)])
@pytest.mark.parametrize("method", ["single", "ascent"])
def test_one_pair_is_paid_by_lamberts_w(method, logit, slope):
    tables = logistic_tables(0, 1, 1, accept_logit=logit, accept_slope=slope, reward=24.0, min_pay=4.0, max_pay=40.0)
    instance = MenusInstance.from_tables(**tables | {"pairs": tables["pairs"].drop(columns="effort_hours")})
    odds = lambertw(np.exp(logit + slope * 20 - 1)).real
    assert solve(instance, method).decisions["pay"].item() == pytest.approx(24 - (1 + odds) / slope, abs=1e-3)
    assert bound(instance) == pytest.approx(odds / slope, rel=1e-3)


def test_the_evaluator_ascent_and_the_bound_agree_with_brute_force():
    found = best = 0
    for seed in range(8):
        instance = MenusInstance.from_tables(**logistic_tables(seed))
        offers = solve(instance, "ascent").decisions
        score, value, on_grid = (
            evaluate(instance, offers),
            expected_value(instance, offers),
            best_on_a_pay_grid(instance),
        )
        assert score.objective == pytest.approx(value, abs=4 * score.objective_se)
        assert bound(instance) >= max(value, on_grid)
        found, best = found + value, best + on_grid
    assert found >= 0.995 * best


def test_a_flat_curve_is_paid_the_minimum_and_survives_a_folder(tmp_path):
    MenusInstance.from_tables(**logistic_tables(1, accept_slope=0.0)).write(tmp_path)
    instance = MenusInstance.read(tmp_path)
    offers = solve(instance, "ascent").decisions.merge(instance.pairs)
    assert len(offers)
    assert offers["pay"].equals(offers["min_pay"])
    np.testing.assert_allclose(offers["p_accept"], 1 / (1 + np.exp(-offers["accept_logit"])))


@pytest.mark.parametrize("method", ["sol-dir", "sol-fm", "sol-fms", "sol-it"])
def test_methods_that_need_the_linear_curve_say_so(method):
    with pytest.raises(InputError, match=f"{method} needs acceptance that is linear in pay"):
        solve(MenusInstance.from_tables(**logistic_tables(0)), method)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda pairs: pairs.drop(columns="accept_slope"), "has accept_logit but no column 'accept_slope'"),
        (lambda pairs: pairs.drop(columns="accept_logit"), "has accept_slope but no column 'accept_logit'"),
        (lambda pairs: pairs.assign(p_accept=0.5), "both p_accept and accept_logit"),
        (lambda pairs: pairs.assign(accept_slope=-0.1), "row 1: accept_slope is -0.1, and cannot be negative"),
        (lambda pairs: pairs.drop(columns="max_pay"), "no column 'max_pay'"),
    ],
    ids=range(5),
)
def test_a_broken_curve_is_refused(change, message):
    tables = logistic_tables(0)
    with pytest.raises(InputError, match=message):
        MenusInstance.from_tables(**tables | {"pairs": change(tables["pairs"])})


def test_wages_that_the_curve_overrides_are_mentioned():
    with pytest.warns(InputWarning, match="wage_min and wage_max have no effect"):
        MenusInstance.from_tables(**logistic_tables(0), wage_max=40)
