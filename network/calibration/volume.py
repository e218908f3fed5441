"""How many trips a day the records hold."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

STRAY = 0.1
"""A date with less than this share of a usual day's trips is not one that the file covers."""


class Volume(NamedTuple):
    dates: list[str]
    """Empty where the records have only times of day, which then count as one day."""
    by_hour: list[float]
    """The trips that start in each hour of a mean day."""
    vehicles: list[float] | None = None
    """How many vehicles start them, where the records have ids."""

    @property
    def trips_a_day(self) -> float:
        return sum(self.by_hour)


def volume_of(by_hour: Mapping[int, int], vehicles: Mapping[int, int], has_dates: bool) -> Volume | None:
    """`by_hour` counts trips by the hours since the start of 1970, and `vehicles` those who made them."""
    if not by_hour:
        return None
    hours, counts = np.array(list(by_hour.items())).T
    days, day = np.unique(hours // 24 if has_dates else np.zeros_like(hours), return_inverse=True)
    totals = np.bincount(day, counts)
    covered = totals >= STRAY * np.average(totals, weights=totals)
    trips, working = (
        (np.bincount(hours % 24, values * covered[day], 24) / covered.sum()).tolist()
        for values in (counts, np.array([vehicles.get(hour, 0) for hour in by_hour]))
    )
    dates = days[covered].astype("datetime64[D]").astype(str).tolist() if has_dates else []
    return Volume(dates, trips, working if vehicles else None)
