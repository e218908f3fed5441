"""What else is not equal between two cases, of one run or of two: their drivers, requests and fares."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import WhatIf
from ridelab.solve.wording import MAX_ROWS, Contrast


class Side(NamedTuple):
    run: Run
    rows: pd.DataFrame
    """Its results. The settings are those of the first one's case."""

    @property
    def case(self) -> dict[str, Any]:
        name = self.rows["case"].iloc[0]
        return dict(next(case for case in self.run.manifest["cases"] if case["name"] == name))

    def changed(self, other: "Side", section: str) -> list[str]:
        """A file counts by its content. A setting that an earlier release lacked does not count."""
        mine, theirs = (
            {
                name: side.run.manifest["sources"].get(str(value), value)
                for name, value in (side.case[section] or {}).items()
            }
            for side in (self, other)
        )
        return [name for name, value in theirs.items() if mine.get(name, value) != value]


def sides_of(run: Run, what_if: WhatIf) -> tuple[Side, Side]:
    return Side(run, what_if.rows if what_if.base is None else what_if.base), Side(run, what_if.rows)


def no_response(pairs: Iterable[tuple[Side, Side]]) -> list[str]:
    found = []
    for before, after in pairs:
        contrast = Contrast(before.case["instances"], after.case["instances"], before.changed(after, "instances"))
        found += after.run.problem.wording.no_response(contrast)
    return list(dict.fromkeys(found))


def no_response_in(run: Run, changes: list[WhatIf]) -> list[str]:
    """For a run's what-ifs, and for what `--set` changed."""
    settings = run.manifest["cases"][0]["instances"]
    overridden = [key.removeprefix("instances.") for key in run.manifest.get("overrides") or ()]
    found = no_response(sides_of(run, one) for one in changes)
    return list(dict.fromkeys(found + run.problem.wording.no_response(Contrast(settings, settings, overridden))))


def what_differs(before: Side, after: Side) -> str:
    """Such as `requests (900 → 850), fares (by fare_level)`. Empty if nothing is known to."""
    wording = after.run.problem.wording
    network = before.changed(after, "network")
    changed = [*before.changed(after, "instances"), *(name for name in network if name == "congestion")]
    causes = [f"network.{name}" for name in network if name != "congestion"]
    if before.case["seed"] != after.case["seed"]:
        causes.append("seed")
    if before.run.replayed_dates(before.case["name"]) != after.run.replayed_dates(after.case["name"]):
        causes.append("dates")
    was, now = (side.rows.mean(numeric_only=True) for side in (before, after))
    moved, found = wording.moved(was, now, before.run == after.run), []
    for what, names in wording.made_from(after.case["instances"]).items():
        if words := moved.get(what) or ", ".join(f"by {name}" for name in changed if name in names):
            found.append(f"{what} ({words})")
    if causes:
        found.append(f"perhaps all that is drawn ({', '.join(causes)})")
    return ", ".join(found)


def differing_lines(pairs: Iterable[tuple[str, Side, Side]]) -> list[str]:
    """A line for each named pair whose drivers, requests or fares differ."""
    lines = [f"{name}: {words}" for name, before, after in pairs if (words := what_differs(before, after))]
    lines = list(dict.fromkeys(lines))
    return lines if len(lines) <= MAX_ROWS else [*lines[:MAX_ROWS], f"And {len(lines) - MAX_ROWS:,} more."]
