"""The booking problem by brute force."""

import itertools

import numpy as np
import pandas as pd

from ridelab.generation import BookingInstance


def routes_by_brute_force(roads, drivers, riders, seats):
    """{(driver, set of riders): km} over every order of every set."""
    found = {}
    for driver, (start, goal, opens, closes) in enumerate(zip(*drivers, strict=True)):
        for size in range(1, seats + 1):
            for group in itertools.combinations(range(len(riders.origin)), size):
                solo = sum(roads.km[riders.origin[rider], riders.destination[rider]] for rider in group)
                solo += roads.km[start, goal] if goal >= 0 else 0
                for pickups, dropoffs in itertools.product(itertools.permutations(group), repeat=2):
                    stops = [(riders.origin[rider], riders.earliest[rider], np.inf) for rider in pickups]
                    stops += [
                        (riders.destination[rider], -np.inf, min(riders.latest[rider], closes)) for rider in dropoffs
                    ]
                    stops += [(goal, -np.inf, closes)] * int(goal >= 0)
                    here, time, km = start, opens, 0 if goal >= 0 else -roads.km[start, stops[0][0]]
                    for place, earliest, latest in stops:
                        time, km, here = (
                            max(time + roads.hours[here, place], earliest),
                            km + roads.km[here, place],
                            place,
                        )
                        km += np.inf if time > latest else 0
                    if km < min(solo - 1e-9, found.get((driver, frozenset(group)), np.inf)):
                        found[driver, frozenset(group)] = km
    return found


def booking_tables(seed, drivers=3, riders=4, routes=14):
    rng = np.random.default_rng(seed)
    contracts = pd.DataFrame(
        itertools.product([f"d{j}" for j in range(drivers)], ["low", "high"]), columns=["driver", "level"]
    )
    contracts["fee"], contracts["penalty"] = rng.uniform(0, [[2], [5]], (2, 2 * drivers)).round(2)
    table = contracts[["driver", "level"]].sample(routes, replace=True, random_state=seed)
    groups = [rng.choice(riders, rng.integers(1, 4), replace=False) for _ in range(routes)]
    return {
        "contracts": contracts,
        "riders": pd.DataFrame({"rider": range(riders), "probability": rng.uniform(0.2, 1, riders)}),
        "routes": table.assign(route=range(routes), revenue=[rng.uniform(-0.5, 4) * len(group) for group in groups]),
        "route_riders": pd.DataFrame(
            [(route, rider) for route, group in enumerate(groups) for rider in group], columns=["route", "rider"]
        ),
    }


def booking_instance(seed, **sizes):
    return BookingInstance.from_tables(**booking_tables(seed, **sizes))


class Oracle:
    def __init__(self, instance):
        riders = instance.route_riders.groupby("route")["rider"].agg(frozenset)
        self.contracts = {(row.driver, row.level): row for row in instance.contracts.itertuples()}
        self.routes = [
            ((row.driver, row.level), riders[row.route], row.revenue) for row in instance.routes.itertuples()
        ]

    def all_bookings(self):
        by_driver = itertools.groupby(self.contracts, key=lambda contract: contract[0])
        choices = itertools.product(*([None, *contracts] for _, contracts in by_driver))
        return [[contract for contract in choice if contract] for choice in choices]

    def profit(self, booked, present):
        """`present` is a set of riders."""
        if not booked:
            return 0
        first, rest = self.contracts[booked[0]], booked[1:]
        options = [self.profit(rest, present) - first.penalty]
        options += [
            revenue + self.profit(rest, present - riders)
            for contract, riders, revenue in self.routes
            if contract == booked[0] and riders <= present
        ]
        return max(options) - first.fee

    def mean_profit(self, booked, days):
        return np.mean([self.profit(booked, set(np.flatnonzero(day))) for day in days])
