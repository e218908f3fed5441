"""Our `search`: simulation learns what a driver does for each hour, and the covering model turns that into shifts.

Each round plays the roster on fresh days, refits the response to all trials so far, and lets the covering model move
every hour at once, within a step that shrinks. Early rounds aim off at random, so that the slopes can be told apart.
Shifts start ever more where riders were late. At the end, hours that miss on a larger sample are topped up.
"""

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import clock
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.generation.streams import stream
from ridelab.solve.problem import Solution
from ridelab.solve.shifts.covering import Covering, cover, on_duty_under
from ridelab.solve.shifts.days import Service
from ridelab.solve.shifts.response import response_at
from ridelab.solve.shifts.roster import roster_of
from ridelab.solve.shifts.trials import TrialOptions, Trials, staffing
from ridelab.solve.shifts.workload import demand_shares
from ridelab.solve.staffing import require_service

FIRST_STAFFING = (1.3, 4.0)
STEPS = np.geomspace(0.3, 0.05, 22)
"""The share by which an hour's drivers may change, in each round."""
AIM_OFF = 0.8
"""The standard deviation of the random change to the log of each hour's aim, as a multiple of the step."""
LATE_WEIGHTS = (0.0, 0.25, 0.5, 0.75, 1.0)
CHOOSING_STARTS = (4, 9)
"""The rounds that choose how far starts follow late riders, rather than demand."""
BEYOND_THE_STEP = 100.0
"""The cost of a driver beyond it, in hours. It is no hard limit, as the caps come first."""
FINE_ROUNDS, MOST_TOP_UPS = 2, 5


class SearchOptions(TrialOptions):
    time_limit: float | None = Field(None, gt=0)
    """Seconds after which it goes on to its last rounds."""


def search(instance: ShiftsInstance, options: SearchOptions, seed: int) -> Solution:
    deadline, rng = clock() + (options.time_limit or np.inf), stream(seed, "aims")
    state = _Search(Trials(instance, options, seed))
    for number, step in enumerate(STEPS):
        if is_late := clock() > deadline:
            break
        if number in CHOOSING_STARTS:
            state.choose_starts()
        state.try_roster(state.trials.rough)
        state.move(step, rng.normal(0, AIM_OFF * step, 24))
    for _ in range(FINE_ROUNDS):
        state.try_roster(state.trials.fine)
        state.move(STEPS[-1])
    for _ in range(MOST_TOP_UPS):
        service = state.try_roster(state.trials.fine)
        if not state.top_up(service.share + service.standard_error < state.trials.aims):
            break
    trace = pd.DataFrame(state.rows, columns=["iteration", "estimate", "least_on_time_share"])
    return Solution(state.roster(), "time_limit" if is_late else "feasible", trace=trace)


class _Search:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.instance, self.days_played = trials, trials.instance, trials.fine
        self.counts: Ints = cover(self.instance, staffing(self.instance, trials.riding, *FIRST_STAFFING))
        self.starts, self.late = trials.starts, np.zeros_like(trials.starts)
        self.tried: list[tuple[Floats, Service]] = []
        self.rows: list[tuple[float, ...]] = []
        self.margin: Floats = np.zeros(24)

    @property
    def on_duty(self) -> Floats:
        return on_duty_under(self.instance, self.counts)

    def roster(self) -> pd.DataFrame:
        return roster_of(self.instance, self.counts, self.starts)

    def try_roster(self, days: int) -> Service:
        service = self.trials.days.play(self.roster(), days, self.days_played)
        self.days_played += days
        self.late += service.late
        self.tried.append((self.on_duty, service))
        self.rows.append((len(self.rows), self.on_duty.sum(), service.share.min()))
        if days == self.trials.fine:
            self.margin = service.standard_error
        return service

    def choose_starts(self) -> None:
        """Among the present ones, and mixes of the demand and the late riders of a shift's first two hours."""
        late, demand = self.late + np.roll(self.late, -1, axis=0), demand_shares(self.instance)
        late = (late + demand) / (late + demand).sum(axis=1, keepdims=True)
        mixes = [self.starts, *((1 - weight) * demand + weight * late for weight in LATE_WEIGHTS)]

        def lateness(starts: Floats) -> float:
            service = self.trials.days.play(roster_of(self.instance, self.counts, starts), self.trials.rough)
            return float(self.on_duty @ (1 - service.share))

        self.starts = min(mixes, key=lateness)

    def move(self, step: float, aim_off: Floats | float = 0.0, at_least: Floats | None = None) -> None:
        now, has_requests, covering = self.on_duty, self.instance.requests > 0, Covering(self.instance)
        response, reach = response_at(now, self.tried), np.ceil(step * now)
        allowed = np.log(np.maximum(1 - self.trials.aims - self.margin, (1 - self.trials.aims) / 2) + 1e-6) + aim_off
        changes = [drivers - before for drivers, before in zip(covering.on_duty, now.tolist(), strict=True)]
        effects = response.effects * has_requests  # an hour with no requests has no shortage to carry over
        prices = has_requests / np.maximum(effects.sum(axis=1), 1e-9)
        require_service(covering.model, allowed - response.log_late, effects, changes, prices)
        most = np.maximum(np.minimum(now + reach + 1, self.trials.ample), now)
        for drivers, limit, is_limited in zip(covering.on_duty, most.tolist(), has_requests, strict=True):
            if is_limited:
                covering.model.require(
                    "step", drivers - covering.model.continuous("over", gain=-BEYOND_THE_STEP) <= limit
                )
        least = np.minimum(np.maximum(now - reach, has_requests), now)
        for drivers, limit in zip(covering.on_duty, (least if at_least is None else at_least).tolist(), strict=True):
            covering.model.require("step", drivers + covering.model.continuous("under", gain=-BEYOND_THE_STEP) >= limit)
        self.counts = covering.solve(gap=0.002)

    def top_up(self, is_short: Bools) -> bool:
        """Whether that changed the roster."""
        before = self.on_duty
        if is_short.any():
            self.move(STEPS[-1], at_least=np.maximum(np.minimum(before + is_short, self.trials.ample), before))
        return bool(np.any(self.on_duty != before))
