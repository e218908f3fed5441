"""benders on 200 drivers, 200 riders and 200 scenarios, against one undivided SAA-R model on HiGHS"""

from harness import show, timed

from ridelab.generation import BookingSettings
from ridelab.solve import SolverError, evaluate, solve


def undivided(instance, limit):
    """Its seconds to prove 0.5%, and whether it did. It is stopped once it has taken over `limit`."""
    try:
        solution = solve(instance, "saa-r", split=False, gap=0.005, time_limit=limit)
    except SolverError:
        return limit, False
    return solution.seconds, solution.status == "optimal"


def main():
    for variant in ("pen-1", "pen-2", "pen-fee", "fee-2"):
        instance, gap = BookingSettings(variant=variant).generate(), 0.02 if variant == "fee-2" else 0.005
        solution = solve(instance, "benders", gap=gap)
        show(f"{variant}: proven gap", 100 * solution.gap, "%", at_most=100 * gap)
        show(f"{variant}: time", solution.seconds, "s", at_most=300 if variant == "fee-2" else 30)
        if variant != "fee-2":
            seconds, finished = undivided(instance, 12 * solution.seconds)
            what = "finished" if finished else "stopped unfinished"
            show(
                f"{variant}: the undivided model's time over that ({what})",
                seconds / solution.seconds,
                "×",
                at_least=10,
            )
        evaluate(instance, solution, scenarios=1)
        show(f"{variant}: scoring on 2,000 days", timed(evaluate, instance, solution)[0], "s", at_most=10)
