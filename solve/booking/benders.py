"""`benders`: SAA-R by Benders decomposition, with one cut for each day and branching on the same cuts."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy import sparse

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import clock, kernel
from ridelab.common.settings import Settings
from ridelab.generation.booking.instance import BookingInstance
from ridelab.solve.booking.models import joined
from ridelab.solve.booking.packing import compact, is_possible
from ridelab.solve.booking.parts import Part, split, training_days
from ridelab.solve.booking.simplex import solve_packing_lp
from ridelab.solve.milp import LinearProgram, Outcome
from ridelab.solve.problem import Solution, Status

EXACT = 1e-6
ROOT_ROUNDS = 60
ROOT_TOLERANCE = 3e-4
IDLE_SOLVES = 4
"""A cut leaves the master after this many solves in which it has no price."""


class BendersOptions(Settings):
    scenarios: int = Field(200, ge=1, le=100_000)
    """How many training days. They are those of `saa-r`."""
    gap: float = Field(0.005, ge=0, le=1)
    """Stop when the bookings are proven to be within this share of SAA-R's optimum."""
    time_limit: float = Field(300.0, gt=0)
    """Seconds."""


def benders(instance: BookingInstance, options: BendersOptions, seed: int) -> Solution:
    deadline, days = clock() + options.time_limit, training_days(instance, options.scenarios, seed)
    trees = [_Tree(part, days[:, part.riders], deadline) for part in split(instance)]
    status: Status = "optimal"
    while sum(tree.bound - tree.value for tree in trees) > options.gap * sum(tree.value for tree in trees):
        if clock() > deadline:
            status = "time_limit"
            break
        max(trees, key=lambda tree: tree.bound - tree.value).dive()
    booked = [contract for tree in trees for contract in tree.part.contracts[tree.best].tolist()]
    return joined(instance, booked, [Outcome(status, tree.value, tree.bound) for tree in trees])


@kernel
def _cuts(rows_of: Ints, gain: Floats, days: Bools, booked: Floats) -> tuple[Floats, Floats]:
    """For each day, the prices of its LP: its gain is at most `constant + slope @ any bookings`."""
    riders = days.shape[1]
    slope, constant = np.zeros((len(days), len(booked))), np.zeros(len(days))
    possible, number_of = np.empty(len(gain), np.bool_), np.full(riders + len(booked), -1)
    for day, present in enumerate(days):
        for route in range(len(gain)):
            possible[route] = is_possible(rows_of[route], present)
        routes = np.flatnonzero(possible)
        renumbered, old = compact(rows_of, routes, number_of)
        limit = np.ones(len(old))
        for row in range(len(old)):
            # Booking a tiny amount of every contract selects, among the optimal prices, ones that give strong cuts.
            limit[row] = booked[old[row] - riders] + EXACT if old[row] >= riders else 1.0
        _, price = solve_packing_lp(renumbered, gain[routes], np.ones(len(routes), np.bool_), limit)
        for row in range(len(old)):
            if old[row] >= riders:
                slope[day, old[row] - riders] = price[row]
            else:
                constant[day] += price[row]
    return slope, constant


class _Master:
    """Bookings from 0 to 1, and a ceiling on each day's gain that cuts bring down."""

    def __init__(self, part: Part, days: Bools) -> None:
        self.part, self.days = part, np.ascontiguousarray(days)
        self.program = LinearProgram(np.ones(part.driver.max() + 1))
        self.program.add_columns(-part.cost, 1.0, [(part.driver, 1.0)])
        self.program.add_columns(np.full(len(days), 1 / len(days)), part.packing.gain.sum(), [])
        self.booked, self.ceilings = np.zeros(len(part.cost)), np.full(len(days), np.inf)
        self.idle = np.zeros(0, np.int64)

    def cut_at(self, booked: Floats) -> tuple[float, bool]:
        """Returns the value of these bookings, and whether any cut from them tells the master something new."""
        slope, constant = _cuts(self.part.packing.rows_of, self.part.packing.gain, self.days, booked)
        new = np.flatnonzero(self.ceilings > (constant + slope @ self.booked) * (1 + EXACT) + EXACT)
        rows = sparse.hstack([sparse.csr_array(-slope[new]), sparse.eye_array(len(self.days), format="csr")[new]])
        self.program.add_constraints(rows, constant[new])
        self.idle = np.r_[self.idle, np.zeros(len(new), np.int64)]
        return float(np.mean(constant + slope @ booked) - self.part.cost @ booked), len(new) > 0

    def solve(self, *, prune: bool) -> float:
        bound, solution, prices = self.program.solve()
        self.booked, self.ceilings = np.clip(solution[: len(self.booked)], 0, 1), solution[len(self.booked) :]
        first = len(prices) - len(self.idle)
        self.idle = np.where(prices[first:] == 0, self.idle + 1, 0)
        if prune:
            self.program.drop_rows(first + np.flatnonzero(self.idle > IDLE_SOLVES))
            self.idle = self.idle[self.idle <= IDLE_SOLVES]
        return bound


