"""The features that `ascent-ahead` weighs: how stretched each hour is, and how good each place is for a free driver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.menus.formulas import match_reward
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day, DayBuilder

FAR_MINUTES = 60.0
PRIOR_VISITS, PRIOR_REQUESTS, SWEEPS = 10.0, 2.0, 3
NEXT_HOURS = (0.3, 0.4, 0.3)


class Features(NamedTuple):
    margin_a_minute: float
    """What rides earn for each of their minutes: the unit of the weights."""
    closeness: Floats
    """By place: how many minutes nearer to requests it is than the usual drop-off."""
    load: Floats
    """By hour: how far the share of drivers' time that is busy lies above the day's, in tenths."""
    earnings: Floats
    """By place: what a driver who is free there earns over the next few rides, above the usual for that time."""
    unmet: Floats
    """Hour × place: the margin that is lost, for each request in reach over the next hours, above the usual."""


def first_features(instance: DayInstance) -> Features:
    """From the forecast alone. Closeness is a soft minimum, as a driver is sent to near requests."""
    places, rules, margin = instance.places, instance.rules, instance.margins
    share, reach = places.trips / places.trips.sum(), max(rules.max_pickup_minutes, 1.0) / 2
    minutes = np.minimum(places.minutes, 2 * FAR_MINUTES)
    a_minute = max(np.vdot(share, margin), 0.0) / (np.vdot(share, minutes) + reach)
    closeness = reach * np.log(np.exp(-minutes / reach) @ share.sum(axis=1) + np.exp(-FAR_MINUTES / reach) + 1e-12)
    return Features(
        float(a_minute),
        closeness - closeness @ share.sum(axis=0),
        np.zeros(24),
        np.zeros(len(share)),
        np.zeros((24, len(share))),
    )


def learnt_features(builder: DayBuilder, played: Sequence[tuple[Day, State]], before: Features) -> Features:
    """What was unmet counts half, beside what it was `before`, or drivers would swing from place to place."""
    spells = _Spells._make(map(np.concatenate, zip(*(_spells_of(*one) for one in played), strict=True)))
    hour, minutes = (spells.start // 60).astype(np.int64) % 24, spells.end - spells.start
    on_duty = np.bincount(hour, minutes, 24) + 1e-9
    busy, rate = (np.bincount(hour, values, 24) / on_duty for values in (spells.busy, spells.value))
    load = 10 * (busy - busy @ on_duty / on_duty.sum()) * (on_duty > 1e-9)
    count, gain = len(builder.places.ids), spells.value - rate[hour] * minutes
    visits, earnings = np.bincount(spells.place, minlength=count), np.zeros(count)
    for _ in range(SWEEPS):
        onward = np.where(spells.next_place >= 0, earnings[spells.next_place], 0.0)
        earnings = np.bincount(spells.place, gain + onward, count) / (visits + PRIOR_VISITS)
    unmet = _unmet(builder, played)
    return before._replace(load=load, earnings=earnings, unmet=(unmet + before.unmet) / (1 + before.unmet.any()))


def _unmet(builder: DayBuilder, played: Sequence[tuple[Day, State]]) -> Floats:
    """One more driver adds only the requests that would otherwise be lost."""
    places = builder.places
    lost, made, unmet = np.zeros((3, 24, len(places.ids)))
    for day, state in played:
        margin = match_reward(day.riders.fare, day.limits.booking_fee, day.riders.bonus, 0, 0) - day.riders.min_pay
        cells = (day.riders.minute // 60).astype(np.int64) % 24, day.riders.origin
        np.add.at(lost, cells, margin * (state.outcomes.shift < 0) / len(played))
        np.add.at(made, cells, 1 / len(played))
    for hour, pace in enumerate(builder.roads.pace):
        in_reach = places.minutes * pace <= builder.rules.max_pickup_minutes
        unmet[hour] = in_reach @ lost[hour] / (in_reach @ made[hour] + PRIOR_REQUESTS)
    unmet = np.sum([share * np.roll(unmet, -later, axis=0) for later, share in enumerate(NEXT_HOURS)], axis=0)
    return np.asarray(unmet - unmet @ places.trips.sum(axis=0)[:, None] / places.trips.sum())


class _Spells(NamedTuple):
    """A driver's time from being free somewhere to their next drop-off, or to the end of the shift."""

    place: Ints
    start: Floats
    end: Floats
    busy: Floats
    value: Floats
    next_place: Ints
    """-1 at the end of the shift."""


def _spells_of(day: Day, state: State) -> _Spells:
    outcomes, drivers = state.outcomes, state.drivers
    served, shifts = np.flatnonzero(outcomes.shift >= 0), np.arange(len(day.shifts.start))
    shift, nothing = np.r_[outcomes.shift[served], shifts], np.zeros(len(shifts))
    order = np.lexsort((np.r_[outcomes.matched[served], nothing + np.inf], shift))
    shift, end = shift[order], np.r_[outcomes.dropped_off[served], drivers.leaves][order]
    next_place, is_first = np.r_[day.riders.destination[served], shifts * 0 - 1][order], np.diff(shift, prepend=-1) != 0
    place = np.where(is_first, day.shifts.origin[shift], np.roll(next_place, 1))
    start = np.where(is_first, day.shifts.start[shift], np.roll(end, 1))
    busy, value = (
        np.r_[column[served], nothing][order]
        for column in (outcomes.dropped_off - outcomes.matched, state.accounts.value)
    )
    return _Spells(place, start, np.maximum(end, start), busy, value, next_place)
