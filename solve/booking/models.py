"""The paper's models: `saa`, `saa-r`, `evp`, and the deterministic one. They differ only in their days."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Bools, Floats
from ridelab.common.jit import clock
from ridelab.generation.booking.instance import BookingInstance
from ridelab.solve.booking.bookings import bookings_table
from ridelab.solve.booking.parts import Part, split, training_days
from ridelab.solve.milp import Model, Outcome, SolverOptions, Variable, total, values, worst
from ridelab.solve.problem import Solution

LEAST_SECONDS = 1.0


class ModelOptions(SolverOptions):
    time_limit: float = Field(600.0, gt=0)
    """Seconds for all components together. Each gets at least one."""
    gap: float = Field(1e-4, ge=0, le=1)
    """Stop when the solution is proven to be within this share of the best."""
    split: bool = True
    """Solve each connected component on its own. The paper solves one model."""
    relaxation: bool = False
    """Also solve the LP relaxation, and report it as `own_relaxation`. Its time counts."""


class SampleOptions(ModelOptions):
    scenarios: int = Field(200, ge=1, le=100_000)
    """How many training days."""


def saa(instance: BookingInstance, options: SampleOptions, seed: int) -> Solution:
    return book(instance, training_days(instance, options.scenarios, seed).astype(float), options, whole_routes=True)


def saa_relaxed(instance: BookingInstance, options: SampleOptions, seed: int) -> Solution:
    return book(instance, training_days(instance, options.scenarios, seed).astype(float), options, whole_routes=False)


def evp(instance: BookingInstance, options: SampleOptions, seed: int) -> Solution:
    mean_day = training_days(instance, options.scenarios, seed).mean(axis=0, keepdims=True)
    return book(instance, mean_day, options, whole_routes=False)


def deterministic(instance: BookingInstance, options: ModelOptions, seed: int) -> Solution:
    """Exact where every probability is 0 or 1."""
    return book(
        instance, (instance.riders["probability"].to_numpy() >= 0.5)[None].astype(float), options, whole_routes=True
    )


def book(instance: BookingInstance, days: Floats, options: ModelOptions, *, whole_routes: bool) -> Solution:
    """The best bookings for equally likely `days`, which give each rider's presence from 0 to 1."""
    parts, deadline = split(instance, whole=not options.split), clock() + options.time_limit
    found: dict[int, _Attempt] = {}
    pending = list(range(len(parts)))
    for _ in range(2):  # parts that ran out of their share of the time get what the others left
        for place, index in enumerate(pending):
            share = len(parts[index].packing.gain) / sum(len(parts[later].packing.gain) for later in pending[place:])
            seconds = max(share * (deadline - clock()), min(LEAST_SECONDS, options.time_limit))
            if index not in found or seconds > found[index].seconds:
                found[index] = _attempt(parts[index], days, options, seconds, found.get(index), whole_routes)
        pending = [index for index in pending if found[index].outcome.status == "time_limit"]
    booked = [
        contract for index, attempt in found.items() for contract in parts[index].contracts[attempt.booked].tolist()
    ]
    solution = joined(instance, booked, [attempt.outcome for attempt in found.values()])
    if options.relaxation:
        models = (build(part, days[:, part.riders], whole_routes=False)[0] for part in parts)
        solution.facts["relaxation"] = sum(model.attempt(options, relaxed=True).objective for model in models)
    return solution


class _Attempt(NamedTuple):
    booked: Bools
    outcome: Outcome
    seconds: float


def _attempt(
    part: Part, days: Floats, options: ModelOptions, seconds: float, earlier: _Attempt | None, whole_routes: bool
) -> _Attempt:
    """Where the time finds nothing better, the earlier attempt stands, or no one is booked."""
    model, contracts = build(part, days[:, part.riders], whole_routes=whole_routes)
    start = zip(contracts, earlier.booked, strict=True) if earlier else ()
    outcome = model.attempt(options.model_copy(update={"time_limit": seconds}), start)
    before = earlier or _Attempt(np.zeros(len(contracts), np.bool_), Outcome("time_limit", 0.0, outcome.bound), seconds)
    if outcome.status == "time_limit" and not outcome.objective >= before.outcome.objective:
        return before
    return _Attempt(values(contracts) > 0.5, outcome, seconds)


def joined(instance: BookingInstance, booked: list[int], outcomes: list[Outcome]) -> Solution:
    """One solution, from the solutions of the parts."""
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    whole = Outcome(
        worst(outcome.status for outcome in outcomes),
        sum(outcome.objective for outcome in outcomes),
        sum(bounds) if len(bounds) == len(outcomes) else None,
    )
    facts = {"objective": whole.objective} | ({} if whole.bound is None else {"bound": whole.bound})
    return Solution(bookings_table(instance, np.array(booked, np.int64)), whole.status, whole.gap, facts=facts)


def build(part: Part, days: Floats, *, whole_routes: bool) -> tuple[Model, list[Variable]]:
    """The model, and its variable for booking each contract (z)."""
    model, packing = Model("booking"), part.packing
    booked = [model.binary("booked", gain=-cost) for cost in part.cost]
    for driver in np.flatnonzero(np.bincount(part.driver) > 1):
        model.require("one_level", total([booked[contract] for contract in np.flatnonzero(part.driver == driver)]) <= 1)
    for presence in days:
        users = defaultdict(list)
        for route in np.flatnonzero(np.r_[presence, 1][packing.rows_of[:, 1:]].all(axis=1)):
            gain = packing.gain[route] / len(days)
            driven = model.binary("driven", gain=gain) if whole_routes else model.continuous("driven", gain=gain)
            for row in packing.rows_of[route].tolist():
                users[row].append(driven)
        for row, routes in users.items():
            if row >= packing.riders:
                model.require("one_route_if_booked", total(routes) <= booked[row - packing.riders])
            elif row >= 0:
                model.require("one_route_if_present", total(routes) <= float(presence[row]))
    return model, booked
