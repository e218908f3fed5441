"""A roster as a table of shifts: made from counts and the places where shifts start, and checked against the rules."""

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import Column, TableSource
from ridelab.generation.day.shifts import read_shifts
from ridelab.generation.shifts.instance import ShiftsInstance, on_duty

NAMES = ["driver", "start_minute", "end_minute", "origin"]
_GOLDEN = (5**0.5 - 1) / 2


def roster_of(instance: ShiftsInstance, counts: Ints, starts: Floats) -> pd.DataFrame:
    """`counts` is start × length. Each hour's shifts are spread evenly over the places, by `starts` (hour × place)."""
    hour, length = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    up_to, origin = np.cumsum(starts, axis=1), np.zeros(len(hour), np.int64)
    for start in np.unique(hour):
        draws = (_GOLDEN * (7 * start + np.arange(counts[start].sum())) + 0.5) % 1
        origin[hour == start] = np.searchsorted(up_to[start], draws * up_to[start, -1], side="right")
    times = {"start_minute": 60.0 * hour, "end_minute": 60.0 * (hour + instance.rules.lengths[0] + length)}
    table = pd.DataFrame({"driver": np.arange(len(hour)) + 1} | times | {"origin": instance.day.places.ids[origin]})
    if instance.fixed_shifts is None:
        return table
    fixed = instance.fixed_shifts[NAMES].astype({"driver": str, "origin": str})
    prefix = "new "
    while fixed["driver"].str.startswith(prefix).any():
        prefix = f"new {prefix}"
    both = pd.concat([fixed, table.assign(driver=prefix + table["driver"].astype(str))])
    return both.sort_values("start_minute", kind="stable", ignore_index=True)


def tidy_roster(instance: ShiftsInstance, source: TableSource) -> pd.DataFrame:
    (table, in_plan), rules = read_shifts(source, [Column("origin", "id")]), instance.rules
    table.lookup("origin", instance.day.places.ids, "the instance's zones")
    rows = table.frame()[NAMES]
    roster, fixed = rows[in_plan], set() if instance.fixed_shifts is None else set(_keys(instance.fixed_shifts))
    if absent := fixed - set(_keys(roster)):
        raise InputError(f"{table.name} lacks the fixed shift of driver {min(absent)[0]}. Keep every fixed shift.")
    hours = (table["end_minute"] - table["start_minute"]) / 60
    is_new = in_plan & np.array([key not in fixed for key in _keys(rows)], np.bool_)
    table.refuse(
        is_new & ((hours < rules.min_shift_hours - 1e-9) | (hours > rules.shift_hours + 1e-9)),
        f"the shift of driver {{driver}} is not {rules.min_shift_hours:g} to {rules.shift_hours:g} hours long. "
        "Change it.",
    )
    for name, used in (("max_drivers", len(roster)), ("max_on_duty", on_duty(roster).max())):
        if used > (getattr(rules, name) or np.inf) + 1e-9:
            raise InputError(f"{table.name} takes {used:g} drivers, over {name} = {getattr(rules, name)}. Remove some.")
    return roster.sort_values("start_minute", kind="stable", ignore_index=True)


def _keys(shifts: pd.DataFrame) -> list[tuple[str, float, float]]:
    return list(zip(shifts["driver"].astype(str), shifts["start_minute"], shifts["end_minute"], strict=True))
