"""ascent against the published methods, Chicago 20 × 20 (about 3 minutes an instance; INSTANCES sets how many)"""

import itertools
import os
import warnings

import pandas as pd
from harness import chicago, show

from ridelab.common.jit import clock
from ridelab.generation import MenusSettings
from ridelab.generation.streams import derive
from ridelab.solve import bound, evaluate, solve
from ridelab.solve.menus.incentives import ItOptions, iterates, own_estimates
from ridelab.solve.menus.offers import offers_table


def published(instance):
    """slsf, and sol-it under both ways to pick a round, from one run of the rounds."""
    options, seed, started, rounds = ItOptions(), derive(instance.seed, "method"), clock(), []
    for one in itertools.islice(iterates(instance, options, options.fixed_scenarios, seed), options.iterations + 1):
        estimates = own_estimates(instance, one.offers, options, seed)
        rounds.append(estimates | {"offers": offers_table(instance, one.offers), "seconds": clock() - started})
    yield "slsf", rounds[0]["offers"], rounds[0]["seconds"]
    for name, estimate in (("sol-it", "weighted_estimate"), ("sol-it, select_by plain", "plain_estimate")):
        yield name, max(rounds, key=lambda one: one[estimate])["offers"], rounds[-1]["seconds"]


def main():
    warnings.simplefilter("ignore")
    rows = []
    for number in range(int(os.environ.get("INSTANCES", "8"))):
        instance = MenusSettings().generate(chicago(), number=number)
        ours = {name: solve(instance, name) for name in ("lik-5", "single", "ascent-fixed", "ascent")}
        ours["slsf, random, 3 s"] = solve(instance, "slsf", sampling="random", time_limit=3)
        for name, offers, seconds in [*((name, one, one.seconds) for name, one in ours.items()), *published(instance)]:
            score = evaluate(instance, offers)
            unmatched = score.metrics["unmatched_requests"]
            rows.append(
                (name, score.objective, score.metrics["objective_weighted"], unmatched, seconds, bound(instance))
            )
            print(f"  instance {number}, {name}:", *(f"{figure:.3f}" for figure in rows[-1][1:]), flush=True)
    methods = pd.DataFrame(rows, columns=["method", "objective", "weighted", "unmatched", "seconds", "bound"]).groupby(
        "method"
    )
    mean = methods.mean().assign(se=methods["objective"].sem())
    print("  " + mean.sort_values("objective").round(3).to_string().replace("\n", "\n  "))
    objective, ascent, sol_it = mean["objective"], mean.loc["ascent"], mean.loc["sol-it"]
    for ours, theirs in (("ascent", "sol-it"), ("ascent", "sol-it, select_by plain"), ("ascent-fixed", "slsf")):
        show(f"{ours} above {theirs}", 100 * (objective[ours] / objective[theirs] - 1), "%", at_least=2.5)
    show("ascent's unmatched requests over sol-it's", ascent["unmatched"] / sol_it["unmatched"], at_most=1)
    show("sol-it's time over ascent's", sol_it["seconds"] / ascent["seconds"], "×", at_least=200)
    show("ascent below the bound", 100 * (1 - ascent["objective"] / ascent["bound"]), "%")
