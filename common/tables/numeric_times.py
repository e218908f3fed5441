"""What a number means as a time. Size alone does not say: 28,800 is 08:00, and a spreadsheet's day in 1978."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats

Reading = Literal["epoch", "spreadsheet", "digits", "seconds", "minutes", "hours"]
SECONDS_IN: dict[str, int] = {"seconds": 1, "minutes": 60, "hours": 3600}
"""The readings that give a time of day and no date."""
MEANING: dict[str, str] = {
    "epoch": "time since 1970",
    "spreadsheet": "a spreadsheet's days",
    "digits": "a date's digits, as in 202403310815",
} | {unit: f"{unit} after midnight" for unit in SECONDS_IN}
_DAY = 86_400
_SPREADSHEET_EPOCH_DAYS = 25_569
_PLAUSIBLE_DATES = 20 * 365 * _DAY, 90 * 365 * _DAY  # 1990 to 2060
_POSSIBLE_DATES = 1e8, 5e9


def as_seconds(numbers: Floats, reading: str) -> Floats:
    """Since 1970, or since midnight. NaN where the reading gives no time."""
    if reading in SECONDS_IN:
        return np.where(numbers >= 0, np.round(numbers * SECONDS_IN[reading]), np.nan)
    if reading == "epoch":  # its units lie too far apart to be confused
        seconds = numbers / np.select([numbers > 1e17, numbers > 1e14, numbers > 1e11], [1e9, 1e6, 1e3], 1.0)
    elif reading == "spreadsheet":
        seconds = np.round((numbers - _SPREADSHEET_EPOCH_DAYS) * _DAY)
    else:
        seconds = _from_digits(numbers)
    return np.where((seconds >= _POSSIBLE_DATES[0]) & (seconds <= _POSSIBLE_DATES[1]), seconds, np.nan)


def _from_digits(numbers: Floats) -> Floats:
    """Year, month and day, and any of hour, minute and second."""
    whole = np.where((numbers >= 1e7) & (numbers < 1e14) & (numbers % 1 == 0), numbers, 0).astype(np.int64)
    whole = whole * np.select([whole < 1e8, whole < 1e10, whole < 1e12], [10**6, 10**4, 100], 1)
    month, day, hour, minute, second = (whole // 10**place % 100 for place in (8, 6, 4, 2, 0))
    year = np.clip(whole // 10**10, 1900, 2200)
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    days = (dates - pd.Timestamp(0)).dt.total_seconds().to_numpy(float)
    return np.where((hour < 24) & (minute < 60) & (second < 60), days + 3600 * hour + 60 * minute + second, np.nan)


def plausible_readings(numbers: Floats) -> list[Reading]:
    """Those under which most of the numbers are recent dates, or times within two days of midnight."""
    readings = []
    for reading in get_args(Reading):
        seconds, (low, high) = (
            as_seconds(numbers, reading),
            (0, 2 * _DAY) if reading in SECONDS_IN else _PLAUSIBLE_DATES,
        )
        fits = np.mean((seconds >= low) & (seconds <= high))
        if fits > 0.99 if reading == "digits" else fits >= 2 / 3:  # some epoch times look like digits by chance
            readings.append(reading)
    if (
        readings == ["spreadsheet", "seconds"]
        and np.any(numbers % 1)
        and np.ptp(np.percentile(numbers, [5, 95])) < 1100
    ):
        return ["spreadsheet"]  # fractions of seconds, all within minutes of each other, are not a day's trips
    return readings
