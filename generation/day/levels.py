"""More or fewer shifts and requests than today's. Each has a fixed rank, so a level keeps all that a lower one has.

Each also keeps its `number` at every level, and with it its random draws. So cases stay paired.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import drawn, with_spread_fares
from ridelab.generation.streams import stream

_GOLDEN = (5**0.5 - 1) / 2


class Levels:
    """An instance's day at any levels of demand and supply."""

    def __init__(self, instance: DayInstance) -> None:
        self.instance = instance
        self.requests = instance.requests if instance.base_requests is None else instance.base_requests
        self.shifts = instance.shifts if instance.base_shifts is None else instance.base_shifts
        self._layers: list[pd.DataFrame] = []

    def day_at(self, demand: Floats | float, supply: float) -> DayInstance:
        """`demand` may be by hour of the day."""
        requests = self.requests if np.all(demand == 1) else self._requests_up_to(np.broadcast_to(demand, 24))
        shifts = self.shifts if supply == 1 else shifts_up_to(self.shifts, supply, stream(self.instance.seed, "supply"))
        day = replace(self.instance, requests=requests, shifts=shifts)
        vars(day).update(places=self.instance.places, tide_factors=self.instance.tide_factors)
        return day

    def _requests_up_to(self, by_hour: Floats) -> pd.DataFrame:
        count = max(math.ceil(by_hour.max()), 1)
        self._layers += map(self._layer, range(len(self._layers), count))
        table = _joined([layer[layer["rank"] < by_hour[hour_of(layer)]] for layer in self._layers[:count]], "request")
        return table.drop(columns="rank").sort_values("minute", kind="stable", ignore_index=True)

    def _layer(self, copy: int) -> pd.DataFrame:
        """The day's own requests; or as many again in each hour, drawn from the forecast."""
        instance, table, count = self.instance, self.requests, len(self.requests)
        rng, places = stream(instance.seed, "demand", copy), instance.places
        if copy:
            by_hour = np.bincount(hour_of(table), minlength=24)
            spare = drawn(places.trips, places.fare, by_hour, instance.tide_factors, rng)
            spare = with_spread_fares(spare, instance.rules.fare_spread, rng)
            ends = {"origin": places.ids[spare.origin], "destination": places.ids[spare.destination]}
            ids = _ids_of(table["request"], copy).to_numpy()
            table = pd.DataFrame({"request": ids} | spare._asdict() | ends).astype(table.dtypes[list(ends)].to_dict())
        rank = even_ranks(np.lexsort((table["fare"], hour_of(table))), rng)
        return table.assign(number=copy * count + np.arange(count), rank=copy + rank)


def hour_of(requests: pd.DataFrame) -> np.ndarray:
    return np.asarray(requests["minute"].to_numpy() // 60 % 24, np.int64)


def even_ranks(order: np.ndarray, rng: np.random.Generator) -> Floats:
    """From 0 to 1, and such that those below any level are spread evenly over the rows in this order."""
    ranks = np.empty(len(order))
    ranks[order] = (rng.random() + _GOLDEN * np.arange(len(order))) % 1
    return ranks


def shifts_up_to(shifts: pd.DataFrame, level: float, rng: np.random.Generator) -> pd.DataFrame:
    """Past a level of 1 they are copies, worked by further drivers."""
    start, count = shifts["start_minute"].to_numpy(), len(shifts)
    rank = even_ranks(np.lexsort((shifts["end_minute"].to_numpy() - start, start // 60)), rng)
    copies = [
        shifts.assign(driver=_ids_of(shifts["driver"], copy), number=copy * count + np.arange(count))[
            copy + rank < level
        ]
        for copy in range(max(math.ceil(level), 1))
    ]
    return _joined(copies, "driver").sort_values("start_minute", kind="stable", ignore_index=True)


def _ids_of(ids: pd.Series, copy: int) -> pd.Series:
    if not copy or ids.empty:
        return ids
    if pd.api.types.is_integer_dtype(ids):
        return ids + copy * 10 ** len(str(ids.abs().max() * 2))
    return ids.astype(str) + f" (copy {copy})"


def _joined(copies: list[pd.DataFrame], key: str) -> pd.DataFrame:
    table = pd.concat(copies)
    return table if pd.api.types.is_integer_dtype(table[key]) else table.astype({key: str})
