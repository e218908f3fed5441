"""What drivers did in the records: where they went between trips, and where they began their shifts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.day.recorded_shifts import Rides

SIMILAR_START_MINUTES = 90.0


class RecordedHabits(NamedTuple):
    rides: Rides
    is_split: bool
    """Whether they are of the replayed date itself. Each half of its vehicles then learns from the other half."""

    def group_of(self, driver: Ints) -> Ints:
        return driver % 2 if self.is_split else np.zeros(len(driver), np.int64)

    def moves(self) -> pd.DataFrame:
        """How often a vehicle's next pickup was in each zone, by when and where it dropped off. `group` learns it."""
        rides, later = self.rides, np.flatnonzero(~self.rides.opens_a_shift)
        columns = {
            "group": self.group_of(rides.vehicle[later] + 1),
            "hour": ((rides.start + rides.minutes)[later - 1] // 60 % 24).astype(np.int64),
            "origin": rides.destination[later - 1],
            "destination": rides.origin[later],
        }
        return pd.DataFrame(columns).value_counts(sort=False).rename("moves").reset_index()

    def starts_for(self, start_minute: Floats, rng: np.random.Generator) -> Ints:
        """For each made-up shift, the zone of a real one that starts at about the same time of day."""
        first = self.rides.take(self.rides.opens_a_shift)
        order = np.argsort(first.start % 1440, kind="stable")
        minute = np.concatenate([first.start[order] % 1440 + 1440 * day for day in (-1, 0, 1)])
        low, high = (np.searchsorted(minute, start_minute % 1440 + side * SIMILAR_START_MINUTES) for side in (-1, 1))
        return np.asarray(first.origin[order][(low + rng.random(len(low)) * (high - low)).astype(int) % len(order)])
