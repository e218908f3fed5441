"""Tuning a policy's few numbers on days drawn from the forecast. The day that scores it is never among them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from ridelab.common.jit import on_all_cores
from ridelab.common.settings import Settings
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import drawn, with_spread_fares
from ridelab.generation.streams import derive, stream
from ridelab.solve.day.moves.suggesting import Guide
from ridelab.solve.day.play import Policy, play
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day, DayBuilder

MOST_DAYS, SWEEPS = 30, 2
Value = TypeVar("Value")


class TuningOptions(Settings):
    training_requests: int = Field(80_000, ge=1, le=10_000_000)
    """Each trial simulates about this many: several days of a small city, or a part of a large one's riders and
    drivers."""


class Training:
    """The same days for every trial. Policies with no guide of their own are played with `guide`."""

    def __init__(self, instance: DayInstance, options: TuningOptions, seed: int, guide: Guide | None = None) -> None:
        self.builder, self.guide = DayBuilder(instance), guide
        days = options.training_requests / max(instance.hours["requests"].sum(), 1)
        self.share = min(days, 1)
        self.days = [
            self._day(self.share, derive(seed, number)) for number in range(min(math.ceil(days - 0.5) or 1, MOST_DAYS))
        ]

    def _day(self, share: float, seed: int) -> Day:
        builder, rng = self.builder, stream(seed, "training")
        by_hour = rng.poisson(share * builder.hours["requests"])
        requests = drawn(builder.places.trips, builder.places.fare, by_hour, builder.instance.tide_factors, rng)
        requests, shifts = with_spread_fares(requests, builder.rules.fare_spread, rng), builder.instance.shifts
        is_kept = np.diff(np.floor(share * np.arange(len(shifts) + 1) + rng.random())) > 0
        return builder.day(requests, shifts[is_kept], seed)

    def played(self, policy: Policy) -> list[tuple[Day, State]]:
        guide = policy.guide or self.guide
        policy = policy._replace(guide=guide.for_share(self.share) if guide else None)
        return list(on_all_cores(lambda day: (day, play(self.builder.instance, day, policy)), self.days))

    def value(self, policy: Policy) -> float:
        return float(np.mean([self.measure(*one) for one in self.played(policy)]))

    def measure(self, day: Day, state: State) -> float:
        return state.accounts.objective


def best_levels(levels: Mapping[str, Iterable[Value]], value: Callable[[dict[str, Value]], float]) -> dict[str, Value]:
    """From the first level of each number, the best level of one at a time, until none changes."""
    choices, remembered = {name: list(tried) for name, tried in levels.items()}, _remembering(value)
    best, before = {name: tried[0] for name, tried in choices.items()}, None
    while best != before and any(len(tried) > 1 for tried in choices.values()):
        before = best
        for name, tried in choices.items():
            best = max([best, *(best | {name: level} for level in tried)], key=remembered)
    return best


class Ladder(NamedTuple):
    levels: Sequence[float]
    """Ascending."""
    start: float


def climb(ladders: Mapping[str, Ladder], value: Callable[[dict[str, float]], float]) -> dict[str, float]:
    """Step each number up or down for as long as that gains. It takes far fewer trials than trying every level."""
    best, remembered = {name: ladder.start for name, ladder in ladders.items()}, _remembering(value)
    for _ in range(SWEEPS):
        for name, (levels, _) in ladders.items():
            rung = levels.index(best[name])
            for further in (levels[rung + 1 :], levels[:rung][::-1]):
                for level in further:
                    if remembered(best | {name: level}) <= remembered(best):
                        break
                    best = best | {name: level}
                if best[name] != levels[rung]:
                    break
    return best


def _remembering(value: Callable[[dict[str, Value]], float]) -> Callable[[dict[str, Value]], float]:
    known = dict[tuple[Value, ...], float]()

    def remembered(numbers: dict[str, Value]) -> float:
        if (key := tuple(numbers.values())) not in known:
            known[key] = value(numbers)
        return known[key]

    return remembered
