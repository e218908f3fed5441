"""Training scenarios: which pairs a driver would accept if they were offered."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import InputError

LIKELIHOOD_RANGE = 1e6
"""How many times less likely than the likeliest scenario a mutated one may be."""
MAX_UNCERTAIN_PAIRS = 16
_REPEATS = 2000  # draws in a row that bring no new scenario before the search for more ends


class Scenarios(NamedTuple):
    willing: Bools
    """Scenario × pair."""
    weight: Floats
    """Sums to 1."""


def random_scenarios(p_accept: Floats, count: int, rng: np.random.Generator) -> Scenarios:
    return Scenarios(rng.random((count, len(p_accept))) < p_accept, np.full(count, 1 / count))


def likeliest_scenario(p_accept: Floats) -> Scenarios:
    return Scenarios((p_accept >= 0.5)[None], np.ones(1))


def all_scenarios(p_accept: Floats) -> Scenarios:
    uncertain = _uncertain(p_accept)
    count = int(uncertain.sum())
    if count > MAX_UNCERTAIN_PAIRS:
        raise InputError(
            f"{count} uncertain pairs make 2^{count} scenarios, and 2^{MAX_UNCERTAIN_PAIRS} is the most that "
            "can be listed. Use a smaller instance, or a number of scenarios."
        )
    willing = np.tile(p_accept >= 1, (2**count, 1))
    willing[:, uncertain] = np.arange(2**count)[:, None] >> np.arange(count) & 1
    return _by_likelihood(willing, p_accept)


def mutated_scenarios(p_accept: Floats, count: int, rng: np.random.Generator) -> Scenarios:
    """Distinct scenarios of similar likelihood, weighted by it; fewer than `count` if no more exist.

    Each starts as the likeliest scenario and takes on a random one's entries, in random order, until the next
    would make it `LIKELIHOOD_RANGE` times less likely.
    """
    if np.count_nonzero(_uncertain(p_accept)) <= min(MAX_UNCERTAIN_PAIRS, count.bit_length() + 3):
        every = all_scenarios(p_accept)
        in_range = every.willing[every.weight >= every.weight.max() / LIKELIHOOD_RANGE]
        if len(in_range) <= count:
            return _by_likelihood(in_range, p_accept)
    likeliest = p_accept >= 0.5
    with np.errstate(divide="ignore"):
        flip_cost = np.abs(np.log(p_accept) - np.log1p(-p_accept))
    found: dict[bytes, Bools] = {}
    repeats = 0
    while len(found) < count and repeats < _REPEATS:
        differing = rng.permutation(np.flatnonzero((rng.random(len(p_accept)) < p_accept) != likeliest))
        scenario = likeliest.copy()
        scenario[differing[np.cumsum(flip_cost[differing]) <= np.log(LIKELIHOOD_RANGE)]] ^= True
        repeats = repeats + 1 if scenario.tobytes() in found else 0
        found[scenario.tobytes()] = scenario
    return _by_likelihood(np.array(list(found.values())), p_accept)


def _uncertain(p_accept: Floats) -> Bools:
    return (p_accept > 0) & (p_accept < 1)


def _by_likelihood(willing: Bools, p_accept: Floats) -> Scenarios:
    log_likelihood = np.array([np.log(np.where(row, p_accept, 1 - p_accept)).sum() for row in willing])
    weight = np.exp(log_likelihood - log_likelihood.max())
    return Scenarios(willing, weight / weight.sum())
