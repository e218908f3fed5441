"""The recorded trips themselves, kept small, for replaying a day."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Bools, Floats, Ids, Ints
from ridelab.network.records.vehicles import VehicleCodes

MAX_KEPT = 25_000_000
"""Past this many, the earliest dates are dropped."""
DAY_SECONDS = 86_400


class Recorded(NamedTuple):
    """A field that may be None is so where the records have no such column."""

    origin: NDArray[np.int16]
    """Positions in the city's zones."""
    destination: NDArray[np.int16]
    second: NDArray[np.uint32]
    """Local time, since the start of 1970."""
    fare: NDArray[np.float32]
    """NaN where the record has none."""
    vehicle: NDArray[np.int32] | None = None
    """Numbered from 0 in the order in which they first appear; -1 where the record has no id."""
    duration: NDArray[np.float32] | None = None
    """Seconds from pickup to drop-off; NaN where unknown."""
    waited: NDArray[np.float32] | None = None
    """Seconds from request to pickup; NaN where unknown."""

    def take(self, keep: Bools | Ints | slice) -> "Recorded":
        return Recorded._make(None if column is None else column[keep] for column in self)

    @property
    def day(self) -> Ints:
        return np.asarray(self.second // DAY_SECONDS, np.int64)


_UNKNOWN = {"vehicle": np.int32(-1), "duration": np.float32("nan"), "waited": np.float32("nan")}


class Keeper:
    """Collects the usable trips of each batch."""

    def __init__(self) -> None:
        self._parts: list[Recorded] = []
        self._trips_by_day, self._first_day = Counter[int](), 0
        self._codes = VehicleCodes()
        self.left_out = 0
        """How many trips of the earliest dates found no room."""

    def add(
        self,
        origin: Ints,
        destination: Ints,
        second: Floats,
        fare: Floats,
        usable: Bools,
        *,
        vehicle: Ids | None = None,
        duration: Floats | None = None,
        waited: Floats | None = None,
    ) -> None:
        keep = usable & (second >= 0) & (second < 2**32)
        part = Recorded(
            origin[keep].astype(np.int16),
            destination[keep].astype(np.int16),
            second[keep].astype(np.uint32),
            fare[keep].clip(-1, 1e30).astype(np.float32),
            None if vehicle is None else self._codes.of(vehicle[keep]),
            None if duration is None else _time_span(duration[keep]),
            None if waited is None else _time_span(waited[keep]),
        )
        self._parts.append(part)
        days, counts = np.unique(part.day, return_counts=True)
        self._trips_by_day.update(dict(zip(days.tolist(), counts.tolist(), strict=True)))
        self._drop_earliest_dates()

    def _drop_earliest_dates(self) -> None:
        first_day, kept = self._first_day, self._trips_by_day.total()
        for day in sorted(self._trips_by_day)[:-1]:
            if kept <= MAX_KEPT:
                break
            kept, self._first_day = kept - self._trips_by_day[day], day + 1
        self.left_out = self._trips_by_day.total() - kept
        # The earlier parts need another look only if the first date has moved.
        for index in range(len(self._parts)) if self._first_day > first_day else [-1]:
            if (is_early := self._parts[index].second < self._first_day * DAY_SECONDS).any():
                self._parts[index] = self._parts[index].take(~is_early)

    def trips(self) -> Recorded:
        self._parts = [Recorded._make(map(self._joined, Recorded._fields))]
        return self._parts[0]

    def _joined(self, field: str) -> Any:
        """Of several files, some may lack a column that others have."""
        columns = [getattr(part, field) for part in self._parts]
        if all(column is None for column in columns):
            return None
        return np.concatenate(
            [
                np.full(len(part.second), _UNKNOWN[field]) if column is None else column
                for part, column in zip(self._parts, columns, strict=True)
            ]
        )


def _time_span(seconds: Floats) -> NDArray[np.float32]:
    """One that is negative, or too long to be a time at all, is unknown."""
    return np.where((seconds >= 0) & (seconds < 2**32), seconds, np.nan).astype(np.float32)
