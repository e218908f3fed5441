"""Whether trip records hold days that are worth replaying. A verdict on a scrap of one would mean nothing."""

import numpy as np

from ridelab.common.errors import InputError
from ridelab.network.city import City
from ridelab.network.records.kept import DAY_SECONDS
from ridelab.network.settings import NetworkSettings

MIN_TRIPS_A_DATE = 200
MIN_HOURS = 3
_OTHER_USE = "This file can still give the demand of a study that draws its requests (ridelab init --problem day)."


def require_whole_days(city: City, settings: NetworkSettings, name: str) -> None:
    """`name` is that of the records' file."""
    if cause := _why_not(city, is_cut_to_hours=bool(settings.hours)):
        raise InputError(f"{name} cannot be checked: {cause}. Give every trip of at least one whole day. {_OTHER_USE}")


def _why_not(city: City, is_cut_to_hours: bool) -> str | None:
    if city.recorded is None:
        volume = city.calibration and city.calibration.volume
        if volume and len(volume.dates) == 1:
            return f"all its trips have one timestamp, midnight on {volume.dates[0]}, so it shows no day"
        return "its trips have no start times with a time of day (network.trip_columns.start_time names their column)"
    seconds = city.recorded.second.astype(np.int64)
    days, trips = np.unique(seconds // DAY_SECONDS, return_counts=True)
    first, last = (str(np.datetime64(int(one), "s")).replace("T", " ") for one in (seconds.min(), seconds.max()))
    if first == last:
        return f"all its {len(seconds):,} usable trips start at one moment, {first}"
    if np.ptp(seconds) < 3600 * MIN_HOURS and not is_cut_to_hours:
        return f"its trips span only {np.ptp(seconds) / 60:.0f} minutes, from {first}, which is less than a shift"
    is_whole = np.isin(days, np.array(city.whole_dates, "datetime64[D]").astype(np.int64))
    usual = np.median(trips[is_whole])
    if usual < MIN_TRIPS_A_DATE and len(days) > 1:
        return (
            f"it looks like a sample, with {len(seconds):,} usable trips spread over {len(days):,} dates from "
            f"{first[:10]} to {last[:10]}. A usual date has {usual:.0f}, and a verdict needs {MIN_TRIPS_A_DATE}"
        )
    if usual < MIN_TRIPS_A_DATE:
        return f"it has only {len(seconds):,} usable trips, and a verdict needs {MIN_TRIPS_A_DATE} a date"
    return None
