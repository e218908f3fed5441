"""Drivers' shifts: following a count of those on duty, or the user's own."""

import re
from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats
from ridelab.common.errors import InputError, caution, note
from ridelab.common.tables import Column, Table, TableSource, read_header, read_table
from ridelab.common.tables.columns import normalise
from ridelab.common.tables.meanings import forms_of_time
from ridelab.common.tables.times import TimeReader
from ridelab.generation.day.first_plan import RUN_COLUMNS, rows_of_the_first
from ridelab.generation.day.instance import LAST_MINUTE, check_shifts
from ridelab.generation.trips import PLACE_COLUMNS, zones_at
from ridelab.network.city import City
from ridelab.network.records.kept import DAY_SECONDS

MAX_DRIVERS, DAY_MINUTES, LONGEST_SHIFT_HOURS = 200_000, 1440, 20
_DRIVER = Column("driver", "id", aliases=("driver_id", "vehicle", "id"), required=False)
_POOL = Column("pool", minimum=0, maximum=MAX_DRIVERS, aliases=("pool_size",))


def following(edges: Floats, on_duty: Floats, longest_minutes: float) -> pd.DataFrame:
    """Shifts that keep so many on duty between each two edges. Those who have worked longest leave first."""
    starts: list[float] = []
    ends: list[float] = []
    working = deque[int]()
    for now, then, wanted in zip(edges, edges[1:], np.ceil(on_duty - 1e-9).astype(int), strict=False):
        while working and (len(working) > wanted or then - starts[working[0]] > longest_minutes):
            working.popleft()
        while len(working) < wanted:
            working.append(len(starts))
            starts.append(now)
            ends.append(now)
        for shift in working:
            ends[shift] = then
    times = {"start_minute": np.array(starts, float), "end_minute": np.array(ends, float)}
    return pd.DataFrame({"driver": np.arange(len(starts))} | times)


def within_the_day(shifts: pd.DataFrame, overtime: float) -> pd.DataFrame:
    """Every day is taken to be alike, so what runs past midnight is worked in the day's own first hours."""
    late = shifts[shifts["end_minute"] > DAY_MINUTES]
    if late.empty:
        return shifts
    note("Shifts that run past midnight also cover those hours at the start of the day.")
    today = shifts[shifts["start_minute"] < DAY_MINUTES]
    next_start = late["driver"].map(today.groupby("driver")["start_minute"].min()).fillna(np.inf)
    early = late.assign(
        start_minute=(late["start_minute"] - DAY_MINUTES).clip(lower=0),
        end_minute=np.minimum(late["end_minute"] - DAY_MINUTES, next_start),
    )
    parts = [
        early.query("end_minute > start_minute"),
        today.assign(end_minute=today["end_minute"].clip(upper=DAY_MINUTES + overtime)),
    ]
    return pd.concat(parts).sort_values("start_minute", kind="stable", ignore_index=True)


def is_a_fleet_plan(path: Path) -> bool:
    headers = set(map(normalise, read_header(path, [_POOL, _DRIVER])))
    return bool(headers.intersection(_POOL.headers)) and not any(
        headers.intersection(end.headers) for end in _ways_to_say("end")
    )


def from_fleet_plan(path: Path, first_minute: float, longest_minutes: float) -> pd.DataFrame:
    """A fleet run's `by_period` has clock times, those who turn out, and how long they stay. Its `pools` has none."""
    optional = [
        Column("start_hour", required=False, minimum=0, maximum=24),
        Column("drivers", required=False, minimum=0, maximum=MAX_DRIVERS),
        Column("driver_hours", required=False, minimum=0),
        Column("minutes_in_system", required=False, minimum=0),
    ]
    table = read_table(path, [_POOL, *optional, *RUN_COLUMNS])
    table.require_rows()
    plan = table.frame()[rows_of_the_first(table, table.columns.get("method", np.zeros(1)) == "search", "plans")]
    if "start_hour" in plan:
        hours = plan["start_hour"].to_numpy()
        starts = 60 * hours + DAY_MINUTES * np.cumsum(np.diff(hours, prepend=0) < 0)
        if np.any(np.diff(starts) <= 0) or starts[-1] - starts[0] >= DAY_MINUTES:
            raise InputError(f"{path.name}: start_hour does not rise from row to row. Put the periods in order.")
    else:
        starts = first_minute + 60.0 * np.arange(len(plan))
        note(
            f"{path.name} has no start_hour, so its periods were taken as hours from the first with requests, with "
            "everyone turning out. A fleet run's by_period.parquet says both."
        )
    edges = np.r_[starts, starts[-1] + (starts[-1] - starts[-2] if len(starts) > 1 else 60)]
    if edges[-1] > LAST_MINUTE:
        raise InputError(f"{path.name} has {len(plan)} periods, which run past the next day. Keep one day's.")
    drivers = plan.get("drivers", plan["pool"]).to_numpy(float)
    minutes = _planned_minutes(plan, drivers, np.diff(edges), path.name)
    entering = np.maximum(drivers.round(), minutes > 0)
    ends = np.minimum(starts + minutes / np.maximum(entering, 1), LAST_MINUTE)
    edges = np.unique(np.r_[starts, ends])
    present = (starts <= edges[:-1, None]) & (edges[:-1, None] < ends)
    return following(edges, present @ entering, longest_minutes)


