"""A day's demand: the requests that are made, and the forecast that policies may learn from."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, caution, note
from ridelab.generation.day.requests import Requests, drawn, fares_of, start_minutes, tides_of
from ridelab.generation.menus.terms import Fares
from ridelab.generation.places import drawable
from ridelab.generation.streams import stream
from ridelab.network.calibration.learnt import SWITCH_ON
from ridelab.network.city import City
from ridelab.network.demo_records import TRIPS_BY_HOUR
from ridelab.network.records.kept import Recorded
from ridelab.network.records.rounding import rounding_step

if TYPE_CHECKING:
    from ridelab.generation.day.settings import DaySettings

USUAL_REQUESTS = 2000
FORECAST_TRIPS = 5_000_000


class Forecast(NamedTuple):
    by_hour: Floats
    trips: Floats
    tides: Floats | None
    fare: Floats
    fare_spread: float = 0.0


class Replay(NamedTuple):
    """A date of the records. The arrays are by its trips, and their times are minutes after its midnight."""

    date: str
    trips: Recorded
    requested: Floats
    picked_up: Floats
    fare: Floats
    others: Recorded | None
    """The trips of other dates, if there are any."""

    @property
    def day(self) -> int:
        return day_number(self.date)


class Demand(NamedTuple):
    requests: Requests
    forecast: Forecast
    replay: Replay | None = None


def day_number(date: str) -> int:
    """Counted from the start of 1970."""
    return int(np.datetime64(date).astype(int))


def demand_of(settings: DaySettings, city: City, date: str | None, seed: int) -> Demand:
    """That of a date of the records, or else a drawn one."""
    if date is None or city.recorded is None:
        return _drawn_demand(settings, city, seed)
    return _replayed_demand(settings, city, city.recorded, date, seed)


def _drawn_demand(settings: DaySettings, city: City, seed: int) -> Demand:
    volume = city.calibration and city.calibration.volume
    if city.hourly is None:
        note("No trip records say when requests are made, so they follow a made-up weekday.")
    hourly = np.divide(TRIPS_BY_HOUR, sum(TRIPS_BY_HOUR)) if city.hourly is None else city.hourly
    usual = round(np.dot(volume.by_hour, hourly > 0)) if volume and city.hourly is not None else USUAL_REQUESTS
    count, rng = usual if settings.requests is None else settings.requests, stream(seed, "requests")
    trips, fare = np.where(np.isnan(city.minutes), 0, drawable(city)), tariffs(settings, city)[0]
    city.draw_trips(1, rng)  # refuses demand from which nothing can be drawn
    tides = None if city.recorded is None else tides_of(city.recorded, len(trips))
    requests = drawn(trips, fare, rng.multinomial(count, hourly), tides, rng)
    settings.note_what_decides(city, requests.fare)
    return Demand(requests, Forecast(count * hourly, trips, tides, fare))


def _replayed_demand(settings: DaySettings, city: City, recorded: Recorded, date: str, seed: int) -> Demand:
    """The forecast comes from the other dates, if there are any."""
    trips = with_a_path(recorded.take(recorded.day == day_number(date)), city)
    if not len(trips.second):
        raise InputError(
            f"The records have no trip to replay on {date}. They cover {city.dates[0]} to {city.dates[-1]}; "
            "change instances.dates."
        )
    dates = city.whole_dates if settings.like_records or settings.dates == "latest" else city.dates
    others = with_a_path(nearest_dates(recorded, [one for one in dates if one != date], date, FORECAST_TRIPS), city)
    if not len(others.second):
        note("With one date, the demand by hour and zone that policies learn from is that date's own.")
    past = others if len(others.second) else trips
    rng, (tariff, usual_tariff) = stream(seed, "requests"), tariffs(settings, city)
    if settings.own_rates and np.any(trips.fare > 0) and not (city.calibration and city.calibration.tariff):
        caution(
            f"Recorded fares were scaled by your rates' change from the defaults, and not from their own. {SWITCH_ON}"
        )
    if (step := rounding_step(recorded.second)) > 60:
        how = "around their value" if city.rounded_to_nearest else "over the minutes that follow"
        note(f"The records' start times are rounded to {step // 60} minutes, and were spread {how}.")
    picked_up, past_minute = (start_minutes(one, step, city.rounded_to_nearest, rng) for one in (trips, past))
    fare, past_fare = (fares_of(one, tariff, usual_tariff) for one in (trips, past))
    requested = picked_up
    if trips.waited is not None and (settings.like_records or settings.drivers == "records"):
        requested = np.maximum(picked_up - np.nan_to_num(trips.waited).clip(0, 7200) / 60, 0)
    order = np.argsort(requested, kind="stable")
    ends = (end[order].astype(np.int64) for end in (trips.origin, trips.destination))
    return Demand(
        Requests(requested[order], next(ends), next(ends), fare[order]),
        _forecast_from(past, past_minute, past_fare, tariff),
        Replay(date, trips, requested, picked_up, fare, others if len(others.second) else None),
    )


def tariffs(settings: DaySettings, city: City) -> tuple[Floats, Floats]:
    """The fare of each pair of zones; and what it would be with no rate set and no level, as in the records."""
    usual = Fares().fares(city, city.minutes, city.km)
    return settings.fare_level * settings.fares(city, city.minutes, city.km), usual


def with_a_path(trips: Recorded, city: City) -> Recorded:
    return trips.take(~np.isnan(city.minutes[trips.origin, trips.destination]))


def nearest_dates(recorded: Recorded, dates: list[str], date: str, most_trips: int) -> Recorded:
    """The trips of those of the `dates` that lie nearest to `date`: as many dates as fit, and at least one."""
    days = np.array(sorted(map(day_number, dates), key=lambda day: abs(day - day_number(date))), np.int64)
    day = recorded.day
    total = np.cumsum(np.bincount(day, minlength=days.max(initial=0) + 1)[days])
    return recorded.take(np.isin(day, days[: max(np.count_nonzero(total <= most_trips), 1)]))


def _forecast_from(past: Recorded, minute: Floats, fare: Floats, tariff: Floats) -> Forecast:
    trips = np.zeros_like(tariff)
    np.add.at(trips, (past.origin, past.destination), 1.0)
    by_hour = np.bincount((minute // 60).astype(int), minlength=24) / len(np.unique(past.day))
    modelled = np.maximum(tariff[past.origin, past.destination], 0.01)
    spread = min(float(np.std(np.log(np.maximum(fare, 0.01) / modelled))), 2)
    return Forecast(by_hour, trips, tides_of(past, len(trips)), tariff * fare.sum() / modelled.sum(), spread)
