"""Which dates the records cover from start to end."""

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Ints
from ridelab.network.calibration.volume import STRAY
from ridelab.network.records.kept import DAY_SECONDS

_QUARTER_HOUR = 900
MIN_MISSING_SHARE = 0.01
"""A date is incomplete only if the hours that it lacks hold this share of the other dates' trips."""
NEARLY_NONE = 0.05
"""It lacks them if it has less than this share of the trips that the other dates suggest for them."""
BY_CHANCE = 1e-4
"""And if a whole date with as few trips would look so less often than this."""


def trips_by_date(second: NDArray[np.uint32]) -> dict[str, Ints]:
    """For each date that has trips, in order, how many start in each quarter hour."""
    if not len(second):
        return {}
    first, last = int(second.min()) // DAY_SECONDS, int(second.max()) // DAY_SECONDS
    quarters, days = DAY_SECONDS // _QUARTER_HOUR, last - first + 1
    counts = np.bincount(second // _QUARTER_HOUR - first * quarters, minlength=days * quarters).reshape(days, -1)
    return {str(np.datetime64(first + int(day), "D")): counts[day] for day in np.flatnonzero(counts.any(axis=1))}


def whole_dates(trips: dict[str, Ints]) -> list[str]:
    """Without stray dates, a first that starts late, and a last that stops early. The fullest always stays."""
    if len(trips) < 2:
        return list(trips)
    totals = {date: int(counts.sum()) for date, counts in trips.items()}
    usual = np.average(list(totals.values()), weights=list(totals.values()))
    dates = [date for date, total in totals.items() if total >= STRAY * usual]
    if len(dates) < 2:
        return dates
    first, last, everything = trips[dates[0]], trips[dates[-1]], np.sum([trips[date] for date in dates], axis=0)
    starts_late = _lacks_its_start(first, everything - first)
    stops_early = _lacks_its_start(last[::-1], (everything - last)[::-1])
    return dates[int(starts_late) : len(dates) - int(stops_early)] or [max(dates, key=totals.__getitem__)]


def _lacks_its_start(date: Ints, others: Ints) -> bool:
    from scipy.special import bdtr

    so_far, total, usual_share = np.cumsum(date), int(date.sum()), np.cumsum(others) / others.sum()
    is_lacking = (usual_share >= MIN_MISSING_SHARE) & (so_far <= NEARLY_NONE * usual_share * total)
    return bool(np.any(is_lacking & (bdtr(so_far, total, usual_share) < BY_CHANCE)))
