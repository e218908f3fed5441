"""How a matrix says that a pair has no path: with a number that is no time, or with a 0."""

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import caution, note
from ridelab.network.doubts import APART_KM
from ridelab.network.geometry import great_circle_km

NO_PATH_MINUTES = 9999
"""Planning software marks a pair that has no path with a time like this, or longer."""
_NINES = [10.0**digits - short for digits in range(4, 10) for short in (1, 0.1, 0.01)]
_MARKERS = (*_NINES, 1e5, 32767, 65535)
_NO_MEASURE = 1e6
_LONG_WAY_BACK_MINUTES = 5


def blank_markers(time: Floats, place: str) -> None:
    """In the file's own unit, since 99999 seconds would pass for a time once it is in minutes.

    A number such as 9999 is a marker only if no ordinary time is longer.
    """
    is_marker = (time < 0) | (time >= _NO_MEASURE)
    long = (time >= NO_PATH_MINUTES) & ~is_marker
    values = time[long]
    looks_like = np.isin(values.astype(np.float32), np.array(_MARKERS, np.float32))
    is_marker[long] = looks_like & (values > values[~looks_like].max(initial=0))
    _blank(time, is_marker, place)


def blank_endless(minutes: Floats, place: str) -> None:
    """999 minutes is a marker too, where all others are far shorter."""
    stands_out = not np.any((minutes > 500) & (minutes < NO_PATH_MINUTES) & (minutes != 999))
    _blank(minutes, minutes >= (999 if stands_out else NO_PATH_MINUTES), place)


def _blank(time: Floats, is_marker: Bools, place: str) -> None:
    np.fill_diagonal(time, np.where(np.diagonal(is_marker), 0, np.diagonal(time)))
    np.fill_diagonal(is_marker, False)
    if is_marker.any():
        example = time.flat[np.argmax(is_marker)]
        note(f"{place}: {is_marker.sum():,} times such as {example:.10g} were taken to mean no path.")
        time[is_marker] = np.nan


def mirror_half(time: Floats, distance: Floats | None, place: str) -> None:
    """A matrix with one half empty and the other full gives each pair once, for both ways."""
    has_time, upper = time > 0, ~np.tri(len(time), dtype=bool)
    for full in (upper, upper.T) if len(time) > 2 else ():
        if has_time[full].all() and not has_time[full.T].any():
            note(f"{place} gives each pair of zones one way only. The way back was taken to be the same.")
            for matrix in (time,) if distance is None else (time, distance):
                np.copyto(matrix, matrix.T.copy(), where=full.T & ~(matrix > 0))


def blank_instant(minutes: Floats, km: Floats | None, lonlat: Floats | None, place: str) -> None:
    """A 0 is no path if the zones are far apart, if the way back is long, or if one has no other time that way."""
    origin, destination = np.nonzero((minutes == 0) & ~np.eye(len(minutes), dtype=bool))
    has_time = minutes > 0
    impossible = minutes[destination, origin] >= _LONG_WAY_BACK_MINUTES
    impossible |= (has_time.sum(axis=1)[origin] == 0) | (has_time.sum(axis=0)[destination] == 0)
    if km is not None:
        impossible |= km[origin, destination] > APART_KM
    if lonlat is not None:
        impossible |= great_circle_km(lonlat[origin], lonlat[destination]) > APART_KM
    if impossible.any():
        note(f"{place}: {impossible.sum():,} times of 0 cannot be drives, and were taken to mean no path.")
        minutes[origin[impossible], destination[impossible]] = np.nan
    if (instant := np.count_nonzero(~impossible)) > 0.01 * minutes.size:
        caution(f"{place}: {instant:,} pairs of different zones take no time. If 0 means no path, leave those empty.")