def _planned_minutes(plan: pd.DataFrame, drivers: Floats, period_minutes: Floats, name: str) -> Floats:
    """The time of all drivers who enter in each period. Releases up to 0.2.0 stored only their mean stay."""
    unknown = pd.Series(np.nan, plan.index)
    minutes = (60 * plan.get("driver_hours", unknown)).fillna(drivers * plan.get("minutes_in_system", unknown))
    if minutes.isna().any():
        note(
            f"{name} does not say how long drivers stay, so they stay for one period. A fleet run's by_period.parquet "
            "has their driver_hours."
        )
    return np.where(minutes.isna(), drivers.round() * period_minutes, minutes)


def from_file(path: Path, city: City) -> pd.DataFrame:
    """With `origin` as positions in the city's zones, if the file says where they start."""
    table, in_plan = read_shifts(path, PLACE_COLUMNS, city.timezone)
    shifts = table.frame()[["driver", "start_minute", "end_minute"]]
    if "origin" in table or "origin_lon" in table:
        shifts = shifts.assign(origin=zones_at(table, "origin", city))
    return shifts[in_plan].sort_values("start_minute", kind="stable", ignore_index=True)


def read_shifts(source: TableSource, places: Sequence[Column], timezone: str | None = None) -> tuple[Table, Bools]:
    """With `start_minute` and `end_minute`, however it gives them; and the rows of the roster to use."""
    ways = [column for end in ("start", "end") for column in _ways_to_say(end, timezone)]
    try:
        table = read_table(source, [_DRIVER, *ways, *places, *RUN_COLUMNS], name="shifts")
    except InputError as error:
        remedy = "Write it as 07:30, or name the columns start_hour and end_hour, or start_minute and end_minute."
        raise InputError(re.sub(r"Set (network\.)?numeric_times.*", remedy, str(error))) from None
    if not timezone and any("utc" in forms_of_time(column) for column in ways):
        caution(
            f"The times of {table.name} are in UTC, and were taken as the city's own. Write local times, or in a study "
            "set network.timezone."
        )
    table.columns.setdefault("driver", np.arange(len(table)))
    start, end = (_minutes(table, end) for end in ("start", "end"))
    end = end + DAY_MINUTES * (end < start)
    if "start" in table and "end" in table:
        days = table["start"] // DAY_SECONDS
        table.refuse(days > days.min(initial=np.inf), "it starts on a later date than others. Keep one day's shifts.")
        end = np.where(days > 0, start + (table["end"] - table["start"]) / 60, end)
    too_long = f"the shift of driver {{driver}} lasts over {LONGEST_SHIFT_HOURS} hours. Check its start and end."
    table.refuse(end - start > 60 * LONGEST_SHIFT_HOURS, too_long)
    table.columns.update(start_minute=start, end_minute=end)
    is_ours = table.columns.get("method", np.zeros(1)) == "search"
    in_plan = rows_of_the_first(table, is_ours, "rosters") if len(table) else np.zeros(0, np.bool_)
    check_shifts(table, in_plan)
    return table, in_plan


def _ways_to_say(end: str, timezone: str | None = None) -> list[Column]:
    return [
        Column(end, TimeReader(timezone, needs_dates=False), required=False, aliases=(f"{end}_time", f"shift_{end}")),
        Column(f"{end}_minute", required=False, minimum=0, maximum=LAST_MINUTE),
        Column(f"{end}_hour", required=False, minimum=0, maximum=LAST_MINUTE / 60),
    ]


def _minutes(table: Table, end: str) -> Floats:
    given = [name for name in (end, f"{end}_minute", f"{end}_hour") if name in table]
    if len(given) != 1:
        raise InputError(
            f"{table.name} needs one column for the shifts' {end}: {end} (as 07:30), {end}_hour or {end}_minute."
        )
    table.refuse(np.isnan(table[given[0]]), f"{given[0]} is empty. Fill it in.")
    values = table[given[0]]
    return np.asarray(values % DAY_SECONDS / 60 if end in table else values * (60 if given[0].endswith("hour") else 1))
