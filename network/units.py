"""The units that sources come in."""

from typing import Literal

import numpy as np

from ridelab.common.arrays import KM_PER_MILE, Floats
from ridelab.common.errors import note

TimeUnit = Literal["minutes", "hours", "seconds"]
LengthUnit = Literal["miles", "km", "meters", "feet"]
SpeedUnit = Literal["mph", "kmh"]

MINUTES_IN = {"minutes": 1.0, "hours": 60.0, "seconds": 1 / 60}
KM_IN = {"miles": KM_PER_MILE, "km": 1.0, "meters": 0.001, "feet": 0.0003048}
KMH_IN = {"mph": KM_PER_MILE, "kmh": 1.0}
PLAUSIBLE_KMH = (5, 150)

_SPELLINGS = {
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hour"),
    "seconds": ("s", "sec", "second"),
    "miles": ("mi", "mile"),
    "km": ("kilometer", "kilometers", "kilometre", "kilometres"),
    "meters": ("m", "meter", "metre", "metres"),
    "feet": ("ft", "foot"),
    "mph": ("mi/h",),
    "kmh": ("km/h", "kph", "kmph"),
}


def usual_spelling(unit: object) -> object:
    word = str(unit).strip().lower()
    return next((name for name, others in _SPELLINGS.items() if word in (name, *others)), unit)


def note_absurd_speeds(place: str, minutes: Floats, km: Floats) -> None:
    timed = (minutes > 0) & np.isfinite(minutes) & np.isfinite(km)
    if timed.any():
        speed = np.median(km[timed] / minutes[timed]) * 60
        if not PLAUSIBLE_KMH[0] <= speed <= PLAUSIBLE_KMH[1]:
            note(f"{place}: the median speed is an absurd {speed:,.1f} km/h. Check time_unit and length_unit.")
