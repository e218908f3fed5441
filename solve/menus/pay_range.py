"""The pay worth offering for each pair."""

from typing import NamedTuple

import numpy as np

from ridelab.generation.menus.instance import MenusInstance
from ridelab.network.arrays import Floats


class PayRange(NamedTuple):
    """From `low` to `high`, acceptance rises from `p_low` by `slope` a dollar. Other pay does no better."""

    low: Floats
    high: Floats
    p_low: Floats
    slope: Floats

    def acceptance(self, pay: Floats) -> Floats:
        return self.p_low + self.slope * (pay - self.low)

    def best_pay(self, worth: Floats) -> Floats:
        """The pay that maximises `acceptance × (worth − pay)`."""
        nobody = self.low - np.divide(self.p_low, self.slope, out=np.zeros_like(self.low), where=self.slope > 0)
        return np.asarray(np.clip((worth + nobody) / 2, self.low, self.high))


def pay_range(instance: MenusInstance, *, fixed: bool = False) -> PayRange:
    pairs, rules = instance.arrays, instance.rules
    top = pairs.min_pay if fixed or instance.has_own_acceptance else pairs.max_pay
    low, high = (np.clip(wage * pairs.effort_hours, pairs.min_pay, top) for wage in (rules.wage_min, rules.wage_max))
    p_low, p_high = instance.acceptance(low), instance.acceptance(high)
    return PayRange(low, high, p_low, np.divide(p_high - p_low, high - low, out=np.zeros_like(low), where=high > low))
