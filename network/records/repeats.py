"""Rows that repeat an earlier trip, as overlapping exports do. Rows that merely look alike are no repeats."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridelab.common.arrays import Bools, Floats
from ridelab.common.tables import Column, Table
from ridelab.common.tables.cells import as_text
from ridelab.network.records.fingerprints import Memory, Prints, mixed, of_text
from ridelab.network.records.kept import DAY_SECONDS
from ridelab.network.zones.snapping import COORDINATES, ENDS

SHARED_ROWS, SHARED_TIMES = 0.9, 3
"""Files overlap if this share of the rows in the time that both cover are the same, at so many different times."""
FEW_ALIKE = 0.2
"""Where more of a file's own rows look alike, chance explains what it shares with another."""
_GLANCE = 5000
PLACES = (*ENDS, *(column.name for column in COORDINATES))
_WHERE_AND_WHEN = {*PLACES, "start_time"}


def _id_prints(cells: pa.Array, _name: str, place: str) -> Prints:
    return of_text(as_text(cells, place))


TRIP_ID = Column(
    "trip_id", _id_prints, required=False, nullable=True, aliases=("ride_id", "order_id", "booking_id", "unique_key")
)


class Repeats:
    """Finds them batch by batch. A row repeats another in one of three cases.

    - It has the same trip id, start and places.
    - It is the same in every column, and those are too exact to agree by chance.
    - It is the same in every column, in a file that overlaps an earlier one.
    """

    def __init__(self) -> None:
        self._sure, self._this_file, self._earlier_files = Memory(), Memory(), Memory()
        self._spans: list[tuple[float, float]] = []
        """The first and last start of each file."""
        self._last_row = ("", 0)

    def among(self, batch: Table, counts: Bools) -> Bools:
        """`counts` marks the rows that are trips in every other way."""
        repeated = np.zeros(len(batch), np.bool_)
        if not len(batch):
            return repeated
        if batch.name != self._last_row[0] or batch.rows[0] <= self._last_row[1]:
            self._earlier_files.take_over(self._this_file)
            self._spans.append((np.inf, -np.inf))
        self._last_row = (batch.name, int(batch.rows[-1]))
        start = batch.columns.get("start_time", np.full(len(batch), np.nan))
        is_dated = start >= DAY_SECONDS
        if has_ids := _has_trip_ids(batch):
            prints = prints_of(batch, {*_WHERE_AND_WHEN, "trip_id"})
            rows = np.flatnonzero(counts & (batch["trip_id"] != 0))
        else:
            prints, rows = prints_of(batch, set(batch.columns)), np.flatnonzero(counts & is_dated)
        if has_ids or _is_exact(batch, start):
            repeated[rows] = _comes_again(prints[rows]) | self._sure.has(prints[rows])
            self._sure.add(prints[rows])
        elif len(rows):
            repeated[rows] = self._overlap(prints[rows], start[rows])
        return repeated

    def _overlap(self, prints: Prints, start: Floats) -> Bools:
        *earlier, (first, last) = self._spans
        self._spans[-1] = (min(first, start.min()), max(last, start.max()))
        self._this_file.add(prints)
        met = self._earlier_files.has(prints)
        if len(np.unique(start[met])) >= SHARED_TIMES and _comes_again(prints).mean() <= FEW_ALIKE:
            in_both = met | np.logical_or.reduce([(start > low) & (start < high) for low, high in earlier])
            if met.sum() >= SHARED_ROWS * in_both.sum():
                return met
        return np.zeros(len(prints), np.bool_)


def _comes_again(prints: Prints) -> Bools:
    if np.diff(np.sort(prints)).all():
        return np.zeros(len(prints), np.bool_)
    return np.asarray(pd.Index(prints).duplicated())


def _has_trip_ids(batch: Table) -> bool:
    """Not if many different trips share an id, as when a spreadsheet has rounded them."""
    if "trip_id" not in batch:
        return False
    some = Table(batch.name, {name: values[:_GLANCE] for name, values in batch.columns.items()}, batch.rows[:_GLANCE])
    trips = prints_of(some, {*_WHERE_AND_WHEN, "trip_id"})
    return bool(some["trip_id"].any()) and 2 * len(np.unique(some["trip_id"])) > len(np.unique(trips))


def _is_exact(batch: Table, start: Floats) -> bool:
    """Whether trips start to the second, and have a duration and a distance, coordinates or a vehicle."""
    known = set(batch.columns)
    is_timed = bool(known & {"duration", "minutes", "end_time"})
    is_told_apart = bool(known & {"km", "miles", "origin_lon", "vehicle"})
    return is_timed and is_told_apart and bool(np.mean(start[:_GLANCE] % 60 > 0) > 0.5)


def prints_of(batch: Table, names: set[str]) -> Prints:
    return mixed((_bits(batch[name]) for name in sorted(names & set(batch.columns))), len(batch))


def _bits(values: Any) -> Prints:
    """The same for an id whether one file has it as a number and another as text."""
    if values.dtype.kind == "f":
        return np.where(np.isnan(values), np.nan, values).astype(np.float64, copy=False).view(np.uint64)
    if values.dtype == np.uint64:
        return np.asarray(values)
    distinct = pa.array(values, from_pandas=True).dictionary_encode(null_encoding="encode")
    text = pc.replace_substring_regex(distinct.dictionary.cast(pa.string()), r"^(\d+)\.0$", r"\1")
    return np.asarray(of_text(text)[distinct.indices.to_numpy()])
