"""Scoring offers on simulated drivers."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats
from ridelab.common.errors import note
from ridelab.common.tables import TableSource
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.scenarios import MAX_UNCERTAIN_PAIRS, all_scenarios
from ridelab.generation.pairs import pair_ids
from ridelab.generation.streams import Keys, keys_for
from ridelab.solve.menus import recourse
from ridelab.solve.menus.offers import PAY_TOLERANCE, Offers, read_offers
from ridelab.solve.problem import Part, Score, Scoring, mean_and_se

_PILOT_SCENARIOS = 31


class MenusScoring(Scoring):
    scenarios: int = Field(5000, ge=1, le=10_000_000)
    """How many sets of drivers' answers to simulate."""


class Simulation(NamedTuple):
    outcomes: Floats
    """A row for each scenario, with the columns that `recourse` names."""
    accepted: Floats
    """The share of scenarios in which each offer was accepted."""
    assigned: Floats

    @property
    def weighted_value(self) -> float:
        """The papers' score: random scenarios weighted by their likelihood again, which biases it."""
        log_likelihood = self.outcomes[:, recourse.LOG_LIKELIHOOD]
        weights = np.exp(log_likelihood - log_likelihood.max())
        return float(np.average(self.outcomes[:, recourse.VALUE], weights=weights))


class Draws(NamedTuple):
    """A pair meets the same draws whatever else is offered, so methods are compared on the same drivers."""

    requests: Keys
    drivers: Keys

    @classmethod
    def by_id(cls, instance: MenusInstance, seed: int) -> Self:
        return cls(
            keys_for(seed, "request", instance.requests["request"].to_numpy()),
            keys_for(seed, "driver", instance.drivers["driver"].to_numpy()),
        )

    def keys(self, instance: MenusInstance, offers: Offers) -> Keys:
        return self.requests[instance.arrays.request[offers.pair]] + self.drivers[instance.arrays.driver[offers.pair]]


def simulate(instance: MenusInstance, offers: Offers, scenarios: int, draws: Draws) -> Simulation:
    p_accept, rules = instance.acceptance(offers.pay, offers.pair), instance.rules
    uncertain = np.where((p_accept > 0) & (p_accept < 1), p_accept, 0.5)
    market = recourse.market_of(instance, offers)
    drivers = recourse.Drivers(
        keys=draws.keys(instance, offers),
        p_accept=p_accept,
        log_odds=np.log(uncertain / (1 - uncertain)),
        accept_limit=rules.accept_limit if rules.accept_limit < rules.menu_size else 0,
        liking=np.zeros(len(p_accept)),
        times_accepted=np.zeros(len(p_accept)),
    )
    # Prices vary little between scenarios, so those of a few make a start that speeds up all the rest.
    prices = np.zeros((min(_PILOT_SCENARIOS, scenarios // 6 + 1), len(instance.requests)), np.int64)
    recourse.simulate(market, drivers, prices[0].copy(), np.zeros((len(prices), recourse.OUTCOMES)), prices)
    drivers.times_accepted[:] = market.times_assigned[:] = 0
    outcomes = np.zeros((scenarios, recourse.OUTCOMES))
    recourse.simulate(market, drivers, np.median(prices, axis=0).astype(np.int64), outcomes, prices)
    return Simulation(outcomes, drivers.times_accepted / scenarios, market.times_assigned / scenarios)


def _weighted(instance: MenusInstance, offers: Offers, simulation: Simulation) -> float:
    """Over all scenarios where there are no more than were drawn, as the paper on fixed pay has it. That is exact."""
    p_accept, rules = instance.acceptance(offers.pay, offers.pair), instance.rules
    uncertain = np.count_nonzero((p_accept > 0) & (p_accept < 1))
    if uncertain > min(MAX_UNCERTAIN_PAIRS, np.log2(len(simulation.outcomes))) or rules.accept_limit < rules.menu_size:
        return simulation.weighted_value
    market, offered = recourse.market_of(instance, offers), np.ones(len(p_accept), np.bool_)
    return recourse.weighted_value(market, *all_scenarios(p_accept), offered, np.zeros(recourse.OUTCOMES))


def evaluate(instance: MenusInstance, decisions: TableSource, scoring: MenusScoring, seed: int) -> Score:
    offers, pairs = read_offers(instance, decisions), instance.arrays
    overpaid = np.count_nonzero(offers.pay > pairs.max_pay[offers.pair] + PAY_TOLERANCE)
    if overpaid:
        note("Some offers pay more than max_pay. They were scored as they are, but the bound does not hold for them.")
    simulation = simulate(instance, offers, scoring.scenarios, Draws.by_id(instance, seed))
    mean = simulation.outcomes.mean(axis=0)
    fare = instance.requests["fare"].to_numpy()[pairs.request[offers.pair]]
    objective, se = mean_and_se(simulation.outcomes[:, recourse.VALUE])
    served = mean[recourse.MATCHED]
    metrics = {
        "objective_weighted": _weighted(instance, offers, simulation),
        "unmatched_requests": len(instance.requests) - mean[recourse.MATCHED],
        "unhappy_drivers": mean[recourse.UNHAPPY_DRIVERS],
        "unhappy_requests": mean[recourse.UNHAPPY_REQUESTS],
        "profit": simulation.assigned @ (instance.rules.booking_fee + fare - offers.pay),
        "driver_income": simulation.assigned @ offers.pay,
        "served_share": served / len(instance.requests) if len(instance.requests) else 1.0,
        "served_requests": served,
        "wait_minutes": simulation.assigned @ pairs.wait_minutes[offers.pair] / (served or 1),
        "penalties": max(simulation.assigned @ (pairs.reward[offers.pair] - offers.pay) - objective, 0.0),
        "offers": len(offers.pair),
        "accepted_offers": simulation.accepted.sum(),
        "offers_above_max_pay": overpaid,
    }
    by_offer = {"fare": fare, "pay": offers.pay, "accepted": simulation.accepted, "assigned": simulation.assigned}
    tables = {"by_offer": pd.DataFrame(pair_ids(instance, offers.pair) | by_offer)}
    metrics = {name: float(value) for name, value in metrics.items()}
    # An instance holds only each pair's reward, so the bonus and the cost of the wait cannot be told apart.
    bonus = float(simulation.assigned @ (pairs.reward[offers.pair] - instance.rules.booking_fee - fare))
    parts = (
        Part("profit", "of profit", "money", metrics["profit"]),
        Part("bonus", "of bonus for matches (instances.bonus_min, bonus_max) net of riders' waits", "points", bonus),
        Part("unhappy_drivers", "for unhappy drivers", "points", -metrics["penalties"]),
    )
    return Score(objective, se, metrics, not overpaid, tables, parts=parts)
