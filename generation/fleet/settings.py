"""Fleet instances as Bhatt's thesis defines them: on a square, or on a city with its demand and hours."""

from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.generation.fleet.instance import MAX_PLACES, FleetInstance, FleetRules, Share
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.rates import FittedRates
from ridelab.network.calibration.learnt import SWITCH_ON
from ridelab.network.city import City

MAX_EPOCHS = 20_000
_Rate = Annotated[float, Field(ge=0)]


class FleetSettings(FleetRules, FittedRates, InstanceSettings[FleetInstance]):
    """Instances differ only in the days that are drawn from them."""

    fitted_rates: ClassVar[tuple[str, ...]] = ("revenue_min", "revenue_max", "distance_steps", "distance_revenue")

    periods: int = Field(16, ge=1)
    """How many periods the day has."""
    orders_per_epoch: _Rate | list[_Rate] = 10.0
    """The mean orders an epoch, or a list by period. One number follows the hours of the network's trip records."""
    turnout: Share | list[Share] = 0.7
    """The chance that a driver in the pool shows up (q), or a list by period."""
    start_hour: float = Field(6.0, ge=0, lt=24)
    """When the day starts, for those hours."""

    @model_validator(mode="after")
    def _one_for_each_period(self) -> Self:
        for name in ("orders_per_epoch", "turnout"):
            values = getattr(self, name)
            if isinstance(values, list) and len(values) != self.periods:
                raise ValueError(f"{name} lists {len(values)} values for {self.periods} periods. Give one for each")
        if self.periods * self.epochs_a_period > MAX_EPOCHS:
            raise ValueError(f"the day has over {MAX_EPOCHS:,} epochs, the limit. Use fewer periods or longer epochs")
        return self

    def _generate(self, city: City | None, seed: int) -> FleetInstance:
        rates = self._order_rates(city)
        periods = {
            "period": np.arange(self.periods) + 1,
            "orders_per_epoch": rates.mean(axis=1),
            "turnout": np.broadcast_to(self.turnout, self.periods),
        }
        epochs = (
            pd.DataFrame({"epoch": np.arange(rates.size), "orders": rates.ravel()})
            if np.ptp(rates, axis=1).any()
            else None
        )
        return FleetInstance(
            pd.DataFrame(periods),
            self._shared_with(FleetRules),
            seed,
            epochs,
            city and _skims_table(city, self.own_rates),
        )

    def _order_rates(self, city: City | None) -> Floats:
        """Period × epoch."""
        shape = self.periods, self.epochs_a_period
        rates = np.broadcast_to(np.reshape(self.orders_per_epoch, (-1, 1)), shape)
        if city is None or city.hourly is None or isinstance(self.orders_per_epoch, list):
            return rates
        hours = self.start_hour + (np.arange(rates.size) + 0.5) * self.epoch_minutes / 60
        profile = city.hourly[hours.astype(int) % 24].reshape(shape)
        if not profile.any():
            raise InputError(
                f"The trip records have no trip in the day that starts at hour {self.start_hour:g}. Change "
                "instances.start_hour, or list instances.orders_per_epoch by period."
            )
        return np.asarray(rates * profile / profile.mean())


def _skims_table(city: City, own_rates: tuple[str, ...]) -> pd.DataFrame:
    """The zones where orders start or end; with the fitted fares, unless the user has set what an order earns."""
    trips = np.where(np.isnan(city.minutes), 0.0, city.trips)
    np.fill_diagonal(trips, np.diagonal(trips) * city.has_real_times)
    used = np.flatnonzero(trips.any(axis=0) | trips.any(axis=1))
    if not 0 < len(used) <= MAX_PLACES:
        raise InputError(
            f"fleet needs trips between 2 to {MAX_PLACES:,} zones, and the network has {len(used):,}. "
            "Change network.zones or network.bbox."
        )
    origin, destination = (used[end] for end in np.nonzero(~np.isnan(city.minutes[np.ix_(used, used)])))
    columns = {"minutes": city.minutes, "km": city.km, "trips": trips}
    if city.calibration and city.calibration.tariff and not own_rates:
        columns["fare"] = city.calibration.tariff.fare(city.minutes, city.km)
    elif city.calibration and city.calibration.mean_fare and not city.calibration.tariff:
        note(
            f"The model's revenue an order is not the records' mean fare, {city.calibration.mean_fare:.2f}. {SWITCH_ON}"
        )
    ends = {"origin": city.zones[origin], "destination": city.zones[destination]}
    return pd.DataFrame(ends | {name: matrix[origin, destination] for name, matrix in columns.items()})
