"""ascent on large markets in Chicago"""

from harness import chicago, in_fresh_process, show

from ridelab.generation import MenusSettings
from ridelab.solve import bound, evaluate, solve


def measure(size):
    instance = MenusSettings(requests=size, drivers=size).generate(chicago())
    ours, start = solve(instance, "ascent"), solve(instance, "lik-5")
    return ours.seconds, evaluate(instance, ours).objective, evaluate(instance, start).objective, bound(instance)


def main():
    chicago()
    per_pair = {}
    for size, limit in ((200, 6), (1000, 300)):
        (seconds, ours, start, ceiling), memory = in_fresh_process(measure, size)
        per_pair[size] = seconds / size**2
        show(f"{size} × {size}: time", seconds, "s", at_most=limit)
        show(f"{size} × {size}: above lik-5", 100 * (ours / start - 1), "%", at_least=0)
        show(f"{size} × {size}: below the bound", 100 * (1 - ours / ceiling), "%")
        show(f"{size} × {size}: peak memory", memory, "GB", at_most=2)
    show("time for a pair at 1,000 over that at 200", per_pair[1000] / per_pair[200], at_most=1)
