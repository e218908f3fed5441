"""Putting a day's demand and supply together as an instance."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ints
from ridelab.common.errors import note
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.day.acceptance import fitted_terms, wage_scale
from ridelab.generation.day.backtest import recorded_tables
from ridelab.generation.day.demand import Demand, Forecast
from ridelab.generation.day.instance import DayInstance, DayRules, DayScalars
from ridelab.generation.day.levels import shifts_up_to
from ridelab.generation.day.requests import fares_of
from ridelab.generation.day.shifts import is_a_fleet_plan
from ridelab.generation.day.supply import supply_of, trips_to_learn_from
from ridelab.generation.places import skims_table
from ridelab.generation.streams import stream
from ridelab.network.city import City

if TYPE_CHECKING:
    from ridelab.generation.day.settings import DaySettings


def day_instance(settings: DaySettings, city: City, demand: Demand, seed: int) -> DayInstance:
    made, forecast, replay = demand
    shifts, habits, recorded = supply_of(settings, city, demand, seed)
    rules = {name: getattr(settings, name) for name in DayScalars.model_fields}
    rules |= {"date": replay and replay.date, "fare_spread": forecast.fare_spread}
    rules |= _acceptance(settings, city, demand, shifts)
    if settings.supply_level != 1:
        shifts = shifts_up_to(shifts, settings.supply_level, stream(seed, "supply"))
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
        tables["recorded"], tables["recorded_hours"] = recorded_tables(replay, recorded)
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


def _acceptance(settings: DaySettings, city: City, demand: Demand, shifts: pd.DataFrame) -> dict[str, Any]:
    """The rules that say who accepts. A fitted model also adds its drivers' effects to `shifts`."""
    if isinstance(settings.acceptance, Path):
        settings.note_unused_wages()
        model = load_model(settings.acceptance)
        if isinstance(settings.drivers, Path) and not is_a_fleet_plan(settings.drivers):
            shifts["accept_effect"] = shifts["driver"].astype(str).map(model.drivers).fillna(0).astype(float)
        return {"fitted": fitted_terms(model)}
    if settings.acceptance != "records":
        return {"acceptance": settings.acceptance}
    if (trips := trips_to_learn_from(city, demand.replay)) is None:
        note("No trip records show which rides were taken, so drivers accept by wage_min and wage_max as they are.")
        return {}
    pay = settings.pay_limits(fares_of(trips, settings.fares(city, city.minutes, city.km), not settings.own_rates))[0]
    pickup = np.minimum(city.minutes[trips.origin, trips.origin], settings.max_pickup_minutes)
    hours = (pickup + city.minutes[trips.origin, trips.destination]) / 60
    scale = wage_scale(pay, hours, settings.wage_min, settings.wage_max)
    note(
        "Drivers accept the rides that real ones took, as wage_min and wage_max were scaled to the records. Those show "
        "only that drivers want no more than they got, so it is an assumption; a log of offers (ridelab fit) is better."
    )
    return {"wage_min": scale * settings.wage_min, "wage_max": scale * settings.wage_max}
