"""Choosing moves: one assignment of the drivers whom their districts can spare to the places where more are wanted.

The k-th driver of a district has a worth, which falls with k. Under `balance` it is 1 up to the district's share of
all drivers, and then 0, which makes this the textbook transport problem. Under `moves` it is the chance that at least
k requests come there, times what a ride from there earns. A move gains the worth of the place that it fills, less
that of the place that it leaves, less a price for the drive and for any pay.
"""

import math
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.solve.day.curves import Curve, Offer, pay_for
from ridelab.solve.day.moves.districts import Districts
from ridelab.solve.day.moves.fleet import BUSY, MOVING, ROAMING, WAITING, Fleet, Moves
from ridelab.solve.day.world import hour_of
from ridelab.solve.selection import best_assignment

SIDE = 150
"""A fleet with more than about this many on each side is dealt into alike parts, which are assigned one by one."""
USEFUL_MINUTES = 15.0
"""A driver is sent only if this much of their shift is left on arrival."""
WON_BY_PAY = 0.9
"""A paid move is priced to win this share of those who decline unpaid ones."""
APPROACH_SHARE = 0.75
"""A district looks further ahead by this share of the time that it takes to get there. That finds an airport."""
DECLINER, UNTRIED, FOLLOWER = range(3)


class Numbers(NamedTuple):
    """As the options of the same names, after `move_`."""

    district_minutes: float
    lookahead_minutes: float
    longest_minutes: float = 1e6
    arrival_share: float = 1.0
    minute_cost: float = 1e-5
    least_gain: float = 0.0
    stay_worth: float = 1e6
    pay_share: float = 0.0


class Guide(NamedTuple):
    is_balance: bool
    numbers: Numbers
    districts: Districts
    assumed: Curve
    follow_chance: float

    def __call__(self, fleet: Fleet, now: float) -> Moves:
        return suggest(self, fleet, now)

    def for_share(self, share: float) -> "Guide":
        """For a day with this share of the requests."""
        return self._replace(districts=self.districts._replace(requests=share * self.districts.requests))


class _Slots(NamedTuple):
    """Places in districts' queues, that drivers hold or that are open."""

    whose: Ints
    """A position in the fleet, or else a district."""
    worth: Floats


@kernel
def suggest(guide: Guide, fleet: Fleet, now: float) -> Moves:
    approach = 0.0 if guide.is_balance else APPROACH_SHARE
    lookahead = guide.numbers.lookahead_minutes + approach * guide.districts.approach_minutes
    kind = _kinds(guide, fleet)
    drivers = _drivers_who_stay(guide, fleet, kind, lookahead)
    need = _requests_within(guide.districts.requests, now, lookahead)
    if guide.is_balance:
        need *= (drivers.sum() + np.count_nonzero(kind >= 0)) / max(need.sum(), 1e-9)
    held = _held_slots(guide, fleet, kind, need, drivers)
    wanted = _open_slots(guide, need, drivers, len(held.whose))
    destination, pay = np.full(len(kind), -1), np.zeros(len(kind))
    parts = math.ceil(math.sqrt(len(held.whose) * len(wanted.whose)) / SIDE)
    for part in range(parts):
        _assign(guide, fleet, kind, _dealt(held, part, parts), _dealt(wanted, part, parts), now, destination, pay)
    for slot, driver in enumerate(held.whose):
        would_leave = destination[driver] < 0 and fleet.status[driver] == ROAMING and kind[driver] != DECLINER
        if would_leave and held.worth[slot] >= guide.numbers.stay_worth:
            destination[driver] = fleet.place[driver]
    asked = np.flatnonzero(destination >= 0)
    return Moves(asked, destination[asked], pay[asked])


@kernel
def _kinds(guide: Guide, fleet: Fleet) -> Ints:
    """What each driver's answers have shown, or -1 if they are not asked. One who declines is offered pay, once."""
    kind = np.full(len(fleet.shift), -1)
    for driver, status in enumerate(fleet.status):
        declined = fleet.declined[driver] + (guide.follow_chance == 0)
        if status != WAITING and status != ROAMING:
            continue
        if declined == 0:
            kind[driver] = FOLLOWER if fleet.followed[driver] else UNTRIED
        elif declined == 1 and guide.numbers.pay_share > 0:
            kind[driver] = DECLINER
    return kind


