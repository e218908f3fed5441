import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, milp

from ridelab.solve.booking import packing
from ridelab.solve.booking.simplex import solve_packing_lp


def random_routes(seed, routes=90, drivers=7, riders=12):
    """Odd seeds have whole gains that ignore the driver: ties, symmetry and fractional LPs."""
    rng = np.random.default_rng(seed)
    seats = np.array([rng.choice(riders, 3, replace=False) for _ in range(routes)])
    seats[np.arange(3) >= rng.integers(1 + seed % 2, 4, routes)[:, None]] = -1
    gain = (seats >= 0).sum(axis=1) * (1.0 if seed % 2 else rng.uniform(0.8, 1.2, routes))
    problem = packing.packing_of(rng.integers(0, drivers, routes), seats, gain, riders)
    uses = np.zeros((problem.rows + 1, routes))
    uses[problem.rows_of, np.arange(routes)[:, None]] = 1
    return problem, uses[:-1], rng


@pytest.mark.parametrize("seed", range(20))
def test_the_simplex_equals_highs_and_its_prices_prove_it(seed):
    problem, uses, rng = random_routes(seed)
    limit, usable = rng.choice([0, 0.3, 1, 1], problem.rows), rng.random(90) < 0.9
    taken, price = solve_packing_lp(problem.rows_of % (problem.rows + 1), problem.gain, usable, limit)
    best = -linprog(-problem.gain * usable, uses, limit).fun
    assert (problem.gain @ taken, price[:-1] @ limit) == pytest.approx((best, best), abs=1e-4)
    assert np.all(uses @ taken <= limit + 1e-6)
    assert np.all((price[:-1] @ uses >= problem.gain - 1e-12)[usable])


@pytest.mark.parametrize(("seed", "nodes"), [(seed, 3000) for seed in range(40)] + [(1, 0), (2, 1), (3, 2)])
def test_the_best_routes_equal_a_milp_also_when_handed_to_highs(seed, nodes, monkeypatch):
    monkeypatch.setattr(packing, "MAX_NODES", nodes)
    problem, uses, rng = random_routes(seed)
    present = rng.random(problem.riders) < 0.9
    limit = np.r_[present, np.ones(problem.rows - problem.riders)]
    chosen = packing.best_routes(problem, present)
    best = milp(-problem.gain, constraints=LinearConstraint(uses, ub=limit), integrality=1, options={"mip_rel_gap": 0})
    assert np.all(uses[:, chosen].sum(axis=1) <= limit)
    assert problem.gain[chosen].sum() == pytest.approx(-best.fun)
