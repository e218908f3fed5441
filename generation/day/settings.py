"""Day instances on a city: drawn from its demand, or replaying its records."""

import datetime
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.settings import UserFile
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.day import shifts
from ridelab.generation.day.acceptance import fitted_terms
from ridelab.generation.day.instance import Curve, DayInstance, DayRules, DayScalars
from ridelab.generation.day.requests import Requests, drawn, replayed, rounding_of, tides_of
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.menus.terms import Fares
from ridelab.generation.places import drawable, skims_table
from ridelab.generation.streams import derive, stream
from ridelab.network.city import City
from ridelab.network.demo_records import TRIPS_BY_HOUR
from ridelab.network.records.kept import Recorded
from ridelab.network.settings import NetworkSettings

USUAL_REQUESTS, MAX_REQUESTS = 2000, 2_000_000
DRIVERS_A_RIDER = 2.0
CurveOrFile = Annotated[Curve | UserFile, Field(union_mode="left_to_right")]
_NO_TIMES = "instances.replay needs trip records with times of day"


class _Forecast(NamedTuple):
    by_hour: Floats
    trips: Floats
    tides: Floats | None
    fare: Floats


class DaySettings(DayScalars, Fares, InstanceSettings[DayInstance]):
    """Fares, pay and acceptance are those of menus."""

    needs_city: ClassVar[bool] = True
    starter: ClassVar[dict[str, Any]] = {"count": 5, "replay": True}
    starter_needs_records: ClassVar[bool] = True
    not_offered: ClassVar[tuple[str, ...]] = ("capacity", "min_menu_size")

    replay: bool = False
    """Make each date of `network.trips` an instance, up to `count`, with its own trips and fares. Setting a fare's
    rate reprices them. Otherwise requests are drawn from demand by hour."""
    dates: list[datetime.date] | None = Field(None, min_length=1)
    """The dates to replay, each an instance. Default: the records' first."""
    requests: int | None = Field(None, ge=0, le=MAX_REQUESTS)
    """How many to draw. Default: the records' mean day, or 2,000."""
    drivers: (
        Annotated[Annotated[int, Field(ge=0, le=shifts.MAX_DRIVERS)] | UserFile, Field(union_mode="left_to_right")]
        | None
    ) = None
    """How many are on duty in the busiest hour, with the other hours in proportion to their rides; or a file of
    shifts; or a fleet run's `by_period.parquet`. Default: twice the riders who are under way."""
    shift_hours: float = Field(8.0, ge=1)
    """The longest shift, unless a file gives them."""
    acceptance: CurveOrFile = "linear"
    """`linear` in the hourly wage; `logistic`, with the same middle and slope; or a model that `ridelab fit` wrote, or
    a log to fit one to."""

    @field_validator("dates", mode="before")
    @classmethod
    def _one_is_a_list(cls, dates: object) -> object:
        return [dates] if isinstance(dates, str | datetime.date) else dates

    @model_validator(mode="after")
    def _one_source_of_requests(self) -> Self:
        if self.replay and self.requests is not None:
            raise ValueError("replay takes the records' own requests. Remove requests, or replay")
        if self.dates and not self.replay:
            raise ValueError("dates names days to replay. Set replay = true, or remove it")
        if self.dates and len(set(self.dates)) < len(self.dates):
            raise ValueError("dates lists a date twice, and it would count as two instances. Remove one")
        if self.dates and self.count not in (1, len(self.dates)):
            note("instances.count has no effect: each of instances.dates is an instance.")
        if self.idle == "stay" and self.model_dump(include={"drift_minutes"}, exclude_defaults=True):
            note("instances.drift_minutes has no effect unless instances.idle = 'drift'.")
        return self

    def check_network(self, network: NetworkSettings | None) -> None:
        if self.replay and not (network and network.trips):
            raise InputError(f"{_NO_TIMES}. Name them as network.trips.")

    def count_for(self, dates: list[str]) -> int:
        return len(self.dates) if self.dates else min(self.count, len(dates) or 1) if self.replay else self.count

    def generate(self, city: City | None = None, *, seed: int = 1, number: int = 0) -> DayInstance:
        if not (self.replay and isinstance(city, City)):
            return super().generate(city, seed=seed, number=number)
        if city.recorded is None:
            raise InputError(f"{_NO_TIMES}, and these have none. See network.trip_columns.start_time.")
        dates = list(map(str, self.dates)) if self.dates else city.dates
        if number >= len(dates):
            raise InputError(f"There is no instance {number}: there are only {len(dates)} dates to replay.")
        if not self.dates and self.count > len(dates):
            note(f"instances.count is cut to {len(dates)}, the number of dates that the records cover.")
        if not self.dates and self.count < len(dates):
            note(f"Only the records' first dates are replayed, of {len(dates)}. Raise instances.count, or set dates.")
        return self._replayed(city, city.recorded, dates[number], derive(seed, "date", dates[number]))

    def _generate(self, city: City, seed: int) -> DayInstance:
        volume = city.calibration and city.calibration.volume
        if city.hourly is None:
            note("No trip records say when requests are made, so they follow a made-up weekday.")
        hourly = np.divide(TRIPS_BY_HOUR, sum(TRIPS_BY_HOUR)) if city.hourly is None else city.hourly
        usual = round(np.dot(volume.by_hour, hourly > 0)) if volume and city.hourly is not None else USUAL_REQUESTS
        count, rng = usual if self.requests is None else self.requests, stream(seed, "requests")
        trips, fare = np.where(np.isnan(city.minutes), 0, drawable(city)), self._fares(city, city.minutes, city.km)
        city.draw_trips(1, rng)  # refuses demand from which nothing can be drawn
        tides = None if city.recorded is None else tides_of(city.recorded, len(trips))
        made = drawn(trips, fare, rng.multinomial(count, hourly), tides, rng)
        self._note_what_decides(city, made.fare)
        return self._instance(city, made, _Forecast(count * hourly, trips, tides, fare), seed)

    def _replayed(self, city: City, recorded: Recorded, date: str, seed: int) -> DayInstance:
        """The forecast comes from the other dates, if there are any."""
        recorded = recorded.take(~np.isnan(city.minutes[recorded.origin, recorded.destination]))
        day, covered = np.datetime64(date).astype(int), np.array(city.dates, "datetime64[D]").astype(int)
        if not (is_today := recorded.day == day).any():
            raise InputError(
                f"The records have no trip to replay on {date}. They cover {city.dates[0]} to {city.dates[-1]}; "
                "change instances.dates."
            )
        if not len((others := recorded.take(np.isin(recorded.day, covered) & ~is_today)).second):
            note("With one date, the demand by hour and zone that policies learn from is that date's own.")
            others = recorded.take(is_today)
        rng, fare = stream(seed, "requests"), self._fares(city, city.minutes, city.km)
        step, own_fares = rounding_of(recorded), not self.own_rates
        made, past = (replayed(trips, step, fare, own_fares, rng) for trips in (recorded.take(is_today), others))
        trips = np.zeros_like(city.trips)
        np.add.at(trips, (past.origin, past.destination), 1.0)
        by_hour = np.bincount((past.minute // 60).astype(int), minlength=24) / len(np.unique(others.day))
        modelled = np.maximum(fare[past.origin, past.destination], 0.01)
        spread = min(float(np.std(np.log(np.maximum(past.fare, 0.01) / modelled))), 2)
        forecast = _Forecast(by_hour, trips, tides_of(others, len(trips)), fare * past.fare.sum() / modelled.sum())
        return self._instance(city, made, forecast, seed, date=date, fare_spread=spread)

    def _instance(self, city: City, made: Requests, forecast: _Forecast, seed: int, **rules: Any) -> DayInstance:
        by_hour, trips, tides, fare = forecast
        hours, matrices = pd.DataFrame({"hour": np.arange(24), "requests": by_hour}), {"fare": fare}
        if effects := city.hour_effects():
            hours[["pace", "slope"]], matrices["length"] = effects
        working = self._shifts(city, by_hour, trips, seed)
        if isinstance(self.acceptance, Path):
            self.note_unused_wages()
            model = load_model(self.acceptance)
            rules["fitted"] = fitted_terms(model)
            if isinstance(self.drivers, Path) and not shifts.is_a_fleet_plan(self.drivers):
                working["accept_effect"] = working["driver"].astype(str).map(model.drivers).fillna(0).astype(float)
        else:
            rules["acceptance"] = self.acceptance
        skims = skims_table(city, trips, np.r_[working["origin"], made.origin, made.destination], **matrices)
        ends = {"origin": city.zones[made.origin], "destination": city.zones[made.destination]}
        table = pd.DataFrame({"request": np.arange(len(made.minute))} | made._asdict() | ends)
        day_rules = DayRules(**{name: getattr(self, name) for name in DayScalars.model_fields}, **rules)
        used = np.flatnonzero(np.isin(city.zones, skims["origin"].unique()))
        by_zone = None
        if tides is not None:
            by_zone = pd.DataFrame({"hour": np.repeat(np.arange(24), len(used)), "zone": np.tile(city.zones[used], 24)})
            by_zone["leaving"], by_zone["arriving"] = tides[:, :, used].reshape(2, -1)
        return DayInstance(
            table, working.assign(origin=city.zones[working["origin"]]), hours, skims, day_rules, seed, by_zone
        )

    def _shifts(self, city: City, by_hour: Floats, trips: Floats, seed: int) -> pd.DataFrame:
        """Unless a file says where, they start where requests tend to."""
        longest = 60 * self.shift_hours
        if not isinstance(self.drivers, Path):
            riding = by_hour * city.pace_by_hour * np.average(np.nan_to_num(city.minutes), weights=trips) / 60
            peak = max(DRIVERS_A_RIDER * riding.max(), 1) if self.drivers is None else self.drivers
            table = shifts.following(60.0 * np.arange(25), peak * riding / (riding.max() or 1), longest)
            table.loc[table["end_minute"] == table["end_minute"].max(), "end_minute"] += self.patience_minutes
        elif shifts.is_a_fleet_plan(self.drivers):
            table = shifts.from_fleet_plan(self.drivers, 60.0 * np.argmax(by_hour > 0), longest)
        else:
            table = shifts.from_file(self.drivers, city)
            if self.model_dump(include={"shift_hours"}, exclude_defaults=True):
                note(f"instances.shift_hours has no effect: {self.drivers.name} gives the shifts.")
        if isinstance(self.drivers, Path):
            table = shifts.within_the_day(table, self.patience_minutes)
        if "origin" not in table:
            table["origin"] = stream(seed, "shifts").choice(len(trips), len(table), p=trips.sum(axis=1) / trips.sum())
        return table
