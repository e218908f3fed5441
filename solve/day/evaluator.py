"""Scoring a policy on the instance's own requests, which it has not seen, and on fresh answers."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats
from ridelab.common.jit import on_all_cores
from ridelab.common.tables import TableSource
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.day.acceptance import fitted_terms
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.levels import Levels, hour_of
from ridelab.generation.day.settings import CurveOrFile
from ridelab.generation.streams import derive
from ridelab.solve.day import market
from ridelab.solve.day.backtest import backtest_tables
from ridelab.solve.day.curves import Curve, curve_of
from ridelab.solve.day.details import detail_tables, km_from_centre
from ridelab.solve.day.figures import DayFigures
from ridelab.solve.day.play import Policy, Suggested, play
from ridelab.solve.day.policy_table import read_policy
from ridelab.solve.day.today import todays_policy
from ridelab.solve.day.world import DayBuilder
from ridelab.solve.problem import Part, Score, Scoring, mean_and_se

OTHER_STRENGTHS = (0.0, 2.0)


class DayScoring(Scoring):
    days: int = Field(2, ge=1, le=10_000)
    """How often to simulate the day, each time with other answers from the drivers."""
    drivers_want: float = Field(1.0, gt=0)
    """How many times the pay that policies assume it really takes to get the same answer."""
    acceptance: CurveOrFile | None = None
    """The model that drivers really follow, as in `[instances]`. Default: the one that policies assume."""
    sensitivity: bool = True
    """Where the market responds, also score the day with no response, and with one twice as strong."""


class _Simulator:
    """One policy on one instance, at any levels."""

    def __init__(self, instance: DayInstance, policy: Policy, scoring: DayScoring, seed: int) -> None:
        self.instance, self.policy, self.days, self.seed = instance, policy, scoring.days, seed
        self.levels, self.builder, self.true = Levels(instance), DayBuilder(instance), _true_curve(instance, scoring)

    def play(self, instance: DayInstance, number: int) -> DayFigures:
        day = self.builder.own_day(instance, derive(self.seed, number), self.true)
        moves: list[Suggested] = []
        return DayFigures(instance, day, play(instance, day, self.policy, moves), moves)

    def first_day_at(self, demand: Floats, supply: float) -> DayFigures:
        return self.play(self.levels.day_at(demand, supply), 0)

    def days_from(self, first: DayFigures) -> Iterator[DayFigures]:
        """That day, and the others with its requests and shifts."""
        return chain([first], self.days_of(first.instance, 1))

    def days_of(self, instance: DayInstance, first: int = 0) -> Iterator[DayFigures]:
        play_one, numbers = partial(self.play, instance), range(first, self.days)
        return on_all_cores(play_one, numbers) if self.policy.is_compiled else map(play_one, numbers)


def evaluate(instance: DayInstance, decisions: Policy | TableSource, scoring: DayScoring, seed: int) -> Score:
    policy = decisions if isinstance(decisions, Policy) else read_policy(instance, decisions)
    simulator = _Simulator(instance, policy, scoring, seed)
    if not instance.rules.responds:
        return _score(simulator.days_of(instance))
    today = _Simulator(instance.today or instance, todays_policy(instance, policy), scoring, seed)
    conditions = market.conditions_of(today.levels, today.play(today.instance, 0))
    found = market.equilibrium(simulator.levels, conditions, 1.0, simulator.first_day_at)
    score = _score(simulator.days_from(found.figures))
    score.metrics.update(_response(simulator.levels, conditions, found))
    if scoring.sensitivity:
        rows = [{"strength": 1.0, "objective": score.objective} | score.metrics]
        for strength in OTHER_STRENGTHS:
            other = market.equilibrium(simulator.levels, conditions, strength, simulator.first_day_at)
            means = pd.DataFrame([day.whole() for day in simulator.days_from(other.figures)]).mean().to_dict()
            rows.append({"strength": strength} | means | _response(simulator.levels, conditions, other))
        score.tables["by_response"] = pd.DataFrame(rows, columns=list(rows[0])).sort_values(
            "strength", ignore_index=True
        )
    return score


def _response(levels: Levels, today: market.Conditions, found: market.Equilibrium) -> dict[str, float]:
    rules, requests = levels.instance.rules, np.bincount(hour_of(levels.requests), minlength=24) + 1e-12
    return {
        "price_change": float(np.average(market.price_change(levels, today), weights=requests)),
        "demand_response": float(np.average(found.demand, weights=requests)) / rules.demand_level - 1
        if rules.demand_level
        else 0.0,
        "supply_response": found.supply / rules.supply_level - 1 if rules.supply_level else 0.0,
        "market_iterations": found.iterations,
        "market_gap": found.gap,
        "todays_net_hourly_pay": today.hourly_pay,
    }


def _score(days: Iterator[DayFigures]) -> Score:
    whole, by_shift, by_hour, by_zone, tables = [], [], [], [], dict[str, pd.DataFrame]()
    for day in days:
        whole.append(day.whole())
        by_shift.append(whole[-1] | day.by_shift())
        by_hour.append(day.by_hour())
        by_zone.append(day.by_zone())
        tables = tables or detail_tables(day)
    for name, key, each_day in (("by_hour", "hour", by_hour), ("by_zone", "zone", by_zone)):
        tables[name] = pd.concat(each_day).groupby(key, sort=False).mean().reset_index()
    tables["by_zone"]["km_from_centre"] = km_from_centre(day.instance)
    tables |= backtest_tables(day.instance, pd.DataFrame(by_shift).mean(), tables["by_hour"], tables["by_zone"])
    if date := day.instance.rules.date:
        tables = {name: table.assign(date=date) for name, table in tables.items()}
    figures = pd.DataFrame(whole)
    objective, se = mean_and_se(figures.pop("objective").to_numpy())
    means = figures.mean().to_dict()
    parts = (
        Part("profit", "of profit", "money", means["profit"]),
        Part("bonus", "of bonus for matches (instances.bonus_min, bonus_max)", "points", means.pop("bonus")),
        Part("waits", "for riders' waits", "points", -means.pop("wait_cost")),
        Part("unhappy_drivers", "for unhappy drivers", "points", -means["penalties"]),
    )
    return Score(objective, se, means, tables=tables, parts=parts)


def _true_curve(instance: DayInstance, scoring: DayScoring) -> Curve:
    rules = instance.rules
    if isinstance(scoring.acceptance, Path):
        rules = rules.model_copy(update={"fitted": fitted_terms(load_model(scoring.acceptance))})
    elif scoring.acceptance:
        rules = rules.model_copy(update={"fitted": {}, "acceptance": scoring.acceptance})
    return curve_of(rules, scoring.drivers_want)
