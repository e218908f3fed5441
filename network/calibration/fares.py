"""A tariff, and fitting one to recorded fares."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats

FEW_FARES = 10
ABSURD = 8
"""A fare this many times the fitted one is taken for a typing error."""


class Tariff(NamedTuple):
    base_fare: float
    fare_per_minute: float
    fare_per_km: float
    min_fare: float

    def fare(self, minutes: Floats, km: Floats) -> Floats:
        metered = self.base_fare + self.fare_per_minute * minutes + self.fare_per_km * km
        return np.asarray(np.maximum(metered, self.min_fare))


def fit_tariff(fare: Floats, minutes: Floats, km: Floats) -> tuple[Tariff, float] | None:
    """The tariff, and the mean of the believable fares; None if there are too few.

    `minutes` and `km` are the model's own for those trips, so that trips drawn from it have the recorded mean fare.
    """
    usable = (fare > 0) & np.isfinite(fare + minutes + km)
    if usable.sum() < FEW_FARES:
        return None
    from scipy.optimize import nnls

    fare, terms = fare[usable], np.column_stack([np.ones(usable.sum()), minutes[usable], km[usable]])
    believable = fare <= np.percentile(fare, 99, method="lower")
    for _ in range(2):
        rates = nnls(terms[believable], fare[believable])[0]
        believable = fare <= ABSURD * np.maximum(terms @ rates, np.median(fare))
    rates = nnls(terms[believable], fare[believable])[0]
    base, by_minute, by_km = rates.tolist()
    return Tariff(base, by_minute, by_km, float(np.percentile(fare, 1))), float(fare[believable].mean())
