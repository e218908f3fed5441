"""A shifts instance from a city: the forecast and habits of the dates to plan on, and the requests of the others."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ridelab.common.errors import InputError, collect_notes, note
from ridelab.generation.day.building import day_of_demand
from ridelab.generation.day.demand import Demand, day_number, demand_of
from ridelab.generation.day.habits import RecordedHabits
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.recorded_shifts import LEAD_MINUTES
from ridelab.generation.day.requests import Requests
from ridelab.generation.day.shifts import from_file
from ridelab.generation.day.supply import recorded_habits
from ridelab.generation.shifts.instance import ShiftsInstance, ShiftsRules, on_duty
from ridelab.generation.shifts.promise import Promise
from ridelab.generation.streams import stream
from ridelab.network.city import City

if TYPE_CHECKING:
    from ridelab.generation.shifts.settings import ShiftsSettings

LATEST_DATES, HELD_OUT_EVERY = 28, 4
MOST_TRIPS, FEWEST_DATES = 3_000_000, 4
"""Of a large city's latest dates, as many are taken as hold this many trips."""
STARTS_DRAWN = 2000


def shifts_instance(settings: ShiftsSettings, city: City, seed: int) -> ShiftsInstance:
    dates = _dates(settings, city)
    held_out = dates[::-1][::HELD_OUT_EVERY][: len(dates) - 1]
    planned = [date for date in dates if date not in held_out]
    of_a_day, learning = settings.of_a_day(replay=bool(dates)), _with_dates(city, planned)
    with collect_notes() as notes:
        days = [demand_of(of_a_day, _with_dates(city, [*planned, date]), date, seed) for date in held_out]
        days = days or [demand_of(of_a_day, learning, dates[0] if dates else None, seed)]
    for text in dict.fromkeys(notes):
        note(text)
    requests = Requests._make(map(np.concatenate, zip(*(day.requests for day in days), strict=True)))
    fixed = from_file(settings.fixed_shifts, city) if settings.fixed_shifts else None
    day = day_of_demand(of_a_day, learning, Demand(requests, days[0].forecast), fixed, seed)
    tables: dict[str, Any] = {name: getattr(day, name) for name in ("skims", "tides", "habits")}
    tables["hours"] = day.hours.assign(requests=settings.demand_level * day.hours["requests"])
    if len(planned) > 1:
        tables["dates"] = _requests_by_date(learning, settings.demand_level)
    if held_out and settings.demand_level == 1:
        date = np.repeat(held_out, [len(one.requests.minute) for one in days])
        tables["held_out"] = day.requests.drop(columns="request").assign(date=date)
    if fixed is not None:
        tables["fixed_shifts"] = day.shifts[["driver", "start_minute", "end_minute", "origin"]]
    with collect_notes():
        habits = recorded_habits(of_a_day, learning, None)
    if habits:
        tables |= _of_recorded_shifts(habits, city, day, seed)
    promise = {name: getattr(settings, name) for name in Promise.model_fields}
    return ShiftsInstance(rules=ShiftsRules(**dict(day.rules) | promise), seed=seed, **tables).within_its_caps()


def _dates(settings: ShiftsSettings, city: City) -> list[str]:
    if city.recorded is None or settings.requests:
        if settings.dates != "latest":
            raise InputError("instances.dates needs trip records with times of day. Name them as network.trips.")
        return []
    if isinstance(settings.dates, list):
        dates = sorted(set(map(str, settings.dates)))
        for date in (date for date in dates if date not in city.dates):
            raise InputError(f"instances.dates: the records have no trip on {date}. They end on {city.dates[-1]}.")
        return dates
    fitting = MOST_TRIPS * len(city.dates) // len(city.recorded.second)
    return city.whole_dates[-min(max(fitting, FEWEST_DATES), LATEST_DATES) :]


def _with_dates(city: City, dates: list[str]) -> City:
    if not dates or city.recorded is None:
        return city
    return replace(city, recorded=city.recorded.take(np.isin(city.recorded.day, list(map(day_number, dates)))))


def _requests_by_date(city: City, level: float) -> pd.DataFrame:
    assert city.recorded is not None
    hour, dates = city.recorded.second // 3600 % 24, city.dates
    counts = [np.bincount(hour[city.recorded.day == day_number(date)], minlength=24) for date in dates]
    columns = {"date": np.repeat(dates, 24), "hour": np.tile(np.arange(24), len(dates))}
    return pd.DataFrame(columns | {"requests": np.round(level * np.ravel(counts)).astype(np.int64)})


def _of_recorded_shifts(habits: RecordedHabits, city: City, day: DayInstance, seed: int) -> dict[str, pd.DataFrame]:
    rides, hour = habits.rides, np.repeat(np.arange(24), STARTS_DRAWN)
    drawn = pd.DataFrame({"hour": hour, "origin": city.zones[habits.starts_for(60.0 * hour, stream(seed, "starts"))]})
    starts = (drawn[day.place_of(drawn["origin"]) >= 0].value_counts(sort=False) / STARTS_DRAWN).rename("share")
    times = pd.DataFrame({"start_minute": rides.start - LEAD_MINUTES, "end_minute": rides.start + rides.minutes})
    shifts = times.groupby(rides.shift).agg({"start_minute": "min", "end_minute": "max"})
    drivers = on_duty(shifts.sub(shifts["start_minute"] // 1440 * 1440, axis=0)) / len(np.unique(rides.start // 1440))
    return {"starts": starts.reset_index(), "recorded_drivers": pd.DataFrame({"hour": range(24), "drivers": drivers})}
