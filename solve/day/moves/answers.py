"""Drivers answer the moves that they are offered. Those who decline go on as they would have."""

import numpy as np

from ridelab.common.arrays import Bools
from ridelab.common.jit import helper_kernel, kernel
from ridelab.solve.day.accounts import book_move
from ridelab.solve.day.curves import Offer, chance_at
from ridelab.solve.day.drivers import follow_move
from ridelab.solve.day.moves.fleet import Fleet, Moves
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day, hour_of, minutes_between


@kernel
def settle_moves(day: Day, state: State, fleet: Fleet, moves: Moves, now: float) -> Bools:
    """Marks those that are followed. Their pay is due in full, even if a ride comes on the way."""
    is_followed, hour = np.zeros(len(moves.driver), np.bool_), hour_of(now)
    for move, driver in enumerate(moves.driver):
        shift, origin, destination = fleet.shift[driver], fleet.place[driver], moves.destination[move]
        minutes = minutes_between(day.roads, hour, origin, destination)
        is_followed[move] = day.shifts.follow_threshold[shift] < _follow_chance(day, shift, minutes, moves.pay[move])
        if is_followed[move]:
            follow_move(day.limits, state.drivers, shift, destination, now, minutes)
            book_move(state.accounts, shift, hour, origin, moves.pay[move])
        else:
            state.drivers.declined[shift] += 1
    return is_followed


@helper_kernel
def _follow_chance(day: Day, shift: int, minutes: float, pay: float) -> float:
    """Of those who would not follow for nothing, pay wins the share that it would win for a ride of that time."""
    unpaid = day.limits.follow_chance
    if pay <= 0:
        return unpaid
    offer = Offer(minutes, 0.0, 0.0, 0.0, day.shifts.accept_effect[shift])
    for_nothing = chance_at(day.true, offer, 0.0)
    return unpaid + (1 - unpaid) * max(chance_at(day.true, offer, pay) - for_nothing, 0.0) / max(1 - for_nothing, 1e-9)
