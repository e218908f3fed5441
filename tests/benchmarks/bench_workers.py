"""About five minutes of the choice study's MILPs, on one worker and on two"""

import tempfile

from harness import command, show, timed

from ridelab.flows import Run, load_study
from ridelab.solve import evaluate, solve

# No solve here stops at a time limit, which would flatter the speed-up.
STUDY = ["choice", "--set", "methods=hrc", "--set", "instances.count=4"]


def plain_loop():
    """Generate, solve and score a tenth of the cases through the API. Returns the seconds of solving."""
    solving = 0.0
    for case in load_study("choice").cases[::10]:
        instance = case.instances.generate(seed=case.seed)
        solution = solve(instance, "hrc")
        evaluate(instance, solution)
        solving += solution.seconds
    return solving


def main():
    plain_loop()
    work, solving = timed(plain_loop)
    work_per_solving, seconds = work / solving, {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            seconds[workers] = command("run", *STUDY, "--workers", workers, "--data", folder)
            solving = Run(f"{folder}/runs/choice").results["seconds"].sum()
        show(f"{workers} worker(s): the whole command", seconds[workers], "s")
        show(f"{workers} worker(s): the solves, added up", solving, "s")
        if workers == 1:
            beyond = 1 - work_per_solving * solving / seconds[1]
            show("beyond a plain loop: start, Prefect, store, report", 100 * beyond, "%", at_most=10)
    show("speed-up on two workers", seconds[1] / seconds[2], "×", at_least=1.7)
