"""ascent at a city's scale and in small rounds, against release 0.1.0 and single, in Chicago"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import LOW_ACCEPTANCE, chicago, command, in_fresh_process, released, show, timed

from ridelab.generation import MenusInstance, MenusSettings
from ridelab.solve import bound, evaluate, read_instance, solve


def as_released(folder):
    quick = ["--set", "evaluation.bound=false", "--set", "evaluation.scenarios=1"]
    command("solve", folder, "--method", "ascent", "--out", folder / "out", *quick, env=released())
    return pd.read_parquet(folder / "out/offers.parquet"), pd.read_parquet(folder / "out/results.parquet")["seconds"][0]


def against_the_release(what, settings):
    rows = []
    for number in range(3):
        with tempfile.TemporaryDirectory() as folder:
            MenusSettings(requests=1000, drivers=1000, **settings).generate(chicago(), number=number).write(folder)
            plans, instance = {"released": as_released(Path(folder))}, read_instance(folder)
        for method in ("ascent", "single"):
            solution = solve(instance, method)
            plans[method] = solution.decisions, solution.seconds
        rows += [(name, evaluate(instance, offers).objective, seconds) for name, (offers, seconds) in plans.items()]
        rows.append(("bound", bound(instance), np.nan))
    mean = pd.DataFrame(rows, columns=["method", "objective", "seconds"]).groupby("method").mean()
    objective, seconds = mean["objective"], mean["seconds"]
    print("  " + mean.round(2).to_string().replace("\n", "\n  "))
    show(f"{what}: the release's time over ascent's", seconds["released"] / seconds["ascent"], "×", at_least=10)
    for other in ("released", "single"):
        show(f"{what}: ascent above {other}", 100 * (objective["ascent"] / objective[other] - 1), "%", at_least=0)


def whole_market(settings):
    city, started = chicago(), time.perf_counter()
    instance = MenusSettings(requests=10_000, drivers=20_000, nearest_drivers=30, **settings).generate(city)
    ours = evaluate(instance, solve(instance, "ascent"), scenarios=500).objective
    seconds = time.perf_counter() - started
    return seconds, ours, evaluate(instance, solve(instance, "single"), scenarios=500).objective, bound(instance)


def small_round(tables):
    return solve(MenusInstance.from_tables(**tables), "ascent", effort=0.01)


def main():
    solve(MenusSettings().generate(chicago()), "ascent")
    for name, settings in (("high", {}), ("low", LOW_ACCEPTANCE)):
        against_the_release(f"1,000 × 1,000, {name} acceptance", settings)
        (seconds, ours, single, ceiling), memory = in_fresh_process(whole_market, settings)
        what = f"10,000 × 20,000, {name} acceptance"
        show(f"{what}: generate, solve and score", seconds, "s", at_most=60)
        show(f"{what}: peak memory", memory, "GB", at_most=2)
        show(f"{what}: above single", 100 * (ours / single - 1), "%", at_least=0)
        show(f"{what}: below the bound", 100 * (1 - ours / ceiling), "%")
        rounds = [MenusSettings(requests=30, drivers=250, **settings).generate(chicago(), number=n) for n in range(50)]
        median = np.median([timed(small_round, one.tables() | dict(one.rules))[0] for one in rounds])
        show(f"30 × 250, {name} acceptance, effort 0.01, from tables", 1000 * median, "ms", at_most=20)
