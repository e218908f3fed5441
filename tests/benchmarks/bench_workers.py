"""A batch of MILPs that takes about five minutes, on one worker and on two"""

import tempfile

from harness import command, show

from ridelab.flows import Run

STUDY = ["demo", "--set", "methods=slsf", "--set", "options.slsf.scenarios=100", "--set", "instances.count=150"]


def main():
    seconds = {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            seconds[workers] = command("run", *STUDY, "--workers", workers, "--data", folder)
            solving = Run(f"{folder}/runs/demo").results["seconds"].sum()
        show(f"{workers} worker(s): the whole command", seconds[workers], "s")
        show(f"{workers} worker(s): the solves, added up", solving, "s")
        if workers == 1:
            show(
                "all but solving: start, Prefect, scoring, store, report",
                100 * (1 - solving / seconds[1]),
                "%",
                at_most=10,
            )
    show("speed-up on two workers", seconds[1] / seconds[2], "×", at_least=1.7)
