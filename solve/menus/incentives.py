"""The published methods that set pay as well as menus: `sol-dir`, `sol-fm`, `sol-fms` and `sol-it`."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

import pandas as pd
from pydantic import Field

from ridelab.common.jit import clock
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.scenarios import random_scenarios
from ridelab.generation.streams import derive, stream
from ridelab.solve.menus import recourse, slsf
from ridelab.solve.menus.evaluator import Draws, simulate
from ridelab.solve.menus.lcf import best_pay
from ridelab.solve.menus.offers import Offers, offers_table
from ridelab.solve.milp import Outcome, SolverOptions, worst
from ridelab.solve.problem import Solution

Premium = Annotated[
    float, Field(gt=0, le=1, description="The share of a pay's acceptance that LCF may count on, against overfitting.")
]
VariableScenarios = Annotated[int, Field(ge=1, le=10_000, description="Scenarios in which LCF decides who accepts.")]
FixedScenarios = Annotated[int, Field(ge=0, le=10_000, description="LCF's scenarios that are drawn at random.")]


class DirOptions(SolverOptions):
    time_limit: float = Field(300.0, gt=0)
    """Seconds for the solver."""
    gap: float = Field(0.05, ge=0, le=1)
    """Stop when the solution is proven to be within this share of the best."""
    premium: Premium = 0.75
    variable_scenarios: VariableScenarios = 10


class FmOptions(slsf.SlsfOptions):
    pay_time_limit: float = Field(300.0, gt=0)
    """Seconds for each LCF solve. `time_limit`, `gap` and `scenarios` are SLSF's."""
    pay_gap: float = Field(0.05, ge=0, le=1)
    """The gap at which an LCF solve stops."""
    premium: Premium = 0.75
    variable_scenarios: VariableScenarios = 10


class FmsOptions(FmOptions):
    fixed_scenarios: FixedScenarios = 10


class ItOptions(FmsOptions):
    variable_scenarios: VariableScenarios = 5
    fixed_scenarios: FixedScenarios = 5
    iterations: int = Field(10, ge=1, le=10_000)
    """Rounds of menus, then pay."""
    test_scenarios: int = Field(200, ge=1, le=1_000_000)
    """The method's own scenarios, on which it picks the best round."""
    select_by: Literal["weighted", "plain"] = "weighted"
    """Pick by the paper's likelihood-weighted mean, or by the plain mean."""


class Iterate(NamedTuple):
    offers: Offers
    solves: tuple[Outcome, ...]
    """Those that it took beyond the iterate before."""


def iterates(instance: MenusInstance, options: FmOptions, fixed_scenarios: int, seed: int) -> Iterator[Iterate]:
    """SLSF's offers at minimum pay; then, without end, LCF's pay for the latest menus and menus for that pay."""
    limits = SolverOptions(solver=options.solver, time_limit=options.pay_time_limit, gap=options.pay_gap)
    pay, rng = instance.arrays.min_pay.copy(), stream(seed, "iterations")
    menus, first = slsf.best_menus(instance, pay, slsf.training_scenarios(instance, options, seed), options)
    yield Iterate(menus, (first,))
    solves: tuple[Outcome, ...] = ()
    while True:
        p_accept = instance.acceptance(menus.pay, menus.pair)
        priced = best_pay(
            instance,
            limits,
            premium=options.premium,
            scenarios=options.variable_scenarios,
            menus=menus.pair,
            fixed=random_scenarios(p_accept, fixed_scenarios, rng).willing if fixed_scenarios else None,
        )
        yield Iterate(priced.offers, (*solves, priced.outcome))
        pay[priced.offers.pair[priced.raised]] = priced.offers.pay[priced.raised]
        menus, outcome = slsf.best_menus(instance, pay, options.draw(instance.acceptance(pay), rng), options)
        solves = (outcome,)


def sol_dir(instance: MenusInstance, options: DirOptions, seed: int) -> Solution:
    instance.require_pay_model("sol-dir", linear=True)
    priced = best_pay(instance, options, premium=options.premium, scenarios=options.variable_scenarios)
    return slsf.as_solution(instance, priced.offers, priced.outcome)


def sol_fm(instance: MenusInstance, options: FmOptions, seed: int) -> Solution:
    instance.require_pay_model("sol-fm", linear=True)
    return _one_round(instance, iterates(instance, options, 0, seed))


def sol_fms(instance: MenusInstance, options: FmsOptions, seed: int) -> Solution:
    instance.require_pay_model("sol-fms", linear=True)
    return _one_round(instance, iterates(instance, options, options.fixed_scenarios, seed))


def _one_round(instance: MenusInstance, rounds: Iterator[Iterate]) -> Solution:
    menus, priced = next(rounds), next(rounds)
    return _solution(instance, priced.offers, [*menus.solves, *priced.solves], None)


def sol_it(instance: MenusInstance, options: ItOptions, seed: int) -> Solution:
    instance.require_pay_model("sol-it", linear=True)
    started, rounds, rows = clock(), [], []
    endless = iterates(instance, options, options.fixed_scenarios, seed)
    for iteration, one in zip(range(options.iterations + 1), endless, strict=False):
        rounds.append(one)
        rows.append({"iteration": iteration, **own_estimates(instance, one.offers, options, seed)})
        rows[-1] |= {"offers": len(one.offers.pair), "seconds": clock() - started}
    trace = pd.DataFrame(rows)
    best = int(trace[f"{options.select_by}_estimate"].idxmax())
    solves = [outcome for one in rounds for outcome in one.solves]
    return _solution(instance, rounds[best].offers, solves, trace.assign(chosen=trace["iteration"] == best))


def own_estimates(instance: MenusInstance, offers: Offers, options: ItOptions, seed: int) -> dict[str, float]:
    """The paper's small performance analysis. Every round meets the same draws."""
    simulation = simulate(instance, offers, options.test_scenarios, Draws.by_id(instance, derive(seed, "small test")))
    plain = float(simulation.outcomes[:, recourse.VALUE].mean())
    return {"weighted_estimate": simulation.weighted_value, "plain_estimate": plain}


def _solution(instance: MenusInstance, offers: Offers, solves: list[Outcome], trace: pd.DataFrame | None) -> Solution:
    """Optimal steps do not make an optimal whole."""
    status = worst(["feasible", *(outcome.status for outcome in solves)])
    return Solution(offers_table(instance, offers), status, trace=trace)
