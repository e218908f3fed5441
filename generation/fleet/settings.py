"""Fleet instances as Bhatt's thesis defines them: on a square, or on a city with its demand and hours."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, caution, note
from ridelab.generation.fleet.instance import FleetInstance, FleetRules, Share, check_volume
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.places import drawable, skims_table
from ridelab.generation.rates import FittedRates
from ridelab.network.calibration.learnt import SWITCH_ON
from ridelab.network.calibration.volume import Volume
from ridelab.network.city import City
from ridelab.network.settings import NetworkSettings

MAX_EPOCHS = 20_000
_Rate = Annotated[float, Field(ge=0)]
_NO_RECORDS = (
    "instances.orders_per_epoch = 'records' needs trip records with times of day. Name them as network.trips, "
    "or give a number."
)


class FleetSettings(FleetRules, FittedRates, InstanceSettings[FleetInstance]):
    """Instances differ only in the days that are drawn from them."""

    fitted_rates: ClassVar[tuple[str, ...]] = ("revenue_min", "revenue_max", "distance_steps", "distance_revenue")
    starter: ClassVar[dict[str, Any]] = {"goal": "service", "orders_per_epoch": "records"}
    starter_needs_records: ClassVar[bool] = True

    periods: int = Field(16, ge=1)
    """How many periods the day has."""
    orders_per_epoch: _Rate | list[_Rate] | Literal["records"] = 10.0
    """The mean orders an epoch, or a list by period. One number follows the hours of the network's trip records.
    `records` is the volume of their mean day; unless you set `periods` or `start_hour`, over all hours with trips."""
    turnout: Share | list[Share] = 0.7
    """The chance that a driver in the pool shows up (q), or a list by period."""
    fare_level: float = Field(1.0, ge=0, le=100)
    """Multiplies every order's revenue, fitted or not."""
    # Whether to drop the empty periods at the day's ends. Kept as a field, so that a manifest repeats it.
    hours_from_records: bool = False

    @model_validator(mode="before")
    @classmethod
    def _the_whole_day(cls, values: Any) -> Any:
        if not isinstance(values, dict) or values.get("orders_per_epoch") != "records" or "periods" in values:
            return values
        minutes = values.get("period_minutes", cls.model_fields["period_minutes"].default)
        if not isinstance(minutes, int | float) or not minutes > 0:
            return values
        whole_day = {"periods": math.ceil(24 * 60 / minutes - 1e-9), "start_hour": 0}
        return whole_day | {"hours_from_records": "start_hour" not in values} | values

    @model_validator(mode="after")
    def _one_for_each_period(self) -> Self:
        for name in ("orders_per_epoch", "turnout"):
            values = getattr(self, name)
            if isinstance(values, list) and len(values) != self.periods:
                raise ValueError(f"{name} lists {len(values)} values for {self.periods} periods. Give one for each")
        if self.periods * self.epochs_a_period > MAX_EPOCHS:
            raise ValueError(f"the day has over {MAX_EPOCHS:,} epochs, the limit. Use fewer periods or longer epochs")
        if self.orders_per_epoch != "records":
            check_volume(float(np.mean(self.orders_per_epoch)) * self.periods * self.epochs_a_period)
        return self

    def check_network(self, network: NetworkSettings | None) -> None:
        if self.orders_per_epoch == "records" and not (network and network.trips):
            raise InputError(_NO_RECORDS)

    def _generate(self, city: City | None, seed: int) -> FleetInstance:
        epochs_in_all = np.arange(self.periods * self.epochs_a_period).reshape(self.periods, -1)
        hour = (self.start_hour + (epochs_in_all + 0.5) * self.epoch_minutes / 60).astype(int) % 24
        rates, rules = self._order_rates(city, hour), self._rules()
        check_volume(rates.sum())
        columns = {"orders_per_epoch": rates.mean(axis=1), "turnout": np.broadcast_to(self.turnout, self.periods)}
        if city and city.has_real_times:
            columns["pace"] = city.pace_by_hour[hour].mean(axis=1)
        if self.orders_per_epoch == "records" and (vehicles := _volume(city).vehicles):
            columns["vehicles"] = np.array(vehicles)[hour].mean(axis=1)
        periods = pd.DataFrame(columns)
        if self.hours_from_records:
            kept = _busy_periods(rates.sum(axis=1) > 0, wraps_around=self.periods * self.period_minutes == 24 * 60)
            rates, periods = rates[kept], periods.iloc[kept].reset_index(drop=True)
            rules = rules.model_copy(
                update={"start_hour": float(self.start_hour + kept[0] * self.period_minutes / 60) % 24}
            )
        periods.insert(0, "period", np.arange(len(periods)) + 1)
        varies = np.ptp(rates, axis=1).any()
        epochs = pd.DataFrame({"epoch": np.arange(rates.size), "orders": rates.ravel()}) if varies else None
        return FleetInstance(periods, rules, seed, epochs, city and _skims_table(city, self.own_rates, self.fare_level))

    def _rules(self) -> FleetRules:
        rules: FleetRules = self._shared_with(FleetRules)
        revenue = {
            "revenue_min": self.fare_level * self.revenue_min,
            "revenue_max": self.fare_level * self.revenue_max,
            "distance_revenue": [self.fare_level * part for part in self.distance_revenue],
        }
        return rules.model_copy(update=revenue)

    def _order_rates(self, city: City | None, hour: Ints) -> Floats:
        """The expected orders, as period × epoch like `hour`."""
        if self.orders_per_epoch == "records":
            by_hour = np.array(_volume(city).by_hour) * (city is not None and np.asarray(city.hourly) > 0)
            is_in_the_day = np.arange(hour.size).reshape(hour.shape) * self.epoch_minutes < 24 * 60
            return np.asarray(self._with_trips(by_hour[hour] * is_in_the_day) * self.epoch_minutes / 60)
        rates = np.broadcast_to(np.reshape(self.orders_per_epoch, (-1, 1)), hour.shape)
        if city is None or city.hourly is None or isinstance(self.orders_per_epoch, list):
            return rates
        if city.calibration and city.calibration.volume:
            caution(
                f"The day simulated has {rates.sum():,.0f} orders, and the records' mean day "
                f"{city.calibration.volume.trips_a_day:,.0f}. For theirs, set instances.orders_per_epoch = 'records'."
            )
        profile = self._with_trips(city.hourly[hour])
        return np.asarray(rates * profile / profile.mean())

    def _with_trips(self, profile: Floats) -> Floats:
        if not profile.any():
            raise InputError(
                f"The trip records have no trip in the day that starts at hour {self.start_hour:g}. Change "
                "instances.start_hour, or list instances.orders_per_epoch by period."
            )
        return profile


