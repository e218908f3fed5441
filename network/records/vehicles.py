"""The records' vehicles: a number for each, and how many started a trip in each hour, counted in bounded memory."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ridelab.common.arrays import Ids, Ints
from ridelab.common.tables import Column
from ridelab.common.tables.cells import NO_VALUE, as_ids

VEHICLE = Column(
    "vehicle", "id", required=False, nullable=True, aliases=("vehicle_id", "taxi_id", "medallion", "driver_id")
)
MAX_MARKS = 2_000_000
_HOUR_BITS = np.uint64(24)


class VehicleCodes:
    """Numbers vehicles as they first appear. It keeps a hash of each id, which may be long."""

    def __init__(self) -> None:
        self._hashes = pd.Index(np.zeros(0, np.uint64))

    def of(self, ids: Ids) -> NDArray[np.int32]:
        """-1 where an id is empty, or a word such as `NA`."""
        positions, distinct = pd.factorize(ids)
        names = np.array(list(map(str, as_ids(list(map(str, distinct))))), object)
        is_id = np.array([name.lower() not in NO_VALUE for name in names], bool)
        hashes = pd.util.hash_array(names[is_id], categorize=False)
        if len(new := pd.unique(hashes[self._hashes.get_indexer(pd.Index(hashes)) < 0])):
            self._hashes = pd.Index(np.r_[self._hashes, new])
        codes = np.full(len(names) + 1, -1, np.int32)
        codes[np.flatnonzero(is_id)] = self._hashes.get_indexer(pd.Index(hashes))
        return np.asarray(codes[positions])


class Vehicles:
    """A mark is a vehicle's hash, then an hour. Past `MAX_MARKS`, a share of the vehicles stands for all."""

    def __init__(self) -> None:
        self._marks, self._halvings = np.zeros(0, np.uint64), 0

    def add(self, ids: Ids, hour: Ints) -> None:
        """`hour` counts from the start of 1970."""
        codes, distinct = pd.factorize(ids)
        known = (codes >= 0) & (hour >= 0)
        hashes = pd.util.hash_array(np.array(list(map(str, distinct)), object), categorize=False)[codes[known]]
        marks = hashes << _HOUR_BITS | hour[known].astype(np.uint64)
        self._marks = pd.unique(np.r_[self._marks, self._sampled(marks)])
        while len(self._marks) > MAX_MARKS:
            self._halvings += 1
            self._marks = self._sampled(self._marks)

    def _sampled(self, marks: Ids) -> Ids:
        return np.asarray(marks[marks <= np.uint64(2 ** (64 - self._halvings) - 1)])

    @property
    def by_hour(self) -> dict[int, int]:
        hours, counts = np.unique(self._marks % 2**_HOUR_BITS, return_counts=True)
        return dict(zip(hours.tolist(), (counts << self._halvings).tolist(), strict=True))
