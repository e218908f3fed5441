"""The steps of a round, before and after the policy decides. A new behaviour is one more step here."""

from ridelab.common.arrays import Floats
from ridelab.common.jit import kernel
from ridelab.solve.day.drivers import count_idle, drift, drive_on, idle_drivers
from ridelab.solve.day.offers import settle_offers
from ridelab.solve.day.riders import waiting_requests
from ridelab.solve.day.rounds import Round, round_of
from ridelab.solve.day.rules import Rule, dispatch
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day


@kernel
def open_round(day: Day, state: State, now: float) -> Round:
    requests = waiting_requests(day.riders.minute, state.outcomes, now, day.limits.patience_minutes)
    idle = idle_drivers(day.shifts, state.drivers, now)
    drive_on(day.roads, state.drivers, idle, now)
    staying = drift(day.roads, day.limits, day.key, state.drivers, idle, now)
    count_idle(day.limits, state.drivers, idle[:staying], now)
    return round_of(day, state, requests, idle[:staying], now)


@kernel
def play_by_rule(day: Day, state: State, times: Floats, rule: Rule) -> None:
    for now in times:
        opened = open_round(day, state, now)
        if len(opened.shifts):
            settle_offers(day, state, opened, dispatch(rule, day.assumed, opened))
