"""A router's saved answer: the JSON of OSRM's table service, or of Valhalla's matrix service."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column
from ridelab.common.tables.ledger import enter
from ridelab.common.text import check_size, open_text
from ridelab.network.matrices.long_table import Matrices

ANSWER_KEYS = (b'"durations"', b'"sources_to_targets"', b'"sources"', b'"destinations"', b'"distances"')


def read_answer(path: Path) -> Matrices:
    """Zones are numbered from 0, as the routers do."""
    check_size(path)
    try:
        with open_text(path) as text:
            answer = json.load(text)
        time, distance, unit = _matrices(answer)
        lonlat, ends = _places(answer.get("sources")), _places(answer.get("destinations") or answer.get("targets"))
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError(
            f"{path.name} is not a whole answer of OSRM's table or Valhalla's matrix, with durations. Save it again."
        ) from None
    is_square = time.shape == (len(time), len(time)) and (distance is None or distance.shape == time.shape)
    same_places = lonlat is None or ends is None or (len(lonlat) == len(time) and np.array_equal(lonlat, ends))
    if not (is_square and same_places):
        raise InputError(f"{path.name} has other sources than destinations. Ask the router for all pairs of one list.")
    read = ["durations"] if distance is None else ["durations", "distances"]
    enter(path, path, read, {Column(name): at for at, name in enumerate(("time", "distance")[: len(read)])})
    note(f"The zones of {path.name} are numbered from 0, in the order of its sources.")
    return Matrices(np.arange(len(time)), time, "seconds", distance, unit, lonlat)


def _matrices(answer: dict[str, Any]) -> tuple[Floats, Floats | None, str]:
    found = answer.get("sources_to_targets", answer)
    if isinstance(found, list):
        found = {
            plural: [[pair[key] for pair in row] for row in found]
            for plural, key in (("durations", "time"), ("distances", "distance"))
        }
    distance = np.array(found["distances"], float) if "distances" in found else None
    unit = str(answer.get("units", "km")) if "sources_to_targets" in answer else "meters"
    return np.array(found["durations"], float, ndmin=2), distance, unit


def _places(places: list[Any] | None) -> Floats | None:
    if not places:
        return None
    places = places[0] if isinstance(places[0], list) else places
    return np.array([place.get("location") or (place["lon"], place["lat"]) for place in places], float).reshape(-1, 2)
