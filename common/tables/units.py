"""Units in cells and under headers: lengths of time as people and tools write them, and distances."""

import re
from collections.abc import Sequence
from statistics import median

from ridelab.common.arrays import KM_PER_MILE

SECONDS = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
    | dict.fromkeys(("d", "day", "days"), 86_400.0)
    | {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
)
KILOMETRES = (
    dict.fromkeys(("km", "kilometres", "kilometers"), 1.0)
    | dict.fromkeys(("m", "metres", "meters"), 1e-3)
    | dict.fromkeys(("mi", "mile", "miles"), KM_PER_MILE)
    | dict.fromkeys(("ft", "feet"), KM_PER_MILE / 5280)
)
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(rf"(?:(\d+)(?: days?,? |[ .]))?(\d+):([0-5]\d):{_AMOUNT}")
_TWO_FIELDS = re.compile(r"(\d+):([0-5]\d(?:\.\d+)?)")
_ISO = re.compile(rf"p(?=.*\d)(?:{_AMOUNT}d)?(?:t(?:{_AMOUNT}h)?(?:{_AMOUNT}m)?(?:{_AMOUNT}s)?)?")
_TERM = re.compile(rf"{_AMOUNT} ?([a-z]+)[., ]*")
_FEWEST_MINUTES = 3


def unit_of(name: str) -> str:
    """The unit that a column's own name promises, if it is one of time or distance."""
    last = "seconds" if name == "duration" else name.rsplit("_", 1)[-1]
    return last if last in ("seconds", "minutes", "hours", "km", "miles") and "_per_" not in name else ""


def factor_to(unit: str, written: str) -> float | None:
    """What turns a value in the `written` unit into one in `unit`; None if they do not measure the same."""
    for sizes in (SECONDS, KILOMETRES):
        if unit in sizes and written in sizes:
            return sizes[written] / sizes[unit]
    return None


def first_field_of(cells: Sequence[str], unit: str) -> str | None:
    """Whether 12:30 starts with `hours` or `minutes`, if any cell is so written and they leave one reading.

    Trips do not mostly last under a minute, nor over three hours.
    """
    firsts = [int(found[1]) for cell in cells if (found := _TWO_FIELDS.fullmatch(cell))]
    if not firsts:
        return None
    if unit == "hours" or median(firsts) < 1:
        return "hours"
    return "minutes" if median(firsts) >= _FEWEST_MINUTES else None


def seconds_in(cell: str, first_field: str | None) -> float | None:
    """750 from `00:12:30`, `0 days 00:12:30`, `PT12M30S` or `12 min 30 s`; None from anything else."""
    text = cell.lower()
    if found := _CLOCK.fullmatch(text) or _ISO.fullmatch(text):
        return sum(_amount(part) * size for part, size in zip(found.groups(), (86_400, 3600, 60, 1), strict=True))
    if first_field and (found := _TWO_FIELDS.fullmatch(text)):
        return SECONDS[first_field] * (int(found[1]) + float(found[2]) / 60)
    terms = [(amount, "min" if unit == "m" else unit) for amount, unit in _TERM.findall(text[:60])]
    if terms and not _TERM.sub("", text[:60]) and all(unit in SECONDS and "," not in one[:-3] for one, unit in terms):
        return sum(_amount(amount) * SECONDS[unit] for amount, unit in terms)
    return None


def _amount(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0
