"""Names that the sources give to zones: a column of the zones' file, or the streets that they lie on."""

import re

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ids
from ridelab.common.errors import InputError, note, suggest
from ridelab.common.tables.columns import normalise
from ridelab.network.geometry import on_a_plane
from ridelab.network.roads import RoadNetwork, Zones

STREET_KM = 0.3
_HEADERS = (
    "(zone|area|place)?name",
    "zone|community|neighbou?rhood|nhood|prineigh|district|quarter|suburb|place|label|title|nom|nombre",
    ".*name.*",
)
"""Patterns, best first."""


def name_column(table: pd.DataFrame, asked: str | None, ids: pd.Series, place: str) -> str | None:
    """The one that is `asked` for, or else one with a usual header and words that tell most zones apart."""
    headers = {normalise(str(header)): str(header) for header in table}
    if asked is not None:
        if asked and normalise(asked) not in headers:
            raise InputError(f"network.zone_name: {place} has no column {asked!r}. {suggest(asked, headers.values())}")
        return headers[normalise(asked)] if asked else None
    for pattern in _HEADERS:
        for header in (header for key, header in headers.items() if re.fullmatch(pattern, key)):
            if len({name for name in as_names(table[header]) if has_letters(name)}) > ids.nunique() / 2:
                if header != ids.name:
                    note(
                        f"Places are called as in the column {header!r} of {place}. network.zone_name chooses another."
                    )
                return header
    return None


def as_names(cells: pd.Series) -> Ids:
    """Each on one line, and without control characters. Empty where there is none."""
    texts = (re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(cell)) for cell in cells.astype(object).where(cells.notna(), ""))
    return np.array([" ".join(text.split()) for text in texts], object)


def has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))


def street_names(roads: RoadNetwork, zones: Zones) -> Ids:
    """The two streets nearest to each zone's node, as in "Broadway / Wall Street". Empty where none is near."""
    names = np.full(len(zones), "", object)
    if roads.streets is None or roads.points is None or not roads.crs:
        return names
    from scipy.spatial import KDTree

    xy = on_a_plane(roads, roads.points)
    known = ~np.any(np.isnan(xy), axis=1)
    placed = np.flatnonzero(known[zones.nodes])
    km, zone = np.full(len(xy), np.inf), np.zeros(len(xy), np.int64)
    km[known], zone[known] = KDTree(xy[zones.nodes[placed]]).query(xy[known], distance_upper_bound=STREET_KM)
    ends = np.where(km[roads.tail] <= km[roads.head], roads.tail, roads.head)
    links = np.flatnonzero(np.isfinite(km[ends]) & (roads.streets != ""))
    near = pd.DataFrame({"zone": placed[zone[ends[links]]], "km": km[ends[links]], "street": roads.streets[links]})
    nearest = near.sort_values(["km", "street"]).drop_duplicates(["zone", "street"]).groupby("zone").head(2)
    found = nearest.groupby("zone")["street"].agg(" / ".join)
    names[found.index.to_numpy(np.int64)] = as_names(found)
    return names
