"""Scoring lik-5's offers on 5,000 scenarios, Chicago 20 × 20, one thread"""

import numpy as np
from harness import chicago, fastest, show
from scipy.optimize import linear_sum_assignment

from ridelab.generation import MenusSettings
from ridelab.solve import solve
from ridelab.solve.menus import evaluator, recourse
from ridelab.solve.menus.offers import read_offers

SCENARIOS = 5000


def scipy_loop(instance, offers):
    """What the kernel gives for each scenario, from an assignment in SciPy."""
    pairs, rng = instance.arrays, np.random.default_rng(0)
    p, margin, penalty = np.zeros((3, len(instance.drivers), len(instance.requests)))
    cells = pairs.driver[offers.pair], pairs.request[offers.pair]
    p[cells], penalty[cells] = instance.acceptance(offers.pay, offers.pair), pairs.penalty[offers.pair]
    margin[cells] = pairs.reward[offers.pair] - offers.pay
    uncertain = np.where((p > 0) & (p < 1), p, 0.5)
    log_odds, assigned, outcomes = np.log(uncertain / (1 - uncertain)), np.zeros_like(p), []
    for accepted in rng.random((SCENARIOS, *p.shape)) < p:
        at_stake = (penalty * accepted).sum(axis=1)
        weight = np.maximum(margin + at_stake[:, None], 0) * accepted
        drivers, requests = linear_sum_assignment(weight, maximize=True)
        gains = weight[drivers, requests]
        matched, accepts = gains > 0, accepted.sum(axis=1)
        assigned[drivers, requests] += matched
        accepts[drivers[matched]] = 0
        value = gains.sum() - at_stake.sum()
        outcomes.append((value, np.vdot(log_odds, accepted), matched.sum(), np.count_nonzero(accepts), accepts.sum()))
    return np.array(outcomes)


def main():
    ours = theirs = 0
    for number in range(10):
        instance = MenusSettings().generate(chicago(), number=number)
        offers = read_offers(instance, solve(instance, "lik-5").decisions)
        seconds, simulation = fastest(evaluator.simulate, instance, offers, SCENARIOS, 1)
        loop_seconds, outcomes = fastest(scipy_loop, instance, offers)
        values = simulation.outcomes[:, recourse.VALUE]
        assert abs(values.mean() - outcomes[:, 0].mean()) < 6 * values.std() / SCENARIOS**0.5
        ours, theirs = ours + seconds, theirs + loop_seconds
    show("ridelab, an instance", 100 * ours, "ms")
    show("a loop over linear_sum_assignment", 100 * theirs, "ms")
    show("speed-up", theirs / ours, "×", at_least=15)
