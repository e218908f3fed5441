"""`ascent-ahead`: learn what drivers' time and place and a request's waiting are worth, and add that to the rewards.

Values that are read off a simulation and fed straight back can make drivers hold out in remote places. So they serve
only as features. How much each counts is one of a few weights, which are found by a pattern search on simulated days
under single offers; and the result is kept only if it beats the tuned `nearest` on yet other days.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats
from ridelab.common.jit import clock
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.streams import derive
from ridelab.solve.day.ahead import ANY_ROUND, Ahead
from ridelab.solve.day.baselines import NearestOptions, nearest
from ridelab.solve.day.features import Features, first_features, learnt_features
from ridelab.solve.day.moves.suggesting import Guide
from ridelab.solve.day.policy_table import ahead_policy, ahead_table, read_policy
from ridelab.solve.day.tuning import Training, TuningOptions
from ridelab.solve.problem import Solution

WEIGHTS = ("waiting", "minute", "minute_by_load", "closeness", "closeness_by_load", "earnings", "unmet")
START = np.array([0.5, 0.2, 0.0, 0.3, 0.0, 0.0, 0.3])
STEPS = (0.2, 0.2, 0.1, 0.05)
PAY_ROUNDS = (1.0, ANY_ROUND)
MOST_WAITING = 1.2


class AheadOptions(TuningOptions):
    effort: float = Field(0.01, ge=0, le=1000)
    """That of `ascent` in each round. 0 makes one offer each, as `single` does."""
    sets_pay: bool = True
    """Whether pay may exceed its minimum."""
    time_limit: float | None = Field(None, gt=0)
    """Seconds after which learning ends."""


def ascent_ahead(instance: DayInstance, options: AheadOptions, seed: int, guide: Guide | None = None) -> Solution:
    training, deadline = Training(instance, options, seed, guide), clock() + (options.time_limit or np.inf)
    features, weights, rows = first_features(instance), START, list[tuple[float, ...]]()
    pay_rounds = 1.0 * options.sets_pay

    def value(weights: Floats, pay_rounds: float) -> float:
        rows.append((len(rows), training.value(ahead_policy(_weighted(features, weights, pay_rounds))), *weights))
        return rows[-1][1]

    for step in STEPS:
        so_far = ahead_policy(_weighted(features, weights, pay_rounds))
        features = learnt_features(training.builder, training.played(so_far), features)
        if options.sets_pay:
            pay_rounds = max(PAY_ROUNDS, key=partial(value, weights))
        weights = _pattern_search(partial(value, pay_rounds=pay_rounds), weights, step, deadline)
    ahead, is_late = _weighted(features, weights, pay_rounds), clock() > deadline
    plain = nearest(instance, NearestOptions(training_requests=options.training_requests), seed, guide)
    check = Training(instance, options, derive(seed, "check"), guide)
    if check.value(read_policy(instance, plain.decisions)) > check.value(ahead_policy(ahead)):
        solution = replace(
            plain, facts={}, remark="What it learnt lost to nearest in simulation, so its policy is nearest."
        )
    else:
        facts = dict(zip(WEIGHTS, weights.tolist(), strict=True))
        solution = Solution(ahead_table(ahead, instance.places.ids, options.effort), facts=facts)
    trace = pd.DataFrame(rows, columns=["iteration", "estimate", *WEIGHTS])
    return replace(solution, status="time_limit" if is_late else "feasible", trace=trace)


def _weighted(features: Features, weights: Floats, pay_rounds: float) -> Ahead:
    waiting, minute, minute_by_load, closeness, closeness_by_load, earnings, unmet = weights
    by_minute = features.margin_a_minute * np.maximum(minute + minute_by_load * features.load, 0)
    by_closeness = features.margin_a_minute * np.maximum(closeness + closeness_by_load * features.load, 0)
    place_worth = np.outer(by_closeness, features.closeness) + earnings * features.earnings + 2 * unmet * features.unmet
    return Ahead(np.full(24, np.clip(waiting, 0, MOST_WAITING)), by_minute, np.full(24, pay_rounds), place_worth)


def _pattern_search(value: Callable[[Floats], float], weights: Floats, step: float, deadline: float) -> Floats:
    """Move each weight by steps for as long as that gains, and go over them all a second time."""
    best = value(weights)
    for _ in range(2):
        start = weights
        for direction in np.eye(len(weights)):
            for move in (step * direction, -step * direction):
                before = weights
                while clock() < deadline and (tried := value(weights + move)) > best:
                    best, weights = tried, weights + move
                if weights is not before:
                    break
        if weights is start:
            break
    return weights
