"""The rules that planners use: drivers on duty by a formula of the workload, covered by the fewest legal shifts."""

import math
from functools import partial

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.solve.day.tuning import Ladder, climb
from ridelab.solve.problem import Solution
from ridelab.solve.shifts.covering import cover, on_duty_under
from ridelab.solve.shifts.roster import roster_of
from ridelab.solve.shifts.trials import TrialOptions, Trials
from ridelab.solve.shifts.workload import square_root_staffing
from ridelab.solve.staffing import least_size

SAFETY = Ladder((0, 0.1, 0.2, 0.35, 0.6, 1, 1.7, 3, 6, 1000), 0.6)
"""The square root's drivers for each of the multiple's, in the busiest hour."""
STEPS = 200
"""A size of this many puts as many on duty in the busiest hour as there are riders, and at least 5."""


def workload(instance: ShiftsInstance, options: TrialOptions, seed: int) -> Solution:
    trials = Trials(instance, options, seed)
    return _solution(trials, 0, _least(trials, 0, trials.rough, 2 * STEPS))


def square_root(instance: ShiftsInstance, options: TrialOptions, seed: int) -> Solution:
    """For each mix of the two terms, the least size that passes roughly. The best mix is then sized on all days."""
    trials, sizes = Trials(instance, options, seed), dict[float, int]()

    def saving(numbers: dict[str, float]) -> float:
        safety = numbers["safety"]
        sizes[safety] = _least(trials, safety, trials.rough, next(reversed(sizes.values()), 2 * STEPS))
        return -float(on_duty_under(instance, _counts(trials, safety, sizes[safety])).sum())

    best = climb({"safety": SAFETY}, saving)["safety"]
    return _solution(trials, best, sizes[best])


def _numbers(trials: Trials, safety: float, size: int) -> tuple[float, float]:
    """The multiple of the riders under way, and that of their square root."""
    peak = trials.riding.max()
    multiple = size / STEPS * max(peak, 5) / peak / (1 + safety)
    return multiple, multiple * safety * math.sqrt(peak)


def _needed(trials: Trials, safety: float, size: int) -> Floats:
    return np.asarray(np.minimum(square_root_staffing(trials.riding, *_numbers(trials, safety, size)), trials.ample))


def _counts(trials: Trials, safety: float, size: int) -> Ints:
    return cover(trials.instance, _needed(trials, safety, size))


def _least(trials: Trials, safety: float, days: int, guess: int) -> int:
    def passes(safety: float, size: int) -> bool:
        return trials.passes(_counts(trials, safety, size), days)

    is_rough, busy = days < trials.fine, trials.riding > 0
    most = math.ceil(
        np.max(trials.ample[busy] / square_root_staffing(trials.riding, *_numbers(trials, safety, 1))[busy])
    )
    step = max(round(guess * (0.08 if is_rough else 0.02)), 1)
    return least_size(partial(passes, safety), min(guess, most), step, most, close=0.012 if is_rough else 0.006)


def _solution(trials: Trials, safety: float, guess: int) -> Solution:
    size = _least(trials, safety, trials.fine, guess)
    facts = dict(zip(("multiple", "safety"), _numbers(trials, safety, size), strict=True))
    return Solution(roster_of(trials.instance, _counts(trials, safety, size), trials.starts), facts=facts)
