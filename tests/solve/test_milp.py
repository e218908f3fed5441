import highspy
import numpy as np
import pulp
import pytest

from ridelab.network import InputError
from ridelab.solve import SolverError
from ridelab.solve.milp import LinearProgram, Model, SolverOptions, total, values


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_solver_that_pulp_finds_solves_a_knapsack():
    for solver in pulp.listSolvers(onlyAvailable=True):
        model = Model("knapsack")
        taken = [model.binary("taken", gain=gain) for gain in (10, 7, 6)]
        model.require("room", total([5 * taken[0], 3 * taken[1], 3 * taken[2]]) <= 6)
        outcome = model.solve(SolverOptions(solver=solver, gap=0))
        assert (outcome.status, outcome.objective) == ("optimal", 13)
        assert values(taken).tolist() == [0, 1, 1]


def market_split(*, slack):
    """Subset sums that no solver settles in a moment."""
    model, weights = Model("split"), np.random.default_rng(0).integers(1, 100, (6, 50))
    taken = [model.binary("taken") for _ in range(50)]
    for row in weights.tolist():
        short = model.continuous("short", high=None if slack else 0, gain=-1)
        model.require("half", total([w * x for w, x in zip(row, taken, strict=True)]) + short == sum(row) // 2)
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_time_limited_solution_is_kept_and_not_called_optimal():
    for solver in {"HiGHS", "GUROBI", "PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True)):
        outcome = market_split(slack=True).solve(SolverOptions(solver=solver, time_limit=1))
        assert outcome.status == "time_limit"
        if solver.endswith("_CMD"):
            assert outcome.gap is None
        else:
            assert outcome.objective < outcome.bound <= 1e-6


def test_no_solution_is_an_error_never_zeros():
    with pytest.raises(SolverError, match=r"no solution .*Raise time_limit"):
        market_split(slack=False).solve(SolverOptions(time_limit=0.1))


def test_an_absent_solver_is_named():
    with pytest.raises(InputError, match=r"solver = 'abacus': PuLP finds no such solver.*HiGHS"):
        SolverOptions.parse({"solver": "abacus"})


def test_a_users_own_highs_call_and_ours_do_not_break_each_other():
    def theirs(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.maximize(highs.addIntegral(0, 3))
        return highs.getObjectiveValue()

    def ours():
        model, program = Model("one"), LinearProgram(np.ones(1))
        model.whole("x", 0, 4, gain=1)
        program.add_columns(np.ones(1), 5.0, [(np.zeros(1, int), 0.5)])
        return model.solve(SolverOptions()).objective, program.solve()[0]

    assert [theirs(2), ours(), theirs(3), ours()] == [3, (4, 2), 3, (4, 2)]
