"""How well a replay matches its records. Each figure has its own tolerance, and the worst grade is the verdict.

The share served cannot earn a good verdict alone: patient riders or a large fleet would buy it, whatever drivers do.
"""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import pandas as pd

from ridelab.common.text import clock_time, number
from ridelab.network.zones.names import PlaceNames


class Grade(IntEnum):
    GOOD, FAIR, POOR = range(3)

    @property
    def word(self) -> str:
        return self.name.lower()


class Tolerance(NamedTuple):
    """The most that a figure may be off, as a share of the recorded one."""

    label: str
    good: float
    fair: float
    unit: str = ""
    """`served` and `share` are shown as percentages."""


TOLERANCES = {
    "served_share": Tolerance("Requests served", 0.03, 0.10, "served"),
    "driver_hours": Tolerance("Hours on duty a day", 0.10, 0.25),
    "occupied_share": Tolerance("Time on duty with a rider", 0.15, 0.30, "share"),
    "empty_km_per_ride": Tolerance("Empty km a ride", 0.20, 0.40),
    "rides_per_shift": Tolerance("Rides a shift", 0.10, 0.25),
    "rides_per_shift_sd": Tolerance("Spread (SD) of rides a shift", 0.35, 0.70),
    "fares_per_shift": Tolerance("Fares a shift", 0.10, 0.25, "money"),
    "fares_per_shift_sd": Tolerance("Spread (SD) of fares a shift", 0.35, 0.70, "money"),
    "wait_minutes": Tolerance("Mean wait, minutes", 0.35, 0.70),
    "wait_minutes_p90": Tolerance("Wait of 9 riders in 10, minutes", 0.35, 0.70),
}
LOCAL_SERVICE = Tolerance("", 0.15, 0.30, "served")
BUSY_SHARE, BUSY_REQUESTS = 0.02, 20
"""An hour or a zone counts if it has this share of the requests, and this many over all dates."""


class Check(NamedTuple):
    tolerance: Tolerance
    recorded: float
    simulated: float

    @property
    def error(self) -> float:
        if self.simulated == self.recorded:
            return 0.0
        return self.simulated / self.recorded - 1 if self.recorded else math.inf

    @property
    def grade(self) -> Grade:
        off = round(abs(self.error), 9)
        return Grade.GOOD if off <= self.tolerance.good else Grade.FAIR if off <= self.tolerance.fair else Grade.POOR

    def text(self, value: float) -> str:
        return f"{value:.1%}" if self.tolerance.unit in ("served", "share") else number(value)

    def row(self, currency: str) -> dict[str, str]:
        label, good, _, unit = self.tolerance
        return {
            "Figure": f"{label}, {currency}" if unit == "money" and currency else label,
            "Recorded": self.text(self.recorded),
            "Simulated": self.text(self.simulated),
            "Off by": f"{round(100 * self.error):+d}%".replace("+0%", "0%") if math.isfinite(self.error) else "–",
            "Good within": f"{good:.0%}",
            "Match": self.grade.word,
        }


class Weakest(NamedTuple):
    """The busy hour or zone that is served worst."""

    where: str
    share_of_requests: float
    check: Check


class Verdict(NamedTuple):
    figures: dict[str, Check]
    weakest: list[Weakest]
    dates: list[str]

    @property
    def is_a_guess(self) -> bool:
        """Whether the fleet is not that of the records."""
        return "driver_hours" not in self.figures

    @property
    def checks(self) -> list[Check]:
        return [*self.figures.values(), *(one.check for one in self.weakest)]

    @property
    def grade(self) -> Grade:
        return max(Grade.FAIR if self.is_a_guess else Grade.GOOD, *(check.grade for check in self.checks))

    @property
    def worst(self) -> Check:
        """The whole day's figure that is furthest off, for its tolerance."""
        return max(self.figures.values(), key=_how_bad)

    @property
    def decisive(self) -> Check:
        """The same among hours and zones too."""
        return max(self.checks, key=_how_bad)

    def table(self, currency: str = "") -> pd.DataFrame:
        return pd.DataFrame([check.row(currency) for check in self.checks])


def judge(
    whole: pd.DataFrame, by_hour: pd.DataFrame, by_zone: pd.DataFrame, names: PlaceNames | None = None
) -> Verdict:
    """From one method's rows of the backtest's three tables. Figures are means over the dates."""
    means = whole.dropna(subset=["recorded", "simulated"]).groupby("figure")[["recorded", "simulated"]].mean()
    figures = {
        name: Check(tolerance, *map(float, means.loc[name]))
        for name, tolerance in TOLERANCES.items()
        if name in means.index
    }
    weakest = [
        *_weakest(by_hour, "hour", lambda hour: f"the hour from {clock_time(float(hour))}"),
        *_weakest(by_zone, "zone", (names or PlaceNames()).with_id),
    ]
    return Verdict(figures, weakest, sorted(set(map(str, whole["date"]))))


def service_by(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """The `requests` and `served_share` of each hour or zone, over all dates together."""
    totals = table.assign(served=table["requests"] * table["served_share"]).groupby(key)[["requests", "served"]].sum()
    return totals.assign(served_share=totals["served"] / totals["requests"])


def _weakest(table: pd.DataFrame, key: str, in_words: Callable[[str], str]) -> Iterator[Weakest]:
    if table.empty:
        return
    service = service_by(table, key)
    share = service["requests"] / service["requests"].sum()
    served = service.loc[(share >= BUSY_SHARE) & (service["requests"] >= BUSY_REQUESTS), "served_share"]
    for name, value in served.nsmallest(1).items():
        where = in_words(str(name))
        check = Check(LOCAL_SERVICE._replace(label=f"Served in {where}"), 1.0, float(value))
        yield Weakest(where, float(share.to_dict()[name]), check)


def _how_bad(check: Check) -> tuple[Grade, float]:
    return check.grade, abs(check.error) / check.tolerance.good
