"""What a column means, and its unit, in words for the ledger."""

from ridelab.common.tables.columns import Column
from ridelab.common.tables.numeric_times import MEANING

_MEANINGS = {
    "origin": "origin zone",
    "destination": "destination zone",
    "origin_lon": "origin longitude",
    "origin_lat": "origin latitude",
    "destination_lon": "destination longitude",
    "destination_lat": "destination latitude",
    "lon": "longitude",
    "lat": "latitude",
    "x_coord": "x or longitude",
    "y_coord": "y or latitude",
    "minutes": "duration",
    "km": "distance",
    "miles": "distance",
    "metres": "distance",
    "long_length": "unit of length",
    "speed": "unit of speed",
    "crs": "coordinate system",
    "cancelled": "whether it was cancelled",
    "dir_flag": "direction",
}
_UNITS_BY_LAST_WORD = {
    **dict.fromkeys(("lon", "lat"), "degrees"),
    **dict.fromkeys(("minute", "minutes"), "minutes"),
    **dict.fromkeys(("hour", "hours"), "hours"),
    **dict.fromkeys(("fare", "pay", "fee", "revenue"), "money"),
    **{unit: unit for unit in ("km", "miles", "metres")},
    "duration": "seconds",
}
_FORMS_OF_TIME = {
    "plain": "date and time",
    "instant": "date and time with a time zone",
    "clock": "time of day",
}


def meaning_of(column: Column) -> str:
    return _MEANINGS.get(column.name, column.name.replace("_", " "))


def forms_of_time(column: Column) -> set[str]:
    """How the times of a column were written, once it is read. Empty for any other column."""
    return set(getattr(column.kind, "seen", ()))


def unit_of(column: Column) -> str:
    if reading := getattr(column.kind, "numbers", None):
        return MEANING[reading]
    if forms := forms_of_time(column):
        return " or ".join(words for form, words in _FORMS_OF_TIME.items() if form in forms)
    return "" if column.kind == "id" else _UNITS_BY_LAST_WORD.get(column.name.rpartition("_")[2], "")
