"""What people call each zone: the name it was given, or else where it lies from the centre of demand."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ridelab.common.arrays import Floats, Ids
from ridelab.network.geometry import middle_of, to_km

_DIRECTIONS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_CENTRE_KM = 0.25
_OF_THE_CENTRE = " of the centre"
_WORDS = re.compile(r"\D{3,}")


class PlaceNames(dict[str, str]):
    """Names by the zones' ids as text. A zone that is not here is "zone ID"."""

    def __missing__(self, zone: str) -> str:
        return f"zone {zone}"

    def with_id(self, zone: object) -> str:
        """For a sentence, after "in": "O'Hare (zone 76)", or "the area 3 km west of the centre (zone 8)"."""
        name, plain = self[str(zone)].removesuffix(f" (zone {zone})"), f"zone {zone}"
        if name in (plain, str(zone)):
            return name
        return f"the area {name} ({plain})" if name.endswith(_OF_THE_CENTRE) else f"{name} ({plain})"

    def reworded(self, message: str) -> str:
        """With each "zone ID" in it named."""
        ids = "|".join(map(re.escape, sorted(self, key=len, reverse=True)))
        return re.sub(rf"\bzone ({ids})(?!\w)", lambda found: self.with_id(found[1]), message) if ids else message


def name_zones(
    ids: Ids, lonlat: Floats | None, trips_from: Floats, given: Ids | None = None, streets: Ids | None = None
) -> list[str]:
    """Each zone's `given` name, or else its id if ids are words, its `streets`, or its place from the centre.

    Zones that would share a name have their ids added.
    """
    texts = [str(zone) for zone in ids]
    are_words = np.mean([bool(_WORDS.fullmatch(text)) for text in texts]) > 0.5
    choices = (given, texts if are_words else None, streets, None if lonlat is None else _bearings(lonlat, trips_from))
    offered = zip(*(one for one in choices if one is not None), [f"zone {zone}" for zone in ids], strict=True)
    names = [next(filter(None, of_one_zone)) for of_one_zone in offered]
    shared = pd.Series(names).str.casefold().duplicated(keep=False)
    return [f"{name} (zone {zone})" if twice else name for zone, name, twice in zip(ids, names, shared, strict=True)]


def _bearings(lonlat: Floats, trips_from: Floats) -> list[str]:
    """The centre is the median of where trips start, which an airport does not pull out of town as it does the mean."""
    known = ~np.any(np.isnan(lonlat), axis=1)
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
    return f"{round(km, 1 if km < 10 else 0):g} km {direction}{_OF_THE_CENTRE}"


def read_names(folder: Path) -> PlaceNames:
    """Of a stored network. Releases before 0.3.0 stored none, so theirs are worked out."""
    path = folder / "zones.parquet"
    zones = pd.read_parquet(path, columns=[name for name in pq.read_schema(path).names if name != "geometry"])
    if "name" not in zones:
        trips_from = pd.Series(0.0, zones["zone"])
        for batch in pq.ParquetFile(folder / "demand.parquet").iter_batches(1 << 20):
            trips_from += batch.to_pandas().groupby("origin")["trips"].sum().reindex(trips_from.index, fill_value=0)
        lonlat = zones[["lon", "lat"]].to_numpy() if "lon" in zones else None
        zones["name"] = name_zones(zones["zone"].to_numpy(), lonlat, trips_from.to_numpy())
    return PlaceNames(zip(zones["zone"].astype(str), zones["name"], strict=True))
