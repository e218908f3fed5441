"""What a way's tags say about cars: whether they may use it, in which direction, and how fast."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Protocol

from ridelab.common.arrays import KM_PER_MILE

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

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus", "delivery", "permit"}
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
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
    "gb:motorway": 70 * KM_PER_MILE,
    "de:rural": 100,
    "at:rural": 100,
    "fr:rural": 80,
    "ch:rural": 80,
    "ru:urban": 60,
    "by:urban": 60,
}
_BELIEVABLE_KMH = (3, 200)


class Tags(Protocol):
    def get(self, key: str, default: str, /) -> str: ...


def _most_specific(tags: Tags, keys: tuple[str, ...]) -> str:
    return next(filter(None, (tags.get(key, "") for key in keys)), "").strip().lower()


def is_open_to_cars(tags: Tags) -> bool:
    closed = set(re.findall(r"\w+", _most_specific(tags, _ACCESS_KEYS)) or ["yes"]) <= _CLOSED
    return not closed and tags.get("area", "") != "yes"


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether cars may go along the way, and against it."""
    oneway = _most_specific(tags, _ONEWAY_KEYS)
    if oneway in ("yes", "true", "1", "t"):
        return True, False
    if oneway in ("-1", "reverse", "f"):
        return False, True
    implied = tags.get("junction", "") in ("roundabout", "circular") or tags.get("highway", "") == "motorway"
    return True, oneway in ("no", "false", "0", "reversible", "alternating") or not implied


def speed_kmh(maxspeed: str, road_class: str, class_kmh: Mapping[str, float]) -> float:
    return posted_kmh(maxspeed) or class_kmh.get(road_class, class_kmh["road"])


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
