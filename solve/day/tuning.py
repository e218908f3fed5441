"""Tuning a policy's few numbers on days drawn from the forecast. The day that scores it is never among them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np
from pydantic import Field

from ridelab.common.settings import Settings
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import drawn, with_spread_fares
from ridelab.generation.streams import derive, stream
from ridelab.solve.day.play import Policy, play
from ridelab.solve.day.world import Day, DayBuilder

MOST_DAYS = 30
Value = TypeVar("Value")


class TuningOptions(Settings):
    training_requests: int = Field(80_000, ge=1, le=10_000_000)
    """Each trial simulates about this many: several days of a small city, or a part of a large one's riders and
    drivers."""


class Training:
    """The same days for every trial."""

    def __init__(self, instance: DayInstance, options: TuningOptions, seed: int) -> None:
        self.builder = DayBuilder(instance)
        days = options.training_requests / max(instance.hours["requests"].sum(), 1)
        self.days = [
            self._day(min(days, 1), derive(seed, number))
            for number in range(min(math.ceil(days - 0.5) or 1, MOST_DAYS))
        ]

    def _day(self, share: float, seed: int) -> Day:
        builder, rng = self.builder, stream(seed, "training")
        by_hour = rng.poisson(share * builder.hours["requests"])
        requests = drawn(builder.places.trips, builder.places.fare, by_hour, builder.instance.tide_factors, rng)
        requests, shifts = with_spread_fares(requests, builder.rules.fare_spread, rng), builder.instance.shifts
        is_kept = np.diff(np.floor(share * np.arange(len(shifts) + 1) + rng.random())) > 0
        return builder.day(requests, shifts[is_kept], seed)

    def value(self, policy: Policy) -> float:
        """The mean objective."""
        return float(np.mean([play(self.builder.instance, day, policy).accounts.value.sum() for day in self.days]))


def best_levels(levels: Mapping[str, Iterable[Value]], value: Callable[[dict[str, Value]], float]) -> dict[str, Value]:
    """From the first level of each number, the best level of one at a time, until none changes."""
    choices, known = {name: list(tried) for name, tried in levels.items()}, dict[tuple[Value, ...], float]()

    def remembered(numbers: dict[str, Value]) -> float:
        if (key := tuple(numbers.values())) not in known:
            known[key] = value(numbers)
        return known[key]

    best, before = {name: tried[0] for name, tried in choices.items()}, None
    while best != before and any(len(tried) > 1 for tried in choices.values()):
        before = best
        for name, tried in choices.items():
            best = max([best, *(best | {name: level} for level in tried)], key=remembered)
    return best
