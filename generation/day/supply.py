"""A day's drivers: their shifts, from the records, a file or the demand; and the habits that the records show."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.generation.day import shifts
from ridelab.generation.day.demand import Demand, Forecast, Replay, nearest_dates, with_a_path
from ridelab.generation.day.habits import RecordedHabits
from ridelab.generation.day.levels import shifts_up_to
from ridelab.generation.day.recorded_shifts import NoShiftsError, RecordedDay, recorded_day, rides_of
from ridelab.generation.streams import stream
from ridelab.network.city import City
from ridelab.network.records.kept import Recorded
from ridelab.network.records.rounding import rounding_step

if TYPE_CHECKING:
    from ridelab.generation.day.settings import DaySettings

DRIVERS_A_RIDER = 2.0
HABIT_TRIPS = 1_500_000


class Supply(NamedTuple):
    shifts: pd.DataFrame
    """With `origin` as positions in the city's zones."""
    habits: RecordedHabits | None
    recorded: RecordedDay | None
    """If the shifts are the records' own."""


def supply_of(
    settings: DaySettings, city: City, demand: Demand, riding: Floats, seed: int, given: pd.DataFrame | None = None
) -> Supply:
    """`riding` is how many riders are under way in each hour, today. Shifts that are `given` stand as they are."""
    habits, recorded = recorded_habits(settings, city, demand.replay), _recorded_day(settings, city, demand.replay)
    if recorded:
        table = recorded.shifts.sort_values("start_minute", kind="stable", ignore_index=True)
    else:
        table = _planned_shifts(settings, city, riding) if given is None else given
    if "origin" not in table:
        rng, trips = stream(seed, "shifts"), demand.forecast.trips
        if habits and settings.like_records:
            table["origin"] = habits.starts_for(table["start_minute"].to_numpy(), rng)
        else:
            table["origin"] = rng.choice(len(trips), len(table), p=trips.sum(axis=1) / trips.sum())
    if habits and habits.is_split:
        table["group"] = habits.group_of(table["driver"].to_numpy() if recorded else np.arange(len(table)))
    if recorded and recorded.known_share < 1:
        table = shifts_up_to(table, 1 / recorded.known_share, stream(seed, "unknown")).drop(columns="number")
    return Supply(table, habits, recorded)


def riders_under_way(city: City, forecast: Forecast) -> Floats:
    minutes = np.average(np.nan_to_num(city.minutes), weights=forecast.trips)
    return np.asarray(forecast.by_hour * city.pace_by_hour * minutes / 60)


def trips_to_learn_from(city: City, replay: Replay | None) -> Recorded | None:
    """Those of other dates than the one replayed, where there are any."""
    if city.recorded is None:
        return None
    if replay and replay.others is None:
        return replay.trips
    date = replay.date if replay else city.dates[-1]
    trips = replay.others if replay and replay.others else city.recorded
    dates = [one for one in city.whole_dates if not replay or one != date] or city.dates
    return with_a_path(nearest_dates(trips, dates, date, HABIT_TRIPS), city)


def recorded_habits(settings: DaySettings, city: City, replay: Replay | None) -> RecordedHabits | None:
    if not (settings.like_records or settings.idle == "records"):
        return None
    try:
        if (trips := trips_to_learn_from(city, replay)) is None:
            raise NoShiftsError("there are no trip records with times of day")
        rides = rides_of(trips, city, 0, rounding_step(trips.second), settings.break_minutes)
    except NoShiftsError as error:
        note(f"Drivers start in proportion to demand, and between rides make for nearby demand, as {error}.")
        return None
    return RecordedHabits(rides, is_split=replay is not None and replay.others is None)


def _recorded_day(settings: DaySettings, city: City, replay: Replay | None) -> RecordedDay | None:
    is_default = settings.drivers is None and settings.like_records
    if replay is None or city.recorded is None or not (is_default or settings.drivers == "records"):
        return None
    day = city.recorded.day
    trips = with_a_path(city.recorded.take((day >= replay.day - 1) & (day <= replay.day + 1)), city)
    is_today = trips.day == replay.day
    requested, picked_up = np.zeros((2, len(is_today)))
    requested[is_today], picked_up[is_today] = replay.requested, replay.picked_up
    try:
        rides = rides_of(trips, city, replay.day, rounding_step(trips.second), settings.break_minutes)
        found = recorded_day(rides, is_today, requested, picked_up, city.km)
    except NoShiftsError as error:
        if not is_default:
            raise InputError(
                f"instances.drivers = 'records', but {error}. Give a number or a file of shifts."
            ) from None
        note(f"The shifts are made up, as {error}.")
        return None
    _note_no_shift_hours(settings, "the records give the shifts")
    return found


def _planned_shifts(settings: DaySettings, city: City, riding: Floats) -> pd.DataFrame:
    drivers, longest = settings.drivers, 60 * settings.shift_hours
    if not isinstance(drivers, Path):
        peak = drivers if isinstance(drivers, int) else max(DRIVERS_A_RIDER * riding.max(), 1)
        table = shifts.following(60.0 * np.arange(25), peak * riding / (riding.max() or 1), longest)
        table.loc[table["end_minute"] == table["end_minute"].max(), "end_minute"] += settings.patience_minutes
        return table
    if shifts.is_a_fleet_plan(drivers):
        table = shifts.from_fleet_plan(drivers, 60.0 * np.argmax(riding > 0), longest)
    else:
        table = shifts.from_file(drivers, city)
        _note_no_shift_hours(settings, f"{drivers.name} gives the shifts")
    return shifts.within_the_day(table, settings.patience_minutes)


def _note_no_shift_hours(settings: DaySettings, why: str) -> None:
    if settings.model_dump(include={"shift_hours"}, exclude_defaults=True):
        note(f"instances.shift_hours has no effect: {why}.")
