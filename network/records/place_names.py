"""The names of zones, from trip records that have a column of place names."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ids, Ints
from ridelab.common.tables import Column, Table
from ridelab.network.settings import NetworkSettings
from ridelab.network.zones.given_names import as_names, has_letters
from ridelab.network.zones.snapping import END_WORDS, ENDS

ROWS_READ = 1_000_000
_KINDS = ("zone", "area", "community area", "place", "neighborhood", "neighbourhood", "district", "station")
_HEADERS = (*(f"{kind} name" for kind in (*_KINDS, "location")), *_KINDS[3:], "zone", "area")
NAME_COLUMNS = tuple(
    Column(
        f"{end}_name",
        "id",
        required=False,
        nullable=True,
        aliases=tuple(f"{word} {header}" for header in _HEADERS for word in END_WORDS[end]),
    )
    for end in ENDS
)


def name_columns(headers: set[str], taken: Iterable[Column], settings: NetworkSettings) -> list[Column]:
    """Those among the `headers` that are not `taken` for something else."""
    free = headers - {header for column in taken for header in column.headers}
    columns = []
    for column in NAME_COLUMNS:
        header = settings.trip_columns.get(column.name)  # type: ignore[call-overload]
        mapped = column if header is None else replace(column, aliases=(header,) if header else (), by_alias=True)
        columns += [mapped] if free.intersection(mapped.headers) else []
    return columns


def commonest_names(batches: Iterable[Table], zones_of: Callable[[Table], list[Ints]], count: int) -> Ids:
    """For each of `count` zones, the name that most of its trips' ends have, in the first rows. Else empty."""
    tally, rows = Counter[tuple[int, str]](), 0
    for batch in batches:
        for column, zones in zip(NAME_COLUMNS, zones_of(batch), strict=True):
            if column.name in batch:
                pairs = pd.DataFrame({"zone": zones, "name": batch[column.name]})[zones >= 0].value_counts()
                found = pairs.reset_index()
                tally.update(dict(zip(zip(found["zone"], as_names(found["name"]), strict=True), pairs, strict=True)))
        if (rows := rows + len(batch)) >= ROWS_READ:
            break
    names = np.full(count, "", object)
    for zone, name in sorted(tally, key=lambda pair: (tally[pair], pair)):
        if has_letters(name):
            names[zone] = name
    return names
