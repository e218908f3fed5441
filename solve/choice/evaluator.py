"""Scoring menus on the drivers' true picks.

Ties break one way everywhere: the request or driver that comes first in its table wins, and a request wins
against picking nothing.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.tables import TableSource
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.streams import stream
from ridelab.solve.choice.menus import read_menus
from ridelab.solve.problem import Part, Score, Scoring, mean_and_se


class ChoiceScoring(Scoring):
    scenarios: int = Field(1000, ge=1, le=1_000_000)
    """How many sets of drivers' true utilities to draw."""


class Picks(NamedTuple):
    objective: Floats
    """For each scenario."""
    takers: Ints
    """Scenario × request: how many drivers picked it."""
    parts: tuple[Part, ...]


def simulate(instance: ChoiceInstance, pairs: Ints, scenarios: int, seed: int) -> Picks:
    """`pairs` are the offered ones, ascending. A driver meets the same draws whatever their menu."""
    arrays = instance.arrays
    benefit, takers = np.zeros(scenarios), np.zeros((scenarios, len(instance.requests)), np.int32)
    menus = np.split(pairs, np.searchsorted(pairs, arrays.start[1:-1]))
    for driver, (name, menu) in enumerate(zip(instance.drivers["driver"].tolist(), menus, strict=False)):
        if len(menu):
            utility, no_choice = instance.draw_utilities(driver, menu, scenarios, stream(seed, "driver", name))
            when = np.flatnonzero(utility.max(axis=0) >= no_choice)
            picked = menu[utility.argmax(axis=0)[when]]
            benefit[when] += arrays.benefit[picked]
            takers[when, arrays.request[picked]] += 1
    collisions = np.maximum(takers - 1, 0) @ arrays.collision_penalty
    rejections = (takers == 0) @ arrays.rejection_penalty
    parts = (
        Part("benefit", "of benefit from drivers' picks", "points", float(benefit.mean())),
        Part("collisions", "for picks that collide", "points", -float(collisions.mean())),
        Part("rejections", "for requests that no one picks", "points", -float(rejections.mean())),
    )
    return Picks(benefit - (collisions + rejections), takers, parts)


def achievement(instance: ChoiceInstance, objective: float) -> float:
    """Where the objective lies between the instance's worst and best, from 0 to 1."""
    arrays, best, worst = instance.arrays, instance.rules.best_objective, instance.rules.worst_objective
    if best is None:
        best = max(arrays.benefit.max(initial=0), 0) * min(len(instance.drivers), len(instance.requests))
    if worst is None:
        worst = -arrays.collision_penalty.max(initial=0) * (len(instance.drivers) - 1) - arrays.rejection_penalty.sum()
    return float((objective - worst) / (best - worst)) if best > worst else 0.0


def evaluate(instance: ChoiceInstance, decisions: TableSource, scoring: ChoiceScoring, seed: int) -> Score:
    pairs = read_menus(instance, decisions)
    objectives, takers, parts = simulate(instance, pairs, scoring.scenarios, seed)
    objective, se = mean_and_se(objectives)
    requests, drivers = max(len(instance.requests), 1), max(len(instance.drivers), 1)
    single, hot, none, picks = (
        count.sum() / scoring.scenarios for count in (takers == 1, takers > 1, takers == 0, takers)
    )
    metrics = {
        "achievement_ratio": achievement(instance, objective),
        "one_to_one_rate": single / requests,
        "hot_rider_rate": hot / requests,
        "angry_rider_rate": none / requests,
        "serviced_ride_rate": (single + hot) / drivers,
        "angry_driver_rate": (picks - single - hot) / drivers,
        "repelled_driver_rate": (len(instance.drivers) - picks) / drivers,
        "menu_size": len(pairs) / drivers,
    }
    return Score(objective, se, {name: float(value) for name, value in metrics.items()}, parts=parts)
