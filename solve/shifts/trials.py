"""What every method aims for in each hour, and the days on which it tries its rosters."""

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.settings import Settings
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.solve.shifts.covering import cover
from ridelab.solve.shifts.days import Days, Service
from ridelab.solve.shifts.roster import roster_of
from ridelab.solve.shifts.workload import busy_requests, riders_under_way, square_root_staffing, usual_starts

AMPLE, GENEROUS = (3.0, 12.0), (1.7, 5.0)
"""Two square-root staffings. No plan asks for more than an ample one, and an hour that misses the promise even then is
out of reach."""
GENEROUS_SLACK, AMPLE_SLACK = 0.01, 0.05
"""Such an hour aims this far below what each gives, beyond the sampling error, whichever is higher. Otherwise any
number of drivers would be spent on the last point."""
ROUGH_SHARE = 0.2


class TrialOptions(Settings):
    trial_requests: int = Field(500_000, ge=1, le=100_000_000)
    """A roster is tested on as many days as hold about this many, and at most 240. Rough trials take a fifth."""


def staffing(instance: ShiftsInstance, riding: Floats, multiple: float, safety: float) -> Floats:
    on_the_road = square_root_staffing(riding, multiple, safety) + 2 * (riding > 0)
    return np.asarray(np.ceil(on_the_road / instance.rules.turnout))


def ample_staffing(instance: ShiftsInstance, riding: Floats) -> Floats:
    """A quiet hour's few riders are spread over the whole city, so it may have up to twice what the formula gives."""
    ample, usual_hour = staffing(instance, riding, *AMPLE), staffing(instance, riding, *GENEROUS)[riding > 0].mean()
    return np.asarray(np.clip(np.ceil(usual_hour), ample, 2 * ample))


class Trials:
    """An hour passes if its share on time is a standard error above its aim, so that it holds on other days."""

    def __init__(self, instance: ShiftsInstance, options: TrialOptions, seed: int) -> None:
        self.instance, self.days = instance, Days(instance, seed)
        self.fine = self.days.holding(options.trial_requests, least=3 if self.days.dates == 1 else 2)
        self.rough = self.days.holding(ROUGH_SHARE * min(options.trial_requests, self.fine * instance.requests.sum()))
        self.riding, self.starts = riders_under_way(instance, busy_requests(instance)), usual_starts(instance)
        self.ample = ample_staffing(instance, self.riding)
        self.aims = np.full(24, instance.rules.service_target)
        self._known: dict[tuple[bytes, int], Service] = {}
        most = self.service(cover(instance, self.ample), self.rough)
        if np.any(most.share < self.aims + (1 - self.aims) / 2):
            self.aims = self._within_reach(self.service(cover(instance, self.ample), self.fine))

    def _within_reach(self, ample: Service) -> Floats:
        """An hour that the ample roster may or may not keep aims as high as that roster passes."""
        aims: Floats = np.minimum(self.aims, ample.share - ample.standard_error)
        if not (is_out_of_reach := ample.share + ample.standard_error < self.aims).any():
            return aims
        generous = self.service(cover(self.instance, staffing(self.instance, self.riding, *GENEROUS)), self.fine)
        sensible = np.maximum(
            generous.share - 2 * generous.standard_error - GENEROUS_SLACK,
            ample.share - 2 * ample.standard_error - AMPLE_SLACK,
        )
        return np.asarray(np.where(is_out_of_reach, np.minimum(sensible, self.aims), aims))

    def service(self, counts: Ints, days: int) -> Service:
        """With the usual starts, and always on the same days."""
        if (key := (counts.tobytes(), days)) not in self._known:
            self._known[key] = self.days.play(roster_of(self.instance, counts, self.starts), days)
        return self._known[key]

    def passes(self, counts: Ints, days: int) -> bool:
        service = self.service(counts, days)
        return bool(np.all(service.share - service.standard_error * (days / self.fine) ** 0.5 >= self.aims - 1e-9))
