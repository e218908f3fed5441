"""Playing a day under a policy: a compiled rule, or a menus method that is handed each round as an instance.

Between rounds, a guide may offer idle drivers moves.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, RidelabError, collect_notes
from ridelab.common.text import clock_time
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.menus.instance import MenuRules, MenuScalars, MenusInstance, PairArrays
from ridelab.generation.streams import derive
from ridelab.solve.day.accounts import pay_guarantees
from ridelab.solve.day.ahead import pairs_ahead
from ridelab.solve.day.curves import LINEAR
from ridelab.solve.day.moves.answers import settle_moves
from ridelab.solve.day.moves.fleet import Fleet, Moves, fleet_of
from ridelab.solve.day.moves.suggesting import Guide
from ridelab.solve.day.offers import Dispatch, settle_offers
from ridelab.solve.day.rounds import Round
from ridelab.solve.day.rules import Rule, dispatch
from ridelab.solve.day.state import State, initial_state
from ridelab.solve.day.steps import open_round, play_by_rule
from ridelab.solve.day.world import Day, hour_of, round_times
from ridelab.solve.menus.offers import PAY_TOLERANCE, read_offers
from ridelab.solve.problem import Solution

SURE = 0.995


class Policy(NamedTuple):
    rule: Rule | None = None
    method: Callable[[MenusInstance, int], Solution] | None = None
    """Given a round and a seed. With a rule too, it gets the rule's rewards, where its offers may be refused."""
    seed: int = 0
    name: str = ""
    guide: Guide | None = None
    own_moves: Callable[[DayInstance], Callable[[Fleet, float], Moves]] | None = None
    """Given the instance that is played, whose ids it goes by, this makes a guide of a user's own function."""

    @property
    def is_compiled(self) -> bool:
        """Whether several days can be played at once, in threads."""
        return self.method is None and self.own_moves is None


class Suggested(NamedTuple):
    """The moves of one moment."""

    shift: Ints
    minute: Floats
    origin: Ints
    destination: Ints
    pay: Floats
    followed: Bools


def play(instance: DayInstance, day: Day, policy: Policy, log: list[Suggested] | None = None) -> State:
    """A policy that is not compiled is shown the instance's ids, so its day must be the instance's own."""
    state, times = initial_state(day), round_times(day)
    play_rounds: Callable[[Floats], None] = partial(play_by_rule, day, state, rule=policy.rule)  # type: ignore[arg-type]
    if policy.method:
        play_rounds = partial(_Dispatcher(instance, day, policy).play_rounds, state)
    guide: Callable[[Fleet, float], Moves] | None = policy.guide.__call__ if policy.guide else None
    if policy.own_moves:
        guide = policy.own_moves(instance)
    between_moves = max(round(instance.rules.move_minutes / day.limits.round_minutes) if guide else len(times), 1)
    for first in range(0, len(times), between_moves):
        play_rounds(rounds := times[first : first + between_moves])
        if guide and rounds[-1] <= day.riders.minute[-1]:
            _offer_moves(day, state, guide, rounds[-1], log)
    if day.limits.min_pay_per_hour:
        pay_guarantees(state.accounts, state.outcomes, day.limits.min_pay_per_hour)
    return state


def _offer_moves(
    day: Day, state: State, guide: Callable[[Fleet, float], Moves], now: float, log: list[Suggested] | None
) -> None:
    fleet = fleet_of(day, state.drivers, now)
    driver, destination, pay = moves = guide(fleet, now)
    followed = settle_moves(day, state, fleet, moves, now)
    if log is not None:
        log.append(
            Suggested(fleet.shift[driver], np.full(len(pay), now), fleet.place[driver], destination, pay, followed)
        )


class _Dispatcher:
    def __init__(self, instance: DayInstance, day: Day, policy: Policy) -> None:
        self.day, self.policy, self.zones = day, policy, instance.places.ids
        self.rules = MenuRules(**{name: getattr(instance.rules, name) for name in MenuScalars.model_fields})
        self.request_ids = instance.requests["request"].to_numpy()
        self.driver_ids, self.number = instance.shifts["driver"].to_numpy(), 0

    def play_rounds(self, state: State, times: Floats) -> None:
        for now in times:
            opened, self.number = open_round(self.day, state, now), self.number + 1
            if len(opened.shifts):
                try:
                    offers = self.offers(opened, derive(self.policy.seed, self.number))
                except RidelabError as error:
                    raise type(error)(f"Round {self.number}, at {clock_time(now / 60)}: {error}") from None
                except Exception as error:
                    error.add_note(f"In round {self.number}, at {clock_time(now / 60)}.")
                    raise
                settle_offers(self.day, state, opened, offers)

    def offers(self, opened: Round, seed: int) -> Dispatch:
        rule, method, pairs = self.policy.rule, self.policy.method, opened.pairs
        assert method is not None
        if rule is not None:
            if self._cannot_be_bettered(opened, alone := dispatch(rule, self.day.assumed, opened)):
                return alone
            pairs = pairs_ahead(rule.ahead, hour_of(opened.now), pairs, opened.outlook)
        menus = self._instance(opened, pairs, seed)
        with collect_notes():
            pair, pay = read_offers(menus, method(menus, seed).decisions)
        if np.any(pay > opened.pairs.max_pay[pair] + PAY_TOLERANCE):
            raise InputError("an offer pays more than its pair's max_pay. Lower it, or raise instances.max_subsidy.")
        return Dispatch(pair, pay, pairs.reward[pair] - pay, False)

    def _cannot_be_bettered(self, opened: Round, alone: Dispatch) -> bool:
        """Single offers that are all but sure to be accepted, at the least pay, gain nothing from menus."""
        if self.day.assumed.kind != LINEAR:
            return bool(np.all(opened.logit[alone.pair] >= np.log(SURE / (1 - SURE))))
        pay, hours = opened.pairs.min_pay[alone.pair], opened.pairs.effort_hours[alone.pair]
        return bool(np.all(self.rules.acceptance(pay, hours) >= SURE))

    def _instance(self, opened: Round, arrays: PairArrays, seed: int) -> MenusInstance:
        riders, outlook = self.day.riders, opened.outlook
        request, driver = self.request_ids[opened.requests], self.driver_ids[opened.shifts]
        requests = {
            "request": request,
            "fare": riders.fare[opened.requests],
            "requested": riders.minute[opened.requests],
            "waited_minutes": opened.now - riders.minute[opened.requests],
            "rounds_left": outlook.rounds_left,
            "origin": self.zones[riders.origin[opened.requests]],
            "destination": self.zones[outlook.destination],
            "minutes": outlook.ride_minutes,
        }
        drivers = {"driver": driver, "origin": self.zones[outlook.place], "minutes_left": outlook.minutes_left}
        pairs: dict[str, Any] = arrays._asdict() | {"request": request[arrays.request], "driver": driver[arrays.driver]}
        if self.day.assumed.kind != LINEAR:
            pairs |= {"accept_logit": opened.logit, "accept_slope": opened.slope}
        menus = MenusInstance(pd.DataFrame(requests), pd.DataFrame(drivers), pd.DataFrame(pairs), self.rules, seed)
        vars(menus)["arrays"] = arrays  # it would look every id up again
        return menus