class _Node(NamedTuple):
    priority: float
    """Less its parent's bound."""
    number: int
    low: Floats
    high: Floats


class _Tree:
    """Branch and cut on one part. `value` is that of the `best` bookings, and `bound` limits any."""

    def __init__(self, part: Part, days: Bools, deadline: float) -> None:
        self.part, self.master, self.deadline = part, _Master(part, days), deadline
        self.best, self.value = np.zeros(len(part.cost), np.bool_), 0.0
        self.numbers = itertools.count(1)
        self.open = [_Node(-self._solve_root(), 0, np.zeros(len(part.cost)), np.ones(len(part.cost)))]
        self._try(self.master.booked > 0.5 + EXACT)

    @property
    def bound(self) -> float:
        return max(self.value, -self.open[0].priority) if self.open else self.value

    def _solve_root(self) -> float:
        """Cuts are taken halfway to the best point so far, which keeps the master from swinging."""
        master, centre = self.master, 0.4 / np.bincount(self.part.driver)[self.part.driver]
        reached, _ = master.cut_at(centre)
        for _ in range(ROOT_ROUNDS):
            bound = master.solve(prune=True)
            if bound - reached <= ROOT_TOLERANCE * abs(bound) + EXACT or clock() > self.deadline:
                break
            for point in ((centre + master.booked) / 2, master.booked):
                value, is_new = master.cut_at(point)
                if value > reached:
                    reached, centre = value, point
                if is_new:
                    break
        return bound

    def _try(self, booked: Bools) -> bool:
        """Score whole bookings. Returns whether that gave new cuts."""
        value, is_new = self.master.cut_at(booked.astype(float))
        if value > self.value + EXACT:
            self.best, self.value = booked, value
        return is_new

    def dive(self) -> None:
        """From the most promising node, book the largest fraction until none is left, and keep the other branches."""
        node = heapq.heappop(self.open)
        low, high, bound = node.low, node.high, -node.priority
        while clock() <= self.deadline:
            bound = min(bound, self._tighten(low, high))
            fraction = np.where(self.master.booked < 1 - 1e-5, self.master.booked, 0)
            if bound <= self.value * (1 + EXACT) + EXACT or fraction.max() < 1e-5:
                return
            chosen = np.arange(len(low)) == np.argmax(fraction)
            heapq.heappush(self.open, _Node(-bound, next(self.numbers), low, np.where(chosen, 0, high)))
            low = np.where(chosen, 1.0, low)
        heapq.heappush(self.open, _Node(-bound, next(self.numbers), low, high))

    def _tighten(self, low: Floats, high: Floats) -> float:
        """A node's bound after a round of cuts, or after as many as it takes to settle whole bookings."""
        master = self.master
        master.program.limit_columns(low, high)
        for rounds in itertools.count():
            bound = master.solve(prune=rounds == 0)
            if bound <= self.value * (1 + EXACT) + EXACT:
                break
            if np.all(np.abs(master.booked - master.booked.round()) < 1e-5):
                if not self._try(master.booked > 0.5):
                    break
            elif rounds >= 1 or not master.cut_at(master.booked)[1]:
                break
        return bound
