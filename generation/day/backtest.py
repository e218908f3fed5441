"""The figures by which a simulated day is checked against the recorded one. Both are measured by this code."""

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.day.demand import Replay
from ridelab.generation.day.recorded_shifts import RecordedDay


def shift_figures(hours: Floats, shift: Ints, minutes: Floats, fare: Floats, empty_km: float) -> dict[str, float]:
    """`hours` is by shift, and the other arrays by ride."""
    figures = {
        "driver_hours": hours.sum(),
        "occupied_share": minutes.sum() / 60 / max(hours.sum(), 1e-9),
        "empty_km_per_ride": empty_km / max(len(shift), 1),
    }
    for name, weights in (("rides_per_shift", None), ("fares_per_shift", fare)):
        totals = np.bincount(shift, weights, max(len(hours), 1))
        figures |= {name: totals.mean(), f"{name}_sd": totals.std()}
    return {name: float(value) for name, value in figures.items()}


def wait_figures(minutes: Floats) -> dict[str, float]:
    """Of the waits that are known, if any."""
    known = minutes[minutes >= 0]
    return (
        {"wait_minutes": float(known.mean()), "wait_minutes_p90": float(np.quantile(known, 0.9))} if len(known) else {}
    )


def minutes_in_hour(start: Floats, end: Floats, hour: int) -> Floats:
    return np.asarray(np.maximum(np.minimum(end, 60 * hour + 60) - np.maximum(start, 60 * hour), 0))


def recorded_tables(replay: Replay, recorded: RecordedDay | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An instance's `recorded` and `recorded_hours`. With no shifts, only the service and any waits are known."""
    figures, hours = {"served_share": 1.0}, pd.DataFrame({"hour": np.arange(24)})
    if recorded:
        rides, (start, end) = recorded.rides, recorded.shifts[["start_minute", "end_minute"]].to_numpy().T
        figures |= shift_figures(
            (end - start) / 60, rides.shift, rides.minutes, replay.fare[rides.trip], recorded.empty_km
        )
        figures["driver_hours"] /= recorded.known_share
        hours["driver_hours"] = [
            minutes_in_hour(start, end, hour).sum() / 60 / recorded.known_share for hour in range(24)
        ]
    if not np.any(replay.trips.fare > 0):
        figures = {name: value for name, value in figures.items() if not name.startswith("fares")}
    if replay.trips.waited is not None and (waits := wait_figures(minutes := replay.trips.waited.astype(float) / 60)):
        figures |= waits
        hours["wait_minutes"] = pd.Series(minutes).where(minutes >= 0).groupby(replay.requested // 60).mean()
    return pd.DataFrame({"figure": list(figures), "value": list(figures.values())}), hours
