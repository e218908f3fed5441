"""About five minutes of the choice study's MILPs, on one worker and on two"""

import tempfile

from harness import command, show

from ridelab.flows import Run

# No solve here stops at a time limit, which would flatter the speed-up.
STUDY = ["choice", "--set", "methods=hrc", "--set", "instances.count=3"]


def main():
    seconds = {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            seconds[workers] = command("run", *STUDY, "--workers", workers, "--data", folder)
            solving = Run(f"{folder}/runs/choice").results["seconds"].sum()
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
