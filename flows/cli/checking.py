"""The command `ridelab check`."""

import shlex
import sys
from pathlib import Path

from ridelab.flows.check import steps
from ridelab.flows.cli.console import print_networks, print_opening, print_run, progress_bars, terminal
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.opening import opening
from ridelab.flows.study.overrides import masked_assignment, parse_assignments
from ridelab.network.mirror import mirroring

_NO_VERDICT = (
    "There is no verdict, as these settings leave out the records' own drivers. Remove instances.drivers, and set "
    "instances.like_records = true."
)


def check(trips: str, data: Path, sets: list[str], workers: int | None) -> None:
    with progress_bars() as monitor, mirroring(data / "downloads"):
        run, fleet, study_file, kept_file = steps.check(trips, data, parse_assignments(sets), workers, monitor)
    if run.failed:
        print_run(run)
        sys.exit(1)
    said = opening(run, compare(run), wants_verdict=True)
    print_opening(said._replace(objective=""))
    if not said.backtest:
        terminal().print(_NO_VERDICT)
    if fleet:
        terminal().print(f"The fleet is a guess: {fleet.in_words()}. If you know it, set instances.drivers.")
    print_networks(run, said)
    if kept_file:
        terminal().print(f"{kept_file} has your own work in it, and was left as it is.")
    with_sets = f", with {', '.join(map(masked_assignment, sets))} in it" if sets and study_file != Path(trips) else ""
    command = ["ridelab", "run", str(study_file), *([] if data == Path("data") else ["--data", str(data)])]
    terminal().print(f"Report: {run.report}\nStudy:  {study_file}{with_sets}. Edit it, then: {shlex.join(command)}")
