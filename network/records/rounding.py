"""Whether start times were rounded down or to the nearest step.

Only another time of the same trip that is exact can show it. Start and end times that were rounded alike cannot, even
with exact durations: moving every trip by half a step turns one rounding into the other.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Floats
from ridelab.common.errors import note
from ridelab.network.no_effect import note_no_effect
from ridelab.network.settings import NetworkSettings

STEPS = (3600, 1800, 900, 600, 300, 60)
FEW_TIMES, FEW_CLUES = 5, 30
STRAY_SHARE = 0.01
"""So many trips may contradict a rounding by mistake."""
LONG_STEP = 900
"""Half of this many seconds is longer than the shortest waits for a pickup."""
ROUNDED_TO_NEAREST_HEADERS = ("tripstarttimestamp",)
"""Chicago's data portal says that it rounds to the nearest quarter hour."""


def rounding_step(second: NDArray[np.uint32] | Floats) -> int:
    """The seconds to which nearly all of the times were rounded; 1 for none."""
    if len(second) < FEW_TIMES:
        return 1
    return next((step for step in STEPS if np.mean(second % step == 0) >= 0.95), 1)


def is_rounded_to_nearest(
    step: int, times: Mapping[str, Floats], source_does: bool, settings: NetworkSettings, place: str
) -> bool:
    """By the setting, or else by the `times` of a sample of trips, or else by what their source is known to do."""
    if step == 1:
        note_no_effect(settings, ("rounding",), f"as the start times of {place} are not rounded")
        return False
    if settings.rounding:
        return settings.rounding == "nearest"
    if (shown := _shown_by_ends(step, times)) is not None or (shown := _shown_by_requests(step, times)) is not None:
        return shown
    if not source_does and step > 60:
        note(
            f"{place} does not show which way its start times were rounded, so they count as rounded down. "
            "Set network.rounding to 'nearest' or 'down'."
        )
    return source_does


def _shown_by_ends(step: int, times: Mapping[str, Floats]) -> bool | None:
    """With a duration, an exact end gives the true start. Without, only a start rounded up can follow the end."""
    after_end = _start_less_exact(times, "end_time", step)
    if len(added := _known(after_end + times["duration"])) >= FEW_CLUES:
        return bool(np.median(added) > -step / 4)  # the median is 0 for the nearest, and half a step less for down
    if len(after_end := _known(after_end)) >= FEW_CLUES and np.mean(after_end > 0) > STRAY_SHARE:
        return True
    return None


def _shown_by_requests(step: int, times: Mapping[str, Floats]) -> bool | None:
    """Rounding to the nearest puts a start at most half a step before its request; rounding down, up to a whole one."""
    waits = _known(_start_less_exact(times, "request_time", step))
    if len(waits) < FEW_CLUES:
        return None
    shortest = np.quantile(waits[waits > -step], STRAY_SHARE) if np.any(waits > -step) else np.nan
    if shortest < -step / 2:
        return False
    return True if shortest < 0 and step >= LONG_STEP else None


def _start_less_exact(times: Mapping[str, Floats], column: str, step: int) -> Floats:
    """All NaN if that column's times are about as coarse as the starts."""
    is_exact = 4 * rounding_step(_known(times[column])) < step
    return times["start_time"] - times[column] if is_exact else np.full(len(times[column]), np.nan)


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]
