"""ascent in markets of every shape, against single, lik-k and the bound; and for drivers with other limits"""

import itertools
import warnings

import numpy as np
import pandas as pd
from harness import LOW_ACCEPTANCE, chicago, manhattan, show

from ridelab.generation import MenusSettings
from ridelab.solve import bound, evaluate, solve

SIDES = (3, 20, 60, 250, 1000)
HURRIED = {"effort": 0.001, "time_limit": 1e-9}
OURS = {"ascent": {}, "ascent, hurried": HURRIED, "ascent-fixed": {}, "ascent-fixed, hurried": HURRIED}
LIKELIEST = [f"lik-{size}" for size in range(1, 6)]


def market(instance):
    """Each method's objective; and for ours, how many standard errors it is above the best rule that it must match."""
    scores = {
        name: evaluate(instance, solve(instance, name.split(",")[0], **OURS.get(name, {})), scenarios=2000)
        for name in [*LIKELIEST, "single-fixed", "single", *OURS]
    }
    row = {name: score.objective for name, score in scores.items()} | {"bound": bound(instance)}
    for name in OURS:
        rules = [*LIKELIEST, "single-fixed" if "fixed" in name else "single"]
        ours, best = scores[name], scores[max(rules, key=row.get)]
        row[f"z {name}"] = (ours.objective - best.objective) / (np.hypot(ours.objective_se, best.objective_se) + 1e-9)
    return row


def every_shape():
    rows = {}
    for city, (acceptance, wages), requests, drivers in itertools.product(
        (chicago, manhattan), (("high", {}), ("low", LOW_ACCEPTANCE)), SIDES, SIDES
    ):
        instance = MenusSettings(requests=requests, drivers=drivers, **wages).generate(city())
        rows[city.__name__, acceptance, requests, drivers] = market(instance)
    table = pd.DataFrame(rows).T.rename_axis(["city", "acceptance", "requests", "drivers"])
    shown = table[["lik-5", "single", "ascent, hurried", "ascent", "bound"]]
    print("  " + shown.round(2).to_string().replace("\n", "\n  "))
    sides = np.sign(table.index.get_level_values("drivers") - table.index.get_level_values("requests"))
    more = pd.Index(np.array(["requests", "neither", "drivers"])[sides + 1], name="more")
    sums = shown.div(table["bound"], axis=0).groupby(["acceptance", more]).mean()
    print("  Mean share of the bound, in %\n  " + (100 * sums).round(1).to_string().replace("\n", "\n  "))
    for name in OURS:
        show(f"{name}: least lead over a simple rule, in standard errors", table[f"z {name}"].min(), at_least=-2)


def other_limits():
    for limits, rival in (
        ({"capacity": 2, "drivers": 10}, "slsf"),
        ({"capacity": 3}, "slsf"),
        ({"max_accepts": 1}, "blsf"),
        ({"max_accepts": 2}, "blsf"),
    ):
        instances = [MenusSettings(**limits).generate(chicago(), number=number) for number in range(4)]
        mean = {
            name: np.mean([evaluate(one, solve(one, name)).objective for one in instances])
            for name in (rival, "ascent-fixed", "ascent")
        }
        for name in ("ascent-fixed", "ascent"):
            show(f"{limits}: {name} above {rival}", 100 * (mean[name] / mean[rival] - 1), "%", at_least=0)


def main():
    warnings.simplefilter("ignore")
    every_shape()
    other_limits()
