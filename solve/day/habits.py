"""Where idle drivers go of their own accord: drifting toward demand, or as the recorded vehicles did."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import helper_kernel
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import blurred
from ridelab.generation.places import NO_MATRIX

GROUPS = 2
PRIOR_MOVES = 2.0
"""A zone's recorded moves are joined by this many toward nearby demand, which is all that an unseen zone has."""
PRIOR_IN_AN_HOUR = 10.0


class Habits(NamedTuple):
    """Empty unless drivers move as recorded."""

    chance: Floats
    """Group × place × place: that the pickup after a drop-off in the first is in the second."""
    by_hour: Floats
    """Group × hour of the drop-off × place: how many times as often as that the next pickup is there."""


def drift_up_to(instance: DayInstance) -> Floats:
    if instance.rules.idle != "drift":
        return NO_MATRIX
    return np.cumsum(_pull_of(instance, instance.places.trips.sum(axis=1)), axis=1)


def habits_of(instance: DayInstance) -> Habits:
    count = len(instance.places.ids) if instance.rules.idle == "records" else 0
    habits = Habits(np.zeros((GROUPS, count, count)), np.ones((GROUPS, 24, count)))
    for group in range(GROUPS if count else 0):
        seen, leaving, arriving = np.zeros((count, count)), np.zeros((24, count)), np.zeros((24, count))
        if instance.habits is not None:
            moves = instance.habits[instance.habits["group"] == group]
            origin, destination = (instance.place_of(moves[end]) for end in ("origin", "destination"))
            np.add.at(seen, (origin, destination), moves["moves"])
            np.add.at(leaving, (moves["hour"], origin), moves["moves"])
            np.add.at(arriving, (moves["hour"], destination), moves["moves"])
        seen[np.isinf(instance.places.minutes)] = 0
        pull = _pull_of(instance, seen.sum(axis=0) if seen.any() else instance.places.trips.sum(axis=1))
        seen += PRIOR_MOVES * pull / pull.sum(axis=1, keepdims=True)
        habits.chance[group] = seen / seen.sum(axis=1, keepdims=True)
        expected = leaving @ habits.chance[group]
        habits.by_hour[group] = (blurred(arriving) + PRIOR_IN_AN_HOUR) / (blurred(expected) + PRIOR_IN_AN_HOUR)
    return habits


def _pull_of(instance: DayInstance, pickups: Floats) -> Floats:
    pull = pickups * np.exp(-instance.places.minutes / instance.rules.drift_minutes)
    return np.asarray(pull + 1e-12 * np.eye(len(pull)))


@helper_kernel
def next_place(habits: Habits, group: int, hour: int, place: int, draw: float) -> int:
    chance, by_hour, total = habits.chance[group, place], habits.by_hour[group, hour], 0.0
    for target in range(len(chance)):
        total += chance[target] * by_hour[target]
    total *= draw
    for target in range(len(chance)):
        total -= chance[target] * by_hour[target]
        if total < 0:
            return target
    return place
