"""Put right what was gathered from the records, once all of it shows that a column was misread."""

from collections.abc import Mapping, Sequence

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.tables import Column
from ridelab.common.tables.columns import normalise
from ridelab.network.records.impossible import Measure, are_vehicles, unit_factors
from ridelab.network.records.kept import Recorded
from ridelab.network.records.measures import Measures
from ridelab.network.records.vehicles import Vehicles
from ridelab.network.settings import RECORDS, NetworkSettings

_DISTANCES = {"km": "km", "miles": "miles"}
_DURATIONS = {"duration": "seconds", "minutes": "minutes", "end_time": None}


def corrected(
    recorded: Recorded | None,
    measures: Measures,
    some: dict[str, Floats],
    *,
    lonlat: Floats | None,
    headers: Mapping[str, str],
    settings: NetworkSettings,
    name: str,
) -> Recorded | None:
    """`measures` and `some` are corrected in place. `headers` are those of the columns that were read."""

    def measure(units: Mapping[str, str | None]) -> Measure | None:
        key = next((key for key in units if key in headers), None)
        if key is None:
            return None
        is_guessed = key == "miles" and key not in settings.trip_columns and "mi" not in headers[key].lower()
        return Measure(headers[key], units[key], is_guessed)

    sample, used = measures.sample, settings.calibrate or settings.source == RECORDS
    by_km, by_minutes = unit_factors(sample, lonlat, measure(_DISTANCES), measure(_DURATIONS), name, used)
    measures.sample = sample._replace(km=by_km * sample.km, minutes=by_minutes * sample.minutes)
    for key in ("duration", "minutes"):
        some[key] = by_minutes * some[key]
    if recorded is None:
        return None
    if recorded.duration is not None and by_minutes != 1:
        recorded = recorded._replace(
            duration=None if np.isnan(by_minutes) else recorded.duration * np.float32(by_minutes)
        )
    if not are_vehicles(recorded, headers.get("vehicle", ""), "vehicle" in settings.trip_columns, name):
        recorded, measures.vehicles = recorded._replace(vehicle=None), Vehicles()
    return recorded


def headers_read(columns: Sequence[Column], header: Sequence[str]) -> dict[str, str]:
    """Each column's header, as the file spells it."""
    spelt = {normalise(text): text.strip() for text in header}
    return {
        column.name: next((spelt[one] for one in column.headers if one in spelt), column.name) for column in columns
    }
