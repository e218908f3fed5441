"""Real travel times as the plain skims' times a factor.

The factor's log is a sum: a curve in the skim's minutes and km, as short trips are slow and long ones fast; the hour's
level and slope; and an effect for the origin, the destination and the pair. All are shrunk toward 0, which is the
plain skim. So an hour, a zone or a pair with no records gets what the rest show, and few records change little.
"""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.network.records.measures import Sample

SHORTEST_MINUTES, SHORTEST_KM = 0.5, 0.1
HOURS = 24
PRIOR_TRIPS = {"curve": 1.0, "hour": 10.0, "zone": 15.0, "pair": 4.0}
"""How many trips it takes for each kind of effect to count half."""
OUTLIER = 0.3
"""Beyond this error in the log, a trip's weight falls (Huber's loss)."""
REFITS = 4
_ROWS_A_BLOCK = 256


class Plain(NamedTuple):
    """Some pairs of zones, with the minutes and km that the factor applies to."""

    origin: Ints
    destination: Ints
    minutes: Floats
    km: Floats


@dataclass(frozen=True, eq=False)
class TimeModel:
    limits: Floats
    """The range of log minutes and of log km that the records cover. Outside it the curve is flat."""
    curve: Floats
    by_hour: Floats
    """Hour × (level, slope in log minutes)."""
    by_zone: Floats
    """(As origin, as destination) × zone."""
    pairs: Ints
    """Origin × zones + destination, ascending, for the pairs that have records."""
    by_pair: Floats

    def minutes(self, plain: Plain, hour_effect: Floats) -> Floats:
        """`hour_effect` is a row of `by_hour`, a mean of some, or a row for each pair."""
        terms, count = _curve_terms(plain, self.limits), self.by_zone.shape[1]
        log_factor = terms @ self.curve + hour_effect[..., 0] + hour_effect[..., 1] * terms[:, 1]
        log_factor += self.by_zone[0, plain.origin] + self.by_zone[1, plain.destination]
        code = plain.origin * count + plain.destination
        place = np.minimum(np.searchsorted(self.pairs, code), len(self.pairs) - 1)
        log_factor += np.where(self.pairs[place] == code, self.by_pair[place], 0.0)
        return np.asarray(plain.minutes * np.exp(log_factor))

    def length(self, plain_minutes: Floats) -> Floats:
        """What an hour's slope multiplies."""
        log_minutes = np.log(np.maximum(plain_minutes, SHORTEST_MINUTES))
        return np.asarray(np.clip(log_minutes, *self.limits[0]) - self.limits[0].mean())

    def at_hours(self, hour: Ints) -> Floats:
        """A row for each hour, with no effect for an unknown one."""
        return np.asarray(np.where(hour[:, None] >= 0, self.by_hour[hour], 0.0))

    def matrix(self, minutes: Floats, km: Floats, hour_effect: Floats) -> Floats:
        """For all pairs, given their plain minutes and km."""
        count, result = len(minutes), np.empty_like(minutes)
        for first in range(0, count, _ROWS_A_BLOCK):
            rows = np.arange(first, min(first + _ROWS_A_BLOCK, count))
            plain = plain_of(np.repeat(rows, count), np.tile(np.arange(count), len(rows)), minutes, km)
            result[rows] = self.minutes(plain, hour_effect).reshape(len(rows), count)
        return result

    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**{name: np.array(values) for name, values in stored.items()})


def plain_of(origin: Ints, destination: Ints, minutes: Floats, km: Floats) -> Plain:
    cell = origin, destination
    return Plain(*cell, np.maximum(minutes[cell], SHORTEST_MINUTES), np.maximum(km[cell], SHORTEST_KM))


def _curve_terms(plain: Plain, limits: Floats) -> Floats:
    """Centred on the middle of the records' range."""
    time, length = (
        np.clip(np.log(values), *limit) - limit.mean() for values, limit in zip(plain[2:], limits, strict=True)
    )
    return np.column_stack([np.ones(len(time)), time, time**2, length - time, plain.origin == plain.destination])


def _hour_terms() -> Floats:
    """Hour × term: one for each hour alone, and one that it shares with its neighbours."""
    apart = np.abs((np.arange(HOURS)[:, None] - np.arange(HOURS) + 12) % HOURS - 12)
    return np.hstack([apart == 0, np.maximum(1 - apart / 3, 0)])


def fit_times(trips: Sample, minutes: Floats, km: Floats) -> TimeModel:
    """A ridge regression on the trips, refitted with less weight on those that it misses by far."""
    from scipy import sparse
    from sklearn.linear_model import Ridge

    plain, count = plain_of(trips.origin, trips.destination, minutes, km), len(minutes)
    limits = np.percentile(np.log(plain[2:]), [0.5, 99.5], axis=1).T
    pairs, pair = np.unique(trips.origin * count + trips.destination, return_inverse=True)

    def marks(index: Ints, columns: int) -> Any:
        known = np.flatnonzero(index >= 0)
        return sparse.csr_array((np.ones(len(known)), (known, index[known])), shape=(len(index), columns))

    curve, hours = _curve_terms(plain, limits), marks(trips.hour, HOURS) @ sparse.csr_array(_hour_terms())
    blocks = [
        ("curve", sparse.csr_array(curve)),
        ("hour", hours),
        ("hour", hours.multiply(curve[:, [1]])),
        ("zone", marks(trips.origin, count)),
        ("zone", marks(trips.destination, count)),
        ("pair", marks(pair, len(pairs))),
    ]
    design = sparse.hstack([block / PRIOR_TRIPS[kind] ** 0.5 for kind, block in blocks], format="csr")
    target = np.log(trips.minutes / plain.minutes)
    error, ridge = target - np.median(target), Ridge(1.0, fit_intercept=False, solver="lsqr", tol=1e-5)
    for _ in range(REFITS):
        ridge.fit(design, target, sample_weight=OUTLIER / np.maximum(np.abs(error), OUTLIER))
        error = target - ridge.predict(design)
    parts = np.split(ridge.coef_, np.cumsum([block.shape[1] for _, block in blocks])[:-1])
    shape, level, slope, leaving, arriving, by_pair = (
        part / PRIOR_TRIPS[kind] ** 0.5 for part, (kind, _) in zip(parts, blocks, strict=True)
    )
    # That fits the median trip, and the mean is longer. Errors want the first and costs the second, so go half way.
    shape[0] += np.log(trips.minutes.sum() / np.sum(trips.minutes / np.exp(error))) / 2
    by_hour = _hour_terms() @ np.column_stack([level, slope])
    # The hours are measured from their mean, so that an unknown one is a usual one.
    usual = by_hour[trips.hour[trips.hour >= 0]].mean(axis=0) if np.any(trips.hour >= 0) else np.zeros(2)
    shape[:2] += usual
    return TimeModel(limits, shape, by_hour - usual, np.array([leaving, arriving]), pairs, by_pair)
