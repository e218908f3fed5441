"""The recorded trips themselves, kept small, for replaying a day."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Bools, Floats, Ints

MAX_KEPT = 5_000_000
"""Past this many, the earliest dates are dropped."""
DAY_SECONDS = 86_400


class Recorded(NamedTuple):
    origin: NDArray[np.int16]
    """Positions in the city's zones."""
    destination: NDArray[np.int16]
    second: NDArray[np.uint32]
    """Local time, since the start of 1970."""
    fare: NDArray[np.float32]
    """NaN where the record has none."""

    def take(self, keep: Bools) -> "Recorded":
        return Recorded._make(column[keep] for column in self)

    @property
    def day(self) -> Ints:
        return np.asarray(self.second // DAY_SECONDS, np.int64)


class Keeper:
    def __init__(self) -> None:
        self._parts: list[Recorded] = []
        self._first_day = 0

    def add(self, origin: Ints, destination: Ints, second: Floats, fare: Floats, usable: Bools) -> None:
        keep = usable & (second >= self._first_day * DAY_SECONDS) & (second < 2**32)
        columns = zip(
            (origin, destination, second, fare.clip(-1, 1e30)), (np.int16, np.int16, np.uint32, np.float32), strict=True
        )
        self._parts.append(Recorded._make(column[keep].astype(kind) for column, kind in columns))
        if sum(len(part.second) for part in self._parts) > MAX_KEPT * 1.2:
            self._parts = [self.trips()]

    def trips(self) -> Recorded:
        joined = Recorded._make(map(np.concatenate, zip(*self._parts, strict=True)))
        if len(joined.second) <= MAX_KEPT:
            return joined
        cut = int(np.partition(joined.second, -MAX_KEPT - 1)[-MAX_KEPT - 1]) // DAY_SECONDS + 1
        self._first_day = min(cut, int(joined.second.max()) // DAY_SECONDS)
        return joined.take(joined.second >= self._first_day * DAY_SECONDS)
