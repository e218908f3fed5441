"""Supplier choice: one instance of 500 × 500, and the study's 1,440 small ones"""

import tempfile

from harness import command, in_fresh_process, show

from ridelab.flows import Run
from ridelab.generation import ChoiceSettings
from ridelab.solve import evaluate, solve


def measure(method, options):
    instance = ChoiceSettings(requests=500, drivers=500).generate()
    solution = solve(instance, method, **options)
    return solution.seconds, 100 * evaluate(instance, solution).metrics["achievement_ratio"]


def main():
    (seconds, ours), memory = in_fresh_process(measure, "ascent", {})
    show("500 × 500: ascent", seconds, "s", at_most=10)
    show("500 × 500: peak memory", memory, "GB", at_most=2)
    for method, options in (("ctr", {}), ("hrc", {"menu_size": 1, "time_limit": 600})):
        seconds, theirs = measure(method, options)
        show(f"500 × 500: points of achievement above {method} ({seconds:.1f} s)", ours - theirs, at_least=0)
    with tempfile.TemporaryDirectory() as folder:
        seconds = command("run", "choice", "--set", "methods=ctr,dec,ascent", "--data", folder)
        mean = 100 * Run(f"{folder}/runs/choice").results.groupby("method")["achievement_ratio"].mean()
    show("the study with ctr, dec and ascent", seconds, "s", at_most=120)
    show("the study: points of achievement of ascent above ctr", mean["ascent"] - mean["ctr"], at_least=4.8)
