"""More or fewer shifts than today's. Each has a fixed rank, so a higher level keeps all that a lower one has."""

import math

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats

_GOLDEN = (5**0.5 - 1) / 2


def even_ranks(order: Floats, rng: np.random.Generator) -> Floats:
    """From 0 to 1, and such that those below any level are spread evenly along `order`."""
    ranks = np.empty(len(order))
    ranks[np.argsort(order, kind="stable")] = (rng.random() + _GOLDEN * np.arange(len(order))) % 1
    return ranks


def shifts_up_to(shifts: pd.DataFrame, level: float, rng: np.random.Generator) -> pd.DataFrame:
    """Those whose `rank` is below the level. Past 1 they are copies, worked by further drivers.

    A shift keeps its `number` at every level, and with it its driver's random draws.
    """
    start, count = shifts["start_minute"].to_numpy(), len(shifts)
    rank = even_ranks(start // 60 * 1e4 + (shifts["end_minute"].to_numpy() - start), rng)
    copies = [
        shifts.assign(driver=_ids_of(shifts["driver"], copy), number=copy * count + np.arange(count), rank=copy + rank)
        for copy in range(max(math.ceil(level), 1))
    ]
    table = pd.concat(copies)
    if len(copies) > 1 and not pd.api.types.is_integer_dtype(shifts["driver"]):
        table["driver"] = table["driver"].astype(str)
    return table[table["rank"] < level].sort_values("start_minute", kind="stable", ignore_index=True)


def _ids_of(drivers: pd.Series, copy: int) -> pd.Series:
    if not copy or drivers.empty:
        return drivers
    if pd.api.types.is_integer_dtype(drivers):
        return drivers + copy * 10 ** len(str(drivers.abs().max() * 2))
    return drivers.astype(str) + f" (copy {copy})"