def _busy_periods(has_orders: Bools, *, wraps_around: bool) -> Ints:
    """All but the longest stretch without orders, so that a night stays in one piece."""
    busy = np.flatnonzero(has_orders)
    gaps = np.diff(busy, prepend=busy[-1] - len(has_orders))
    first = int(np.argmax(gaps)) if wraps_around else 0
    return np.asarray((busy[first] + np.arange(len(has_orders) + 1 - gaps[first])) % len(has_orders))


def _volume(city: City | None) -> Volume:
    if city is None or city.hourly is None or city.calibration is None or city.calibration.volume is None:
        raise InputError(_NO_RECORDS)
    return city.calibration.volume


def _skims_table(city: City, own_rates: tuple[str, ...], fare_level: float) -> pd.DataFrame:
    """With the fitted fares, unless the user has set what an order earns."""
    columns = {}
    if city.calibration and city.calibration.tariff and not own_rates:
        columns["fare"] = fare_level * city.calibration.tariff.fare(city.minutes, city.km)
    elif city.calibration and city.calibration.tariff:
        caution(
            f"Setting instances.{own_rates[0]} replaces the fitted fares, whose mean is "
            f"{city.calibration.mean_fare:.2f}, with revenue drawn from revenue_min, revenue_max and distance_revenue. "
            "To change the fitted fares, remove it and set instances.fare_level."
        )
    elif city.calibration and city.calibration.mean_fare and not city.calibration.tariff:
        note(
            f"The model's revenue an order is not the records' mean fare, {city.calibration.mean_fare:.2f}. {SWITCH_ON}"
        )
    return skims_table(city, drawable(city), None, **columns)
