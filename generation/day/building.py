"""Putting a day's demand and supply together as an instance."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ints
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.day.acceptance import fitted_terms, wage_scale
from ridelab.generation.day.backtest import recorded_tables
from ridelab.generation.day.demand import Demand, Forecast, demand_of, tariffs
from ridelab.generation.day.instance import MAX_REQUESTS, DayInstance, DayRules, DayScalars
from ridelab.generation.day.levels import Levels
from ridelab.generation.day.requests import fares_of
from ridelab.generation.day.shifts import is_a_fleet_plan
from ridelab.generation.day.supply import riders_under_way, supply_of, trips_to_learn_from
from ridelab.generation.day.today import BEYOND_SETTINGS, todays_city
from ridelab.generation.menus.formulas import ride_pay_floor
from ridelab.generation.places import skims_table
from ridelab.network.city import City

if TYPE_CHECKING:
    from ridelab.generation.day.settings import DaySettings


class _Day(NamedTuple):
    settings: DaySettings
    city: City
    demand: Demand


def day_instance(settings: DaySettings, city: City, date: str | None, seed: int) -> DayInstance:
    case = today = _Day(settings, city, demand_of(settings, city, date, seed))
    if settings.today.keys() - set(BEYOND_SETTINGS) or settings.slower_than_today != 1 or settings.fare_level != 1:
        before, city = settings.as_today(), todays_city(city, settings.slower_than_today)
        with collect_notes():
            today = _Day(before, city, demand_of(before, city, date, seed))
    instance = _at_its_levels(_instance(case, today, seed))
    if not settings.responds:
        return instance
    if today is case and settings.demand_level == settings.supply_level == 1:
        return _with_today(instance, None, settings)
    with collect_notes():
        return _with_today(instance, _instance(today._replace(settings=settings.as_today()), today, seed), settings)


def day_of_demand(
    settings: DaySettings, city: City, demand: Demand, shifts: pd.DataFrame | None, seed: int
) -> DayInstance:
    """With these requests as they are, and these shifts or the default ones."""
    day = _Day(settings, city, demand)
    return _instance(day, day, seed, shifts)


def _with_today(instance: DayInstance, today: DayInstance | None, settings: DaySettings) -> DayInstance:
    today = today and replace(today, recorded=None, recorded_hours=None)
    method = {"today_method": str(settings.today.get("method", "nearest")), "today_options": settings.today_options}
    return replace(
        instance, today=today, rules=instance.rules.model_copy(update=method | {"today": today and today.rules})
    )


def _at_its_levels(base: DayInstance) -> DayInstance:
    rules = base.rules
    if rules.demand_level == rules.supply_level == 1:
        return base
    if len(base.requests) * rules.demand_level > MAX_REQUESTS:
        raise InputError(f"instances.demand_level makes over {MAX_REQUESTS:,} requests, the limit. Lower it.")
    day = Levels(base).day_at(rules.demand_level, rules.supply_level)
    day = replace(day, hours=base.hours.assign(requests=rules.demand_level * base.hours["requests"]))
    return replace(day, base_requests=base.requests, base_shifts=base.shifts) if rules.responds else day


def _instance(case: _Day, today: _Day, seed: int, given: pd.DataFrame | None = None) -> DayInstance:
    """With all its requests and shifts. What is derived by default comes from today, so that cases share it."""
    settings, city, demand = case
    made, forecast, replay = demand
    shifts, habits, recorded = supply_of(
        settings, city, demand, riders_under_way(today.city, today.demand.forecast), seed, given
    )
    rules = {name: getattr(settings, name) for name in DayScalars.model_fields}
    rules |= {"date": replay and replay.date, "fare_spread": forecast.fare_spread}
    rules |= _acceptance(settings, today, shifts)
    if settings.zone_pickup == "nearest" and not city.has_real_times:
        note("instances.zone_pickup has no effect: a trip inside a zone takes no time until network.calibrate is set.")

    hours, matrices = pd.DataFrame({"hour": np.arange(24), "requests": forecast.by_hour}), {"fare": forecast.fare}
    if effects := city.hour_effects():
        hours[["pace", "slope"]], matrices["length"] = effects
    skims = skims_table(city, forecast.trips, np.r_[shifts["origin"], made.origin, made.destination], **matrices)
    used = np.flatnonzero(np.isin(city.zones, skims["origin"].unique()))
    tables: dict[str, Any] = {"hours": hours, "skims": skims, "tides": _tides(city, forecast, used)}
    if habits and settings.idle == "records":
        moves = habits.moves()
        tables["habits"] = _with_ids(moves[moves["origin"].isin(used) & moves["destination"].isin(used)], city)
    if replay and (recorded or (settings.like_records and not habits)):
        tables["recorded"], tables["recorded_hours"] = recorded_tables(today.demand.replay or replay, recorded)
    requests = _with_ids(pd.DataFrame({"request": np.arange(len(made.minute))} | made._asdict()), city)
    return DayInstance(requests, _with_ids(shifts, city), rules=DayRules(**rules), seed=seed, **tables)


def _with_ids(table: pd.DataFrame, city: City) -> pd.DataFrame:
    ends = {end: city.zones[table[end]] for end in ("origin", "destination") if end in table}
    return table.assign(**ends).reset_index(drop=True)


def _tides(city: City, forecast: Forecast, used: Ints) -> pd.DataFrame | None:
    if forecast.tides is None:
        return None
    table = pd.DataFrame({"hour": np.repeat(np.arange(24), len(used)), "zone": np.tile(city.zones[used], 24)})
    table["leaving"], table["arriving"] = forecast.tides[:, :, used].reshape(2, -1)
    return table


def _acceptance(settings: DaySettings, today: _Day, shifts: pd.DataFrame) -> dict[str, Any]:
    """The rules that say who accepts. A fitted model also adds its drivers' effects to `shifts`."""
    if isinstance(settings.acceptance, Path):
        settings.note_unused_wages()
        model = load_model(settings.acceptance)
        if isinstance(settings.drivers, Path) and not is_a_fleet_plan(settings.drivers):
            shifts["accept_effect"] = shifts["driver"].astype(str).map(model.drivers).fillna(0).astype(float)
        return {"fitted": fitted_terms(model)}
    if settings.acceptance != "records":
        return {"acceptance": settings.acceptance}
    before, city, demand = today
    if (trips := trips_to_learn_from(city, demand.replay)) is None:
        note("No trip records show which rides were taken, so drivers accept by wage_min and wage_max as they are.")
        return {}
    minutes, km = (matrix[trips.origin, trips.destination] for matrix in (city.minutes, city.km))
    floor = ride_pay_floor(minutes, km, before.min_pay_per_minute, before.min_pay_per_km)
    pay = np.maximum(before.pay_limits(fares_of(trips, *tariffs(before, city)))[0], floor)
    pickup = np.minimum(city.minutes[trips.origin, trips.origin], before.max_pickup_minutes)
    scale = wage_scale(pay, (pickup + minutes) / 60, before.wage_min, before.wage_max)
    note(
        "Drivers accept the rides that real ones took, as wage_min and wage_max were scaled to the records. Those show "
        "only that drivers want no more than they got, so it is an assumption; a log of offers (ridelab fit) is better."
    )
    return {"wage_min": scale * settings.wage_min, "wage_max": scale * settings.wage_max}
