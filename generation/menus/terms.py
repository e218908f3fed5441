"""What riders pay, and what a match pays and earns. The defaults are Lyft's Chicago rates of 2019, in dollars."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from ridelab.common.arrays import KM_PER_MILE, Floats
from ridelab.common.errors import caution, note
from ridelab.generation.menus.instance import MenuScalars
from ridelab.generation.rates import FittedRates
from ridelab.network.calibration.fares import Tariff
from ridelab.network.calibration.learnt import SWITCH_ON
from ridelab.network.city import City

_PAY_FLOOR = 4.0
_ENOUGH_REQUESTS = 10
MONEY_ONLY = {"bonus_min": 0, "bonus_max": 0, "wait_cost": 0}
"""What new studies set, as the paper's amounts are not money that anyone gets or pays."""
MONEY_ONLY_REMARKS = dict.fromkeys(("bonus_min", "wait_cost"), "It is 0 here, so that only money counts.")


class Terms(MenuScalars):
    bonus_min: float = 5.0
    """A match is worth a bonus to the platform, drawn for each request between this and `bonus_max`."""
    bonus_max: float = 5.0
    """The highest bonus."""
    wait_cost: float = Field(0.056, ge=0)
    """What the platform loses for each minute that the rider waits."""
    driver_share: float = Field(0.8, ge=0, le=1)
    """The least share of the fare that goes to the driver."""
    pay_floor: float = Field(_PAY_FLOOR, ge=0)
    """The least pay for any request."""
    min_pay_per_minute: float = Field(0.0, ge=0)
    """A pay rule: no ride pays less than this for each minute with the rider..."""
    min_pay_per_km: float = Field(0.0, ge=0)
    """...plus this for each km."""
    incentives: bool = True
    """Whether pay may exceed its minimum."""
    max_subsidy: float = 5.0
    """With incentives, how far pay may exceed the fare plus the booking fee."""
    penalty_fare_share: float = Field(1.0, ge=0)
    """A driver left without a match costs this share of the fare of each request that they accepted..."""
    penalty_extra: float = Field(3.0, ge=0)
    """...plus an amount drawn for each driver between 0 and this."""

    @model_validator(mode="after")
    def _bonus_in_order(self) -> Self:
        if self.bonus_min > self.bonus_max:
            raise ValueError(f"bonus_min {self.bonus_min:g} is above bonus_max {self.bonus_max:g}. Raise bonus_max")
        return self

    def pay_limits(self, fare: Floats) -> tuple[Floats, Floats]:
        min_pay = np.maximum(self.driver_share * fare, self.pay_floor)
        return min_pay, np.maximum(fare + self.booking_fee + self.max_subsidy, min_pay) if self.incentives else min_pay


class Fares(Terms, FittedRates):
    fitted_rates: ClassVar[tuple[str, ...]] = (*Tariff._fields, "fare_per_mile")

    base_fare: float = Field(1.79, ge=0)
    """The fixed part of a fare. With `network.calibrate`, those of the fare's rates that you do not set are fitted."""
    fare_per_minute: float = Field(0.28, ge=0)
    """Fare for each minute of the ride."""
    fare_per_mile: float = Field(0.81, ge=0)
    """Fare for each mile of the ride."""
    fare_per_km: float | None = Field(None, ge=0)
    """Or for each km."""
    min_fare: float = Field(3.0, ge=0)
    """The lowest fare."""

    @model_validator(mode="after")
    def _one_rate_by_distance(self) -> Self:
        if {"fare_per_km", "fare_per_mile"} <= set(self.own_rates):
            raise ValueError("fare_per_km and fare_per_mile are both set. Remove one")
        return self

    def fares(self, city: City, minutes: Floats, km: Floats) -> Floats:
        return self.tariff(city).fare(minutes, km)

    def tariff(self, city: City) -> Tariff:
        by_km = self.fare_per_mile / KM_PER_MILE if self.fare_per_km is None else self.fare_per_km
        tariff = Tariff(self.base_fare, self.fare_per_minute, by_km, self.min_fare)
        if city.calibration and (fitted := city.calibration.tariff):
            given = {name.replace("mile", "km") for name in self.own_rates}
            tariff = fitted._replace(**{name: getattr(tariff, name) for name in given})
        return tariff

    def note_what_decides(self, city: City, fare: Floats) -> None:
        """Fares that are not the records', and floors that the user did not choose."""
        if city.calibration and (theirs := city.calibration.mean_fare) and not city.calibration.tariff:
            *cell, trips = city.drawable_trips
            if len(trips):
                ours = np.average(self.fares(city, city.minutes[*cell], city.km[*cell]), weights=trips)
                note(f"The model's mean fare is {ours:.2f}, and the records' is {theirs:.2f}. {SWITCH_ON}")
        if len(fare) < _ENOUGH_REQUESTS:
            return
        if self.pay_floor == _PAY_FLOOR and np.mean(self.driver_share * fare < self.pay_floor) > 0.5:
            caution(
                f"In some instances, the default instances.pay_floor of {self.pay_floor:g} sets the pay of most "
                "requests, and driver_share does not. Set your own floor."
            )
        if "min_fare" not in self.own_rates and np.mean(fare == self.min_fare) > 0.5:
            caution(
                f"In some instances, the default instances.min_fare of {self.min_fare:g} sets most fares. Set your own."
            )
