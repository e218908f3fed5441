"""Playing a day under a policy: a compiled rule, or a menus method that is handed each round as an instance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.errors import InputError, RidelabError, collect_notes
from ridelab.common.text import clock_time
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.menus.instance import MenuRules, MenuScalars, MenusInstance, PairArrays
from ridelab.generation.streams import derive
from ridelab.solve.day.accounts import pay_guarantees
from ridelab.solve.day.ahead import pairs_ahead
from ridelab.solve.day.curves import LINEAR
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


def play(instance: DayInstance, day: Day, policy: Policy) -> State:
    """A policy with a method is shown the instance's ids, so its day must be of the instance's own requests."""
    state = initial_state(day)
    if policy.method is None:
        play_by_rule(day, state, round_times(day), policy.rule)  # type: ignore[arg-type]
    else:
        _play_by_method(instance, day, state, policy)
    if day.limits.min_pay_per_hour:
        pay_guarantees(state.accounts, state.outcomes, day.limits.min_pay_per_hour)
    return state


def _play_by_method(instance: DayInstance, day: Day, state: State, policy: Policy) -> None:
    dispatcher = _Dispatcher(instance, day, policy)
    for number, now in enumerate(round_times(day), start=1):
        opened = open_round(day, state, now)
        if len(opened.shifts):
            try:
                offers = dispatcher.offers(opened, derive(policy.seed, number))
            except RidelabError as error:
                raise type(error)(f"Round {number}, at {clock_time(now / 60)}: {error}") from None
            except Exception as error:
                error.add_note(f"In round {number}, at {clock_time(now / 60)}.")
                raise
            settle_offers(day, state, opened, offers)


class _Dispatcher:
    def __init__(self, instance: DayInstance, day: Day, policy: Policy) -> None:
        self.day, self.policy, self.zones = day, policy, instance.places.ids
        self.rules = MenuRules(**{name: getattr(instance.rules, name) for name in MenuScalars.model_fields})
        self.request_ids = instance.requests["request"].to_numpy()
        self.driver_ids = instance.shifts["driver"].to_numpy()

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
