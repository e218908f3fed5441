"""A tiny day that compiles the kernels of the simulator, in two shares of about the same time."""

from collections.abc import Collection

import numpy as np

from ridelab.common.jit import Rehearsal
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.settings import DaySettings
from ridelab.generation.menus.instance import PairArrays
from ridelab.solve.api import evaluate, solve
from ridelab.solve.day import offers, steps
from ridelab.solve.day.policy_table import baseline_rule
from ridelab.solve.day.rounds import Outlook, Round
from ridelab.solve.day.rules import dispatch
from ridelab.solve.day.state import initial_state
from ridelab.solve.day.world import DayBuilder
from ridelab.solve.menus.rehearsals import method_rehearsals, tiny_city


def rehearsals(methods: Collection[str]) -> list[Rehearsal]:
    return [
        Rehearsal("the day's simulator", _play_a_day, steps),
        Rehearsal("the day's matching", _end_a_round, offers),
        *method_rehearsals(methods),
    ]


def _tiny_day() -> DayInstance:
    return DaySettings(requests=50, drivers=3).generate(tiny_city())


def _play_a_day() -> None:
    instance = _tiny_day()
    evaluate(instance, solve(instance, "nearest", training_requests=50), days=1)


def _end_a_round() -> None:
    """A whole day comes to these kernels last. An empty round reaches them without compiling those that open one."""
    instance, ints, floats = _tiny_day(), np.zeros(0, np.int64), np.zeros(0)
    day = DayBuilder(instance).own_day(instance, 0)
    outlook, pairs = Outlook(ints, ints, floats, ints, floats), PairArrays(ints, ints, *[floats] * 6)
    empty = Round(0.0, ints, ints, outlook, pairs, floats, floats, floats, floats)
    offered = dispatch(baseline_rule("nearest", {}, instance), day.assumed, empty)
    offers.settle_offers(day, initial_state(day), empty, offered)