@kernel
def _drivers_who_stay(guide: Guide, fleet: Fleet, kind: Ints, lookahead: Floats) -> Floats:
    """By district: those who are not asked, and are there or arrive in time. Of those who may well leave, a share."""
    drivers = np.zeros(len(lookahead))
    for driver, status in enumerate(fleet.status):
        district = guide.districts.of_place[fleet.place[driver]]
        if kind[driver] < 0 and (status == MOVING or fleet.free_in_minutes[driver] <= lookahead[district]):
            drivers[district] += guide.numbers.arrival_share if status in (BUSY, ROAMING) else 1.0
    return drivers


@kernel
def _requests_within(by_hour: Floats, now: float, lookahead: Floats) -> Floats:
    requests = np.zeros(len(lookahead))
    for district, minutes in enumerate(lookahead):
        for hour in range(int(now / 60), int((now + minutes) / 60) + 1):
            overlap = min(now + minutes, 60.0 * hour + 60) - max(now, 60.0 * hour)
            requests[district] += by_hour[hour % 24, district] * overlap / 60
    return requests


@helper_kernel
def _worth(guide: Guide, district: int, need: float, rank: float) -> float:
    if guide.is_balance:
        return 1.0 if rank <= need + 0.5 else 0.0
    return float(chance_of_at_least(rank, need) * guide.districts.margin[district])


@helper_kernel
def chance_of_at_least(count: float, mean: float) -> float:
    """Of a Poisson variable, by Wilson and Hilferty's approximation. It holds for any mean, and a fractional count."""
    normal = ((mean / count) ** (1 / 3) - 1 + 1 / (9 * count)) * 3 * math.sqrt(count)
    return 0.5 * math.erfc(-normal / math.sqrt(2))


@kernel
def _held_slots(guide: Guide, fleet: Fleet, kind: Ints, need: Floats, drivers: Floats) -> _Slots:
    """Of those who may be asked, who are added to `drivers`. The likeliest to follow get the places of least worth."""
    whose, worth, count = np.empty(len(kind), np.int64), np.empty(len(kind)), 0
    for turn in (DECLINER, UNTRIED, FOLLOWER):
        for driver in range(len(kind)):
            if kind[driver] == turn:
                district = guide.districts.of_place[fleet.place[driver]]
                drivers[district] += 1
                whose[count], worth[count] = driver, _worth(guide, district, need[district], drivers[district])
                count += 1
    return _Slots(whose[:count], worth[:count])


@kernel
def _open_slots(guide: Guide, need: Floats, drivers: Floats, most: int) -> _Slots:
    whose, worth, count = np.empty(most * len(need), np.int64), np.empty(most * len(need)), 0
    for district in range(len(need)):
        for further in range(1, most + 1):
            whose[count], worth[count] = district, _worth(guide, district, need[district], drivers[district] + further)
            if worth[count] <= max(guide.numbers.least_gain, 0.01):
                break
            count += 1
    return _Slots(whose[:count], worth[:count])


@kernel
def _dealt(slots: _Slots, part: int, parts: int) -> _Slots:
    return _Slots(slots.whose[part::parts].copy(), slots.worth[part::parts].copy())


@kernel
def _assign(
    guide: Guide, fleet: Fleet, kind: Ints, held: _Slots, wanted: _Slots, now: float, destination: Ints, pay: Floats
) -> None:
    """Fill in the `destination` and `pay` of the drivers who are to move."""
    numbers, districts, size = guide.numbers, guide.districts, len(held.whose) * len(wanted.whose)
    rows, columns, gains, pays = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size), np.empty(size)
    pace, count = districts.pace[hour_of(now)], 0
    for row, driver in enumerate(held.whose):
        longest = min(numbers.longest_minutes, fleet.minutes_left[driver] - USEFUL_MINUTES)
        chance = guide.follow_chance if kind[driver] == UNTRIED and not guide.is_balance else 1.0
        for column, district in enumerate(wanted.whose):
            minutes, price = pace * districts.minutes_to[fleet.place[driver], district], 0.0
            gain = wanted.worth[column] - held.worth[row] - numbers.minute_cost * minutes - numbers.least_gain
            if gain <= 0 or minutes > longest:
                continue
            if kind[driver] == DECLINER:
                price = pay_for(guide.assumed, Offer(minutes, 0.0, 0.0, 0.0, 0.0), WON_BY_PAY)
                gain -= price / (numbers.pay_share * districts.usual_margin)
            rows[count], columns[count], gains[count], pays[count] = row, column, chance * gain, price
            count += gain > 0
    for pair in best_assignment(rows[:count], columns[:count], gains[:count]):
        driver = held.whose[rows[pair]]
        destination[driver], pay[driver] = districts.centre[wanted.whose[columns[pair]]], pays[pair]
