"""`ascent`: menus for the expected objective under the drivers' uncertainty.

Drivers choose independently. So if no one else picks request i with chance P, a driver's picking it is worth
`benefit + P × rejection_penalty − (1 − P) × collision_penalty`. Each driver in turn gets the best menu for
those worths, which raises the expected objective, until no one's changes.
"""

import copy
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import clock
from ridelab.common.settings import Settings
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.streams import stream
from ridelab.solve.choice.baselines import central_menus
from ridelab.solve.choice.menus import menus_table
from ridelab.solve.choice.responses import MAX_LISTED, best_listed, best_nearby, pick_table
from ridelab.solve.problem import Solution
from ridelab.solve.selection import fullest_selection

MAX_DRAWS = 100_000_000
MAX_SWEEPS = 30
SETTLED = 1e-4
"""A climb ends when a sweep gains less than this for each driver."""
_NEARLY_CERTAIN = 1 - 1e-9


class AscentOptions(Settings):
    scenarios: int | None = Field(None, ge=1, le=100_000)
    """Draws of each driver's utilities. Default: 2,000, or fewer where that would take over 400 MB."""
    restarts: int | None = Field(None, ge=0)
    """How often to clear a few drivers' menus and climb again. Default: 8 for up to 50 drivers, else none."""
    time_limit: float | None = Field(None, gt=0)
    """Seconds after which no further sweep starts."""


class _Drivers:
    """Each driver's sampled behaviour."""

    def __init__(self, instance: ChoiceInstance, scenarios: int, rng: np.random.Generator) -> None:
        self.pairs = list(map(slice, instance.arrays.start[:-1], instance.arrays.start[1:]))
        self.longest = instance.rules.max_menu_size or len(instance.requests)
        self.willing, self.samples = np.zeros(len(instance.pairs)), []
        for driver, span in enumerate(self.pairs):
            utility, no_choice = instance.draw_utilities(driver, np.arange(span.start, span.stop), scenarios, rng)
            surplus = (utility - no_choice).astype(np.float32)
            self.willing[span] = np.count_nonzero(surplus >= 0, axis=1) / scenarios
            self.samples.append(pick_table(surplus) if len(surplus) <= MAX_LISTED else surplus)

    def respond(self, driver: int, worth: Floats, menu: Bools) -> Floats:
        search = best_listed if len(menu) <= MAX_LISTED else best_nearby
        return search(self.samples[driver], worth * (self.willing[self.pairs[driver]] > 0), menu, self.longest)


class _Menus:
    """Offers, and the chance that each is picked."""

    def __init__(self, instance: ChoiceInstance, drivers: _Drivers, singles: Ints) -> None:
        self.arrays, self.drivers = instance.arrays, drivers
        self.offered = np.zeros(len(instance.pairs), np.bool_)
        self.offered[singles] = True
        self.chance = drivers.willing * self.offered

    def copy(self) -> "_Menus":
        other = copy.copy(self)
        other.offered, other.chance = self.offered.copy(), self.chance.copy()
        return other

    def _by_request(self, values: Floats | Bools) -> Floats:
        return np.bincount(self.arrays.request, values, len(self.arrays.max_offers)).astype(float)

    def expected_objective(self) -> float:
        arrays, unpicked = self.arrays, np.exp(self._by_request(_log_not(self.chance)))
        collisions = self._by_request(self.chance) - 1 + unpicked
        return float(
            arrays.benefit @ self.chance - arrays.collision_penalty @ collisions - arrays.rejection_penalty @ unpicked
        )

    def sweep(self, order: Ints) -> None:
        arrays, log_unpicked = self.arrays, self._by_request(_log_not(self.chance))
        room = arrays.max_offers - self._by_request(self.offered)
        at_stake = arrays.collision_penalty + arrays.rejection_penalty
        for driver in order:
            span = self.drivers.pairs[driver]
            request, menu = arrays.request[span], self.offered[span]
            by_others, room_left = log_unpicked[request] - _log_not(self.chance[span]), room[request] + menu
            worth = arrays.benefit[span] - arrays.collision_penalty[request] + at_stake[request] * np.exp(by_others)
            self.chance[span] = self.drivers.respond(driver, worth * (room_left > 0), menu)
            log_unpicked[request], room[request] = by_others + _log_not(self.chance[span]), room_left - menu


def _log_not(chance: Floats) -> Floats:
    return np.asarray(np.log1p(-_NEARLY_CERTAIN * chance))


def ascent(instance: ChoiceInstance, options: AscentOptions, seed: int) -> Solution:
    deadline, rng, count = clock() + (options.time_limit or np.inf), stream(seed, "ascent"), len(instance.drivers)
    scenarios = options.scenarios or int(np.clip(MAX_DRAWS // max(len(instance.pairs), 1), 20, 2000))
    drivers = _Drivers(instance, scenarios, rng)

    def climb(menus: _Menus, order: Ints) -> tuple[float, _Menus]:
        value = menus.expected_objective()
        for _ in range(MAX_SWEEPS):
            if clock() > deadline:
                break
            menus.sweep(order)
            before, value = value, menus.expected_objective()
            if value - before <= SETTLED * count:
                break
        return value, menus

    climbs = [
        climb(_Menus(instance, drivers, start), rng.permutation(count)) for start in _starts(instance, drivers.willing)
    ]
    value, best = max(climbs, key=lambda result: result[0])
    for _ in range((8 if count <= 50 else 0) if options.restarts is None else options.restarts):
        shaken, order = best.copy(), rng.permutation(count)
        cleared = np.isin(instance.arrays.driver, order[-3:])
        shaken.offered[cleared], shaken.chance[cleared] = False, 0.0
        value, best = max((value, best), climb(shaken, order), key=lambda result: result[0])
    table = menus_table(instance, np.flatnonzero(best.offered))
    return Solution(table, "time_limit" if clock() > deadline else "feasible", facts={"objective": value})


def _starts(instance: ChoiceInstance, willing: Floats) -> Iterator[Ints]:
    """One request a driver: the best in expectation, and on small instances also `ctr`'s."""
    arrays = instance.arrays
    pairs = np.flatnonzero(arrays.max_offers[arrays.request] > 0)
    worth = willing * (arrays.benefit + arrays.rejection_penalty[arrays.request])
    yield pairs[fullest_selection(arrays.driver[pairs], arrays.request[pairs], worth[pairs], 1)]
    if len(instance.drivers) <= 50:
        yield central_menus(instance)
