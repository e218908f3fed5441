"""Menus instances on a city, as Horner, Pazour and Mitchell define them."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.common.settings import UserFile
from ridelab.common.tables import Column
from ridelab.generation.acceptance.fitting import load_model
from ridelab.generation.acceptance.model import AcceptanceModel
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.menus.formulas import match_reward, ride_pay_floor, unhappy_penalty
from ridelab.generation.menus.instance import MenuRules, MenusInstance
from ridelab.generation.menus.nearby import nearby_pairs
from ridelab.generation.menus.terms import MONEY_ONLY, MONEY_ONLY_REMARKS, Fares
from ridelab.generation.streams import stream
from ridelab.generation.trips import CountOrFile, Trips, check_pair_count, trips_of
from ridelab.network.city import City

_OWN_FARE = Column("fare", required=False, nullable=True, minimum=0)
_OWN_CAPACITY = Column("capacity", "whole", required=False, minimum=1)
_GENERATED = ("pay", "effort_hours", "wait_minutes", "fare", "capacity", "minutes", "km")


class MenusSettings(Fares, InstanceSettings[MenusInstance]):
    """The defaults are those of the paper on incentives: Lyft's Chicago rates of 2019, in dollars."""

    needs_city: ClassVar[bool] = True
    starter: ClassVar[dict[str, Any]] = {"count": 5} | MONEY_ONLY
    starter_remarks: ClassVar[dict[str, str]] = MONEY_ONLY_REMARKS

    requests: CountOrFile = 20
    """How many requests to draw by demand, or a file of your own."""
    drivers: CountOrFile = 20
    """The same for drivers. Each has a trip of their own, and leaves it to serve a request."""
    max_pickup_minutes: float | None = Field(None, ge=0)
    """Offer a request only to the drivers within this time of it. Default: to all."""
    nearest_drivers: int | None = Field(None, ge=1)
    """Offer a request only to this many of its nearest drivers. A city's whole market needs this or the last."""
    acceptance: UserFile | None = None
    """A model that `ridelab fit` wrote, or a log of offers to fit one to, in place of `wage_min` and `wage_max`."""
    # A study fills this in, where a case's rates are not the file's: those that the file sets.
    todays_rates: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        requests, drivers = (count if isinstance(count, int) else 0 for count in (self.requests, self.drivers))
        if 0 < requests < self.min_menu_size:
            raise ValueError(f"min_menu_size {self.min_menu_size} cannot be filled from {requests} requests")
        self._check_size(requests, drivers)
        return self

    def _check_size(self, requests: int, drivers: int) -> None:
        if self.max_pickup_minutes is None and self.nearest_drivers is None:
            check_pair_count(requests, drivers, remedy="use fewer, or set nearest_drivers or max_pickup_minutes")
        else:
            check_pair_count(max(requests, drivers), 1)

    def _generate(self, city: City, seed: int) -> MenusInstance:
        model = self.acceptance_model()
        further = [name for name in (model.terms if model else ()) if name not in _GENERATED]
        features = [Column(name, required=False, nullable=True) for name in further]
        riders = trips_of(city, self.requests, "request", stream(seed, "requests"), [_OWN_FARE, *features])
        drivers = trips_of(city, self.drivers, "driver", stream(seed, "drivers"), [_OWN_CAPACITY, *features])
        self._check_size(len(riders), len(drivers))
        minutes, km = (city.minutes[riders.origin, riders.destination], city.km[riders.origin, riders.destination])
        fare = self._fares_of(riders, city, minutes, km)
        self.note_what_decides(city, fare)
        bonus = stream(seed, "bonus").uniform(self.bonus_min, self.bonus_max, len(riders))
        extra_penalty = stream(seed, "penalty").uniform(0, self.penalty_extra, len(drivers))

        near = nearby_pairs(city, riders, drivers, self.max_pickup_minutes, self.nearest_drivers)
        driver, request, wait_minutes, effort_hours = _detours(city, riders, drivers, *near)
        min_pay, max_pay = np.maximum(
            self.pay_limits(fare), ride_pay_floor(minutes, km, self.min_pay_per_minute, self.min_pay_per_km)
        )
        rules = self._shared_with(MenuRules)
        pairs = {
            "request": riders.ids[request],
            "driver": drivers.ids[driver],
            "reward": match_reward(fare[request], self.booking_fee, bonus[request], self.wait_cost, wait_minutes),
            "penalty": unhappy_penalty(fare[request], self.penalty_fare_share, extra_penalty[driver]),
            "min_pay": min_pay[request],
            "max_pay": max_pay[request],
            "effort_hours": effort_hours,
            "wait_minutes": wait_minutes,
            "p_at_min_pay": rules.acceptance(min_pay[request], effort_hours),
        }
        short = np.bincount(driver, minlength=len(drivers)) < self.min_menu_size
        if len(riders) and short.any():
            raise InputError(
                f"instances.min_menu_size = {self.min_menu_size} cannot be filled: "
                f"driver {drivers.ids[short][0]} has fewer requests in reach. Lower it."
            )
        rides = {"request": riders.ids, "fare": fare, "bonus": bonus, "minutes": minutes, "km": km}
        instance = MenusInstance(
            requests=pd.DataFrame(
                rides | {name: riders.extras[name] for name in further if name in riders.extras} | riders.places(city)
            ),
            drivers=pd.DataFrame({"driver": drivers.ids} | drivers.extras | drivers.places(city)),
            pairs=pd.DataFrame(pairs),
            rules=rules,
            seed=seed,
        )
        return model.apply(instance, known_drivers=not isinstance(self.drivers, int)) if model else instance

    def _fares_of(self, riders: Trips, city: City, minutes: Floats, km: Floats) -> Floats:
        """A request's own fare is today's, and changes as the tariff does from today's."""
        by_tariff, own = self.fares(city, minutes, km), riders.own("fare", np.full(len(riders), np.nan))
        if self.todays_rates is not None:
            before = Fares.parse(self.todays_rates, section="instances").fares(city, minutes, km)
            own = own * np.divide(by_tariff, before, out=np.ones(len(own)), where=before > 0)
        elif self.own_rates and len(own) and not np.isnan(own).any():
            note(
                "Every request has its own fare, which today's rates leave as it is. To scale those fares, change a "
                "rate in a study's case or sweep, or with --set."
            )
        return np.where(np.isnan(own), by_tariff, own)

    def acceptance_model(self) -> AcceptanceModel | None:
        if self.acceptance:
            self.note_unused_wages()
        return load_model(self.acceptance) if self.acceptance else None

    def facts(self) -> dict[str, Any]:
        with collect_notes():
            model = self.acceptance_model()
        return {"acceptance": model.model_dump(exclude={"drivers", "notes", "tables"})} if model else {}


def with_todays_rates(case: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, Any]:
    """The case's `[instances]`, told of the file's rates if its own are others. Both are whole documents."""
    values = dict(case["instances"])
    now, before = (Fares.rates_set_in(one) for one in (values, file["instances"]))
    has_a_file = not isinstance(values.get("requests", 0), int)
    if has_a_file and now != before and values.get("todays_rates") is None:
        values["todays_rates"] = before
    return values


def _detours(
    city: City, riders: Trips, drivers: Trips, driver: Ints, request: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """Driver, request, the rider's wait and the driver's extra hours, for each of the pairs that paths allow."""
    wait = city.minutes[drivers.origin[driver], riders.origin[request]]
    ride = city.minutes[riders.origin, riders.destination][request]
    onward = city.minutes[riders.destination[request], drivers.destination[driver]]
    extra = wait + ride + onward - city.minutes[drivers.origin, drivers.destination][driver]
    possible = ~np.isnan(extra)
    # Stopping at a zone can beat a direct path, which may not pass through one.
    return driver[possible], request[possible], wait[possible], np.maximum(extra[possible], 0.0) / 60
