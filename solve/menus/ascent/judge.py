"""Comparing the search's plans on scenarios of its own, which no sweep has seen."""

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.generation.menus.instance import MenusInstance
from ridelab.solve.menus.evaluator import Draws, simulate
from ridelab.solve.menus.offers import Offers
from ridelab.solve.menus.recourse import VALUE
from ridelab.solve.problem import mean_and_se


class Judge:
    """Keeps the best plan so far. To replace the `safe` one, a plan must lead it by more than a standard error."""

    def __init__(self, instance: MenusInstance, safe: Offers, scenarios: int, rng: np.random.Generator) -> None:
        self._instance, self._scenarios = instance, scenarios
        sides = (instance.requests, instance.drivers)
        self._draws = Draws(*(rng.integers(2**64, size=len(side), dtype=np.uint64) for side in sides))
        self._safe_values = self._best_values = self._values(safe)
        self._unit = max(abs(float(self._safe_values.mean())), 1e-100)
        self.best, self.lead = safe, 0.0
        """As a share of the safe plan's value."""

    def consider(self, offers: Offers, *, refines_best: bool = False) -> float:
        """Returns the plan's lead. One that `refines_best` replaces the best unless a standard error behind it."""
        values = self._values(offers)
        lead, se = mean_and_se((values - self._safe_values) / self._unit)
        doubt = mean_and_se((values - self._best_values) / self._unit)[1] if refines_best else 0.0
        if lead > se and lead + doubt > self.lead:
            self.best, self.lead, self._best_values = offers, lead, values
        return lead

    def _values(self, offers: Offers) -> Floats:
        return simulate(self._instance, offers, self._scenarios, self._draws).outcomes[:, VALUE]
