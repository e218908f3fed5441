"""Scoring a policy on the instance's own requests, which it has not seen, and on fresh answers."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.tables import TableSource
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.day.acceptance import fitted_terms
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import Requests
from ridelab.generation.day.settings import CurveOrFile
from ridelab.generation.streams import derive
from ridelab.solve.day.backtest import backtest_tables
from ridelab.solve.day.curves import Curve, curve_of
from ridelab.solve.day.figures import DayFigures
from ridelab.solve.day.play import Policy, play
from ridelab.solve.day.policy_table import read_policy
from ridelab.solve.day.world import DayBuilder
from ridelab.solve.problem import Part, Score, Scoring, mean_and_se


class DayScoring(Scoring):
    days: int = Field(2, ge=1, le=10_000)
    """How often to simulate the day, each time with other answers from the drivers."""
    drivers_want: float = Field(1.0, gt=0)
    """How many times the pay that policies assume it really takes to get the same answer."""
    acceptance: CurveOrFile | None = None
    """The model that drivers really follow, as in `[instances]`. Default: the one that policies assume."""


def evaluate(instance: DayInstance, decisions: Policy | TableSource, scoring: DayScoring, seed: int) -> Score:
    policy = decisions if isinstance(decisions, Policy) else read_policy(instance, decisions)
    builder, true, table = DayBuilder(instance), _true_curve(instance, scoring), instance.requests
    ends = (instance.place_of(table[end]) for end in ("origin", "destination"))
    requests = Requests(np.array(table["minute"], float), next(ends), next(ends), np.array(table["fare"], float))
    whole, by_shift, by_hour, by_zone, tables = [], [], [], [], {}
    for number in range(scoring.days):
        day = builder.day(requests, derive(seed, number), true)
        played = DayFigures(instance, day, play(instance, day, policy))
        whole.append(played.whole())
        by_shift.append(played.by_shift())
        by_hour.append(played.by_hour())
        by_zone.append(played.by_zone())
        if not number:
            tables["rides"] = played.rides()
    for name, key, days in (("by_hour", "hour", by_hour), ("by_zone", "zone", by_zone)):
        tables[name] = pd.concat(days).groupby(key, sort=False).mean().reset_index()
    simulated = pd.DataFrame([day | shifts for day, shifts in zip(whole, by_shift, strict=True)]).mean()
    tables |= backtest_tables(instance, simulated, tables["by_hour"], tables["by_zone"])
    if instance.rules.date:
        tables = {name: table.assign(date=instance.rules.date) for name, table in tables.items()}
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
