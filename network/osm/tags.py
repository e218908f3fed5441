"""What a way's tags say about cars: whether they may use it, in which direction, and how fast."""

import re
from collections.abc import Container, Mapping
from functools import lru_cache
from typing import Protocol

from ridelab.common.arrays import KM_PER_MILE
from ridelab.common.errors import note

CLASS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 55.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 35.0,
    "unclassified": 35.0,
    "road": 35.0,
    "residential": 30.0,
    "living_street": 10.0,
}
"""The classes of road that are kept, with their speed where `maxspeed` gives none."""

FERRY_KMH = 5.0
"""For a ferry with no `duration`, as OSRM has it."""
FERRIES = ("ferry", "shuttle_train")
DIRECTIONS = ("forward", "backward")

_CARS = ("motorcar", "motor_vehicle", "vehicle")
"""From the most specific, which wins."""
_ACCESS_KEYS = {
    direction: (
        *(
            f"{prefix}{mode}{suffix}"
            for mode in _CARS
            for suffix in (f":{direction}", "")
            for prefix in ("", "access:")
        ),
        f"access:{direction}",
        "access",
    )
    for direction in DIRECTIONS
}
_CLOSED = {
    *("no", "false", "0", "private", "restricted", "permit", "agricultural", "forestry", "emergency", "military"),
    *("psv", "bus", "minibus", "share_taxi", "delivery", "foot"),
}
_BLOCKED = (("area", "yes"), ("impassable", "yes"), ("status", "impassable"), ("smoothness", "impassable"))
_ONEWAY_KEYS = (*(f"oneway:{mode}" for mode in _CARS), "oneway")
_LIMIT_KEYS = ("maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_UNIT_KMH = {"mph": KM_PER_MILE, "knots": 1.852}
_IMPLIED_KMH = {
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "living_street": 10,
    "bicycle_road": 30,
    "walk": 7,
    "nsl_single": 60 * KM_PER_MILE,
    "nsl_dual": 70 * KM_PER_MILE,
    "nsl_restricted": 30 * KM_PER_MILE,
    "expressway": 120,
    "school": 30,
}
_COUNTRIES_BY_LIMIT: dict[str, dict[float, str]] = {
    "urban": {30: "be-bru", 40: "ar ph", 60: "by ru za"},
    "rural": {70: "be-bru be-vlg se", 80: "ca-on ch dk fi fr nl no ph", 100: "at de za", 110: "ar"},
    "trunk": {90: "es", 110: "cz"},
    "motorway": {100: "ph", 110: "by no ru", 70 * KM_PER_MILE: "gb uk", 130: "at cz dk fr it nl", 140: "bg pl"},
    "living_street": {7: "de", 15: "nl", 20: "be be-bru be-vlg be-wal lv ru"},
}
_IMPLIED_KMH |= {
    f"{country}:{kind}": kmh
    for kind, limits in _COUNTRIES_BY_LIMIT.items()
    for kmh, countries in limits.items()
    for country in countries.split()
}
_BELIEVABLE_KMH = (3, 200)
_ZONE = re.compile(r"[A-Za-z]{2}(-\w+)?:")


class Tags(Protocol):
    def get(self, key: str, default: str, /) -> str: ...


def _most_specific(tags: Tags, keys: tuple[str, ...]) -> str:
    return next(filter(None, (tags.get(key, "") for key in keys)), "").strip().lower()


def is_open_to_cars(tags: Tags, direction: str = "forward") -> bool:
    """Where OSMnx has merged ways, a value is a list of theirs, and each must be open."""
    access = _most_specific(tags, _ACCESS_KEYS[direction])
    parts = access.split("', '") if access.startswith("[") else [access] if access else []
    is_closed = any(set(re.findall(r"\w+", part) or ["yes"]) <= _CLOSED for part in parts)
    return not is_closed and not any(tags.get(key, "") == value for key, value in _BLOCKED)


def is_car_ferry(tags: Tags) -> bool:
    """Most ferries take only people, so one counts if it says that it takes cars, or is part of a class of road."""
    says_so = any(tags.get(mode, "") for mode in _CARS) or tags.get("ferry", "") in CLASS_KMH
    return tags.get("route", "") in FERRIES and (says_so or tags.get("route", "") == "shuttle_train")


def is_reversible(tags: Tags) -> bool:
    return _most_specific(tags, _ONEWAY_KEYS) == "reversible"


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether cars may go along the way, and against it."""
    along, against = one_way_directions(tags)
    return along and is_open_to_cars(tags, "forward"), against and is_open_to_cars(tags, "backward")


def one_way_directions(tags: Tags) -> tuple[bool, bool]:
    """The same, whatever the access. F and T are Geofabrik's: only from the way's start, and only to it."""
    oneway = _most_specific(tags, _ONEWAY_KEYS)
    if oneway in ("yes", "true", "1", "f"):
        return True, False
    if oneway in ("-1", "reverse", "t", "reversible"):
        return False, oneway != "reversible"
    implied = tags.get("junction", "") in ("roundabout", "circular") or tags.get("highway", "") == "motorway"
    return True, oneway in ("no", "false", "0", "b", "alternating") or not implied


def speed_kmh(tags: Tags, road_class: str, class_kmh: Mapping[str, float], direction: str = "forward") -> float:
    for key in (f"maxspeed:{direction}", *_LIMIT_KEYS):
        limit = tags.get(key, "")
        # The other keys also hold sources, such as a survey's date.
        if limit and (key.startswith("maxspeed") or _ZONE.match(limit)) and (kmh := posted_kmh(limit)):
            return kmh
    return class_kmh.get(road_class, FERRY_KMH if road_class == "ferry" else class_kmh["road"])


def duration_minutes(text: str) -> float | None:
    """From `20`, `1:05`, `01:05:30` or `PT1H5M`."""
    clock = re.fullmatch(r"(?:(\d{1,4}):)?(\d{1,4})(?::(\d\d))?", text.strip())
    parts = clock or re.fullmatch(r"PT(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?", text.strip().upper())
    hours, minutes, seconds = (int(part or 0) for part in parts.groups()) if parts else (0, 0, 0)
    return 60 * hours + minutes + seconds / 60 or None


def note_absent_classes(class_kmh: Mapping[str, float], present: Container[str], place: str) -> None:
    for kind, kmh in class_kmh.items():
        if kmh != CLASS_KMH.get(kind) and kind not in present and kind != "road":
            note(f"network.speeds.{kind} has no effect: {place} has no road of that class.")


@lru_cache(maxsize=4096)
def posted_kmh(maxspeed: str) -> float | None:
    """The mean of the limits listed, or None for `none`, `signals`, 0 and the like."""
    text = maxspeed.lower()
    # In "25;30 mph" the unit is written once; in a list from OSMnx each value has its own.
    shared_unit = "" if "[" in text else next((unit for unit in _UNIT_KMH if text.strip().endswith(unit)), "")
    limits = [_limit(part.strip(" []'\""), shared_unit) for part in re.split(r"[;|]|,(?!\d\b)", text)]
    believable = [limit for limit in limits if _BELIEVABLE_KMH[0] <= limit <= _BELIEVABLE_KMH[1]]
    return sum(believable) / len(believable) if believable else None


def _limit(text: str, shared_unit: str) -> float:
    if number := re.search(r"(?<![\d-])(\d+(?:[.,]\d+)?)\s*(mph|knots|k)?", text):
        unit = number[2] or ("mph" if text.startswith(("gb:", "uk:", "us:")) else shared_unit)
        return float(number[1].replace(",", ".")) * _UNIT_KMH.get(unit, 1.0)
    return _IMPLIED_KMH.get(text) or _IMPLIED_KMH.get(text.rpartition(":")[2], 0.0)
