"""The units that sources come in."""

import re
from collections.abc import Collection
from typing import Literal

from ridelab.common.arrays import KM_PER_MILE

TimeUnit = Literal["minutes", "hours", "seconds"]
LengthUnit = Literal["miles", "km", "meters", "feet"]
SpeedUnit = Literal["mph", "kmh"]

MINUTES_IN = {"minutes": 1.0, "hours": 60.0, "seconds": 1 / 60}
KM_IN = {"miles": KM_PER_MILE, "km": 1.0, "meters": 0.001, "feet": 0.0003048}
KMH_IN = {"mph": KM_PER_MILE, "kmh": 1.0}

_SPELLINGS = {
    "minutes": ("min", "mins", "minute"),
    "hours": ("h", "hr", "hrs", "hour"),
    "seconds": ("s", "sec", "secs", "second"),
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


def unit_in_name(name: str, units: Collection[str]) -> str | None:
    """As in `time [s]`, `TimeSec` or `dist_km_am`. One letter counts only at the end."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)
    meant = [word for word in words[:-1] if len(word) > 1 and word.lower() != "min"] + words[-1:]
    return next((str(unit) for word in reversed(meant) if (unit := usual_spelling(word)) in units), None)
