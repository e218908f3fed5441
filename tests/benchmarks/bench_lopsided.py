"""Our methods against the true optimum of tiny instances, and choice and booking in lopsided markets"""

import itertools
import warnings
from functools import partial

import numpy as np
from harness import LOW_ACCEPTANCE, chicago, show
from menus_oracle import best_at_min_pay, best_on_a_pay_grid, expected_value

from ridelab.generation import BookingSettings, ChoiceSettings, MenusSettings
from ridelab.solve import evaluate, solve
from ridelab.solve.choice.evaluator import simulate
from ridelab.solve.choice.menus import read_menus

LOPSIDED = ((3, 40), (40, 3), (20, 300), (300, 20), (3, 1000), (1000, 3))


def show_shortfall(what, found, best):
    show(f"{what}: below the optimum in all", 100 * (1 - np.sum(found) / np.sum(best)), "%")
    show(f"{what}: at most", 100 * np.max(np.subtract(best, found)) / np.mean(best), "%")


def tiny_menus():
    for method, optimum, shapes in (
        ("ascent-fixed", best_at_min_pay, ((3, 3), (2, 5), (5, 2), (1, 10))),
        ("ascent", partial(best_on_a_pay_grid, levels=10), ((2, 2), (1, 4), (4, 1))),
    ):
        instances = [
            MenusSettings(requests=requests, drivers=drivers, **wages).generate(chicago(), number=number)
            for (requests, drivers), wages, number in itertools.product(shapes, ({}, LOW_ACCEPTANCE), range(10))
        ]
        best = list(map(optimum, instances))
        for name in (method.replace("ascent", "single"), method):
            show_shortfall(
                f"menus, {name}", [expected_value(one, solve(one, name).decisions) for one in instances], best
            )


def tiny_choice():
    """The optimum is that of the scoring scenarios themselves, which flatters it."""
    found, best = [], []
    for (requests, drivers), number in itertools.product(((2, 5), (5, 2), (1, 10)), range(5)):
        instance = ChoiceSettings(requests=requests, drivers=drivers).generate(number=number)
        every = [np.flatnonzero(offered) for offered in itertools.product((0, 1), repeat=len(instance.pairs))]
        ours = read_menus(instance, solve(instance, "ascent").decisions)
        values = np.array([simulate(instance, pairs, 5000, 0).objective.mean() for pairs in [ours, *every]])
        found.append(values[0] - values[1])  # counted from showing nothing, as the objective's zero is arbitrary
        best.append(values.max() - values[1])
    show_shortfall("choice, ascent", found, best)


def lopsided_choice():
    leads = []
    for (requests, drivers), city in itertools.product(LOPSIDED, (None, chicago())):
        instance = ChoiceSettings(requests=requests, drivers=drivers).generate(city)
        ours, *others = (evaluate(instance, solve(instance, name)).objective for name in ("ascent", "ctr", "msm"))
        leads.append(ours - max(others))
    show("choice: ascent's least lead over ctr and msm", min(leads), at_least=0)


def lopsided_booking():
    leads, gaps = [], []
    for (riders, drivers), variant in itertools.product(
        ((10, 300), (300, 10), (3, 1000), (600, 3)), ("pen-2", "fee-2")
    ):
        instance = BookingSettings(variant=variant, riders=riders, drivers=drivers).generate()
        plans = {name: solve(instance, name, time_limit=60) for name in ("benders", "evp", "deterministic")}
        ours, *others = (evaluate(instance, plan) for plan in plans.values())
        rival = max(0, *(other.objective for other in others))
        print(f"  {variant}, {riders} riders × {drivers} drivers: {ours.objective:.2f} against {rival:.2f}", end="")
        print(f", in {plans['benders'].seconds:.1f} s", flush=True)
        leads.append((ours.objective - rival) / (ours.objective_se + 1e-9))
        gaps.append(plans["benders"].gap)
    show("booking: benders' least lead, in standard errors", min(leads), at_least=-2)
    show("booking: benders' largest proven gap", 100 * max(gaps), "%", at_most=0.5)


def main():
    warnings.simplefilter("ignore")
    tiny_menus()
    tiny_choice()
    lopsided_choice()
    lopsided_booking()
