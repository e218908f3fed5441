"""What people call each zone: the name it was given, or else where it lies from the centre of demand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ridelab.common.arrays import Floats, Ids
from ridelab.network.geometry import middle_of, to_km

_DIRECTIONS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_CENTRE_KM = 0.25


class PlaceNames(dict[str, str]):
    """Names by the zones' ids as text. A zone that is not here is "zone ID"."""

    def __missing__(self, zone: str) -> str:
        return f"zone {zone}"

    def with_id(self, zone: object) -> str:
        """For a sentence, as in "O'Hare (zone 76)"."""
        name, plain = self[str(zone)], f"zone {zone}"
        return name if name in (plain, str(zone)) or name.endswith(f"({plain})") else f"{name} ({plain})"


def name_zones(ids: Ids, given: Ids | None, lonlat: Floats | None, trips_from: Floats) -> list[str]:
    """`given` is empty for a zone with no name. Zones that would share a name have their ids added."""
    bearings = [""] * len(ids) if lonlat is None else _bearings(lonlat, trips_from)
    names = [
        name or bearing or f"zone {zone}"
        for zone, name, bearing in zip(ids, [""] * len(ids) if given is None else given, bearings, strict=True)
    ]
    shared = pd.Series(names).str.casefold().duplicated(keep=False)
    return [f"{name} (zone {zone})" if twice else name for zone, name, twice in zip(ids, names, shared, strict=True)]


def _bearings(lonlat: Floats, trips_from: Floats) -> list[str]:
    """The centre is the median of where trips start, which an airport does not pull out of town as it does the mean."""
    known = ~np.isnan(lonlat).any(axis=1)
    if not known.any():
        return [""] * len(lonlat)
    xy, weights = to_km(lonlat[:, 0], lonlat[:, 1], middle_of(lonlat)), trips_from[known] + 1e-9
    centre = [_median(values, weights) for values in xy[known].T]
    return [
        _bearing(east, north) if is_known else "" for (east, north), is_known in zip(xy - centre, known, strict=True)
    ]


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])


def _bearing(east: float, north: float) -> str:
    km = float(np.hypot(east, north))
    if km < _CENTRE_KM:
        return "the centre"
    direction = _DIRECTIONS[round(float(np.degrees(np.arctan2(east, north))) / 45) % 8]
    return f"{round(km, 1 if km < 10 else 0):g} km {direction} of the centre"


def read_names(folder: Path) -> PlaceNames:
    """Of a stored network. Releases before 0.3.0 stored none, so theirs are worked out."""
    path = folder / "zones.parquet"
    zones = pd.read_parquet(path, columns=[name for name in pq.read_schema(path).names if name != "geometry"])
    if "name" not in zones:
        trips_from = pd.Series(0.0, zones["zone"])
        for batch in pq.ParquetFile(folder / "demand.parquet").iter_batches(1 << 20):
            trips_from += batch.to_pandas().groupby("origin")["trips"].sum().reindex(trips_from.index, fill_value=0)
        lonlat = zones[["lon", "lat"]].to_numpy() if "lon" in zones else None
        zones["name"] = name_zones(zones["zone"].to_numpy(), None, lonlat, trips_from.to_numpy())
    return PlaceNames(zip(zones["zone"].astype(str), zones["name"], strict=True))
