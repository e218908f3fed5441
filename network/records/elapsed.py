"""The time that passed between a trip's request, start and end, which their clock times do not always show."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import note
from ridelab.common.tables import Column, Table
from ridelab.common.tables.times import DAY, TimeReader

_LAST_DAY = 60_000


def with_true_spans(batches: Iterator[Table], columns: Sequence[Column], name: str) -> Iterator[Table]:
    """Ends and requests are put on the start's clock, so that a difference from the start is the time that passed."""
    clocks = {column.name: column.kind for column in columns if isinstance(column.kind, TimeReader)}
    changed = 0
    for batch in batches:
        across = np.zeros(len(batch), np.bool_)
        for other, sign in (("end_time", 1), ("request_time", -1)):
            if other in batch and "start_time" in batch:
                start, clock = batch["start_time"], clocks["start_time"]
                times = _on_the_nearest_date(batch[other], start, clock)
                shift = _clock_change(start, times, clock, clocks[other], sign)
                across |= shift != 0
                batch.columns[other] = times - shift
        changed += int(np.count_nonzero(across))
        yield batch
    if changed:
        note(f"{name}: the clocks changed during {changed:,} trips, whose durations and waits allow for it.")


def _on_the_nearest_date(times: Floats, start: Floats, clock: TimeReader) -> Floats:
    """For times of day: 00:05 is ten minutes after 23:55."""
    undated = times < 2 * DAY
    if not undated.any():
        return times
    written = start - np.nan_to_num(clock.east) if clock.assume_utc and clock.east is not None else start
    return np.where(undated, start + (times - written + DAY / 2) % DAY - DAY / 2, times)


def _clock_change(start: Floats, times: Floats, clock: TimeReader, other: TimeReader, sign: int) -> Floats:
    """The seconds by which the clocks went forward from `start` to `times`, which come later if `sign` is 1."""
    shift = np.full(len(start), np.nan) if clock.east is None or other.east is None else other.east - clock.east
    if clock.timezone and not clock.assume_utc:
        rows = np.flatnonzero(np.isnan(shift) & _near_a_change(start, clock.timezone) & (times < _LAST_DAY * DAY))
        # An hour that comes twice has two readings. The shortest trip that does not run backwards is meant.
        easts = [[_east(ends[rows], clock.timezone, first) for first in (True, False)] for ends in (start, times)]
        shifts = np.array([later - earlier for earlier in easts[0] for later in easts[1]])
        spans = sign * (times[rows] - start[rows] - shifts)
        best = np.argmin(np.where(spans >= 0, spans, np.inf), axis=0)
        shift[rows] = np.where((spans >= 0).any(axis=0), shifts[best, np.arange(len(rows))], 0)
    return np.nan_to_num(shift)


def _near_a_change(times: Floats, timezone: str) -> Bools:
    day = np.clip(np.nan_to_num(times) / DAY, 0, _LAST_DAY).astype(np.int64)
    days = np.flatnonzero(np.bincount(day))
    before, after = (_east((days + step) * float(DAY), timezone, True) for step in (-1.5, 2.5))
    near = np.zeros(_LAST_DAY + 1, np.bool_)
    near[days] = before != after
    return np.asarray(near[day])


def _east(local: Floats, timezone: str, first: bool) -> Floats:
    """Seconds ahead of UTC; NaN for a time that the clocks skipped, which only a clock that was not changed shows."""
    plain = pd.to_datetime(local.astype(np.int64), unit="s")
    zoned = plain.tz_localize(timezone, ambiguous=np.full(len(plain), first), nonexistent="NaT")
    return np.asarray((plain - zoned.tz_convert(None)).total_seconds(), float)
