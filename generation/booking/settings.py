"""Booking instances for a morning commute, as Homsi, Gendron and Jena define them."""

import re
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_validator, model_validator

from ridelab.common.arrays import Floats, Ids
from ridelab.common.errors import InputError, caution
from ridelab.common.settings import Settings, UserFile
from ridelab.generation.booking import geometry
from ridelab.generation.booking.instance import PROBABILITY, WINDOW, BookingInstance, check_windows, read_days
from ridelab.generation.booking.routes import NOWHERE, Roads, Routes, Travellers, enumerate_routes
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.streams import stream
from ridelab.generation.trips import CountOrFile, Trips, trips_of
from ridelab.network.city import City

MAX_PEOPLE = 6000
_Amount = Annotated[float, Field(ge=0)]
PerLevel = _Amount | Annotated[list[_Amount], Field(min_length=1)] | None
FEW_DRIVERS_WITH_A_ROUTE = 0.1
_PER_LEVEL = ("window", "hours", "revenue_share", "penalty", "fee")


class BookingSettings(InstanceSettings[BookingInstance]):
    """Settings marked "by level" take one number for all contract levels, or a list with one for each."""

    variant: str = "pen-1"
    """`pen-K`: K levels, with a penalty if a booked driver gets no rider. `fee-K`: K levels with a fee, for drivers
    with no trip of their own. `pen-fee`: a level of each kind. K is a number, or `k` to follow the lists below."""
    drivers: CountOrFile = 200
    """How many drivers to draw, or a file of your own (with a network)."""
    riders: CountOrFile = 200
    """The same for the riders who may appear."""
    window: PerLevel = None
    """By level: a driver's window over their own trip's time (τ). Default 1.3, 1.4, ...; 1.3 in `pen-fee`."""
    hours: PerLevel = None
    """By level, in `fee-K`: how long a driver is available. Default 0.75, 1, ..."""
    revenue_share: PerLevel = None
    """By level: the platform's revenue for each km saved. Default 0.3; 0.2 in `pen-K` with several levels."""
    penalty: PerLevel = None
    """By level: an unused driver's pay a km of their own trip. Default 0.3, 2, 4, ...; [2, 0] in `pen-fee`."""
    fee: PerLevel = None
    """By level: the price of a booking. Default 1, 2.5, ... in `fee-K`; [0, 1] in `pen-fee`; else 0."""
    rider_window: float = Field(1.3, ge=1)
    """A rider's window as a multiple of their own trip's time."""
    arrival_from: float = 8.0
    """Latest arrival times are drawn from this hour to `arrival_until`. In `fee-K`, drivers start an hour before."""
    arrival_until: float = 10.0
    """The end of that range."""
    seats: int = Field(3, ge=1, le=6)
    """The most riders on a route."""
    speed_kmh: float = Field(40.0, gt=0)
    """The speed between the paper's clusters. A network has its own times."""
    max_routes: int = Field(2_000_000, ge=1, le=50_000_000)
    """Stop with advice if there are more routes. Each takes about 1 kB while an instance is made."""
    past_days: UserFile | None = None
    """A file with a row for each `day` and `rider` who appeared, to use in place of drawn scenarios."""
    test_share: float = Field(0.3, gt=0, lt=1)
    """The share of those days, the last in the file, that is kept from the methods to score them on."""

    @field_validator("variant")
    @classmethod
    def _known(cls, variant: str) -> str:
        if not re.fullmatch(r"(pen|fee)-([1-9]\d?|k)|pen-fee", variant.lower()):
            raise ValueError("choose pen-1, pen-2, ..., fee-1, fee-2, ... or pen-fee")
        return variant.lower()

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        levels = self.levels()
        if self.arrival_until < self.arrival_from:
            raise ValueError("the arrival window ends (arrival_until) before it starts (arrival_from). Swap them")
        if np.any(levels["window"] < 1):
            raise ValueError("a window below 1 is shorter than the driver's own trip. Use 1 or more")
        for name in ("window", "penalty") if self._for_hire else ("hours",):
            if np.any(getattr(self, name) or 0):
                raise ValueError(f"{name} does not apply to {self.variant}. Remove it, or choose another variant")
        if sum(count for count in (self.drivers, self.riders) if isinstance(count, int)) > MAX_PEOPLE:
            raise ValueError(f"drivers and riders together are over the limit of {MAX_PEOPLE:,}. Use fewer")
        return self

    @property
    def _for_hire(self) -> bool:
        return self.variant.startswith("fee")

    def levels(self) -> dict[str, Floats]:
        """Each setting that goes by level, with the variant's defaults filled in."""
        given = {name: value for name in _PER_LEVEL if (value := getattr(self, name)) is not None}
        lengths = {name: len(value) for name, value in given.items() if isinstance(value, list)}
        tail = self.variant[4:]
        count = int(tail) if tail.isdigit() else 2 if tail == "fee" else max(lengths.values(), default=2)
        for name, length in lengths.items():
            if length != count:
                raise ValueError(f"{name} lists {length} levels, and {self.variant} has {count}. Give one for each")
        step = np.arange(count)
        values: dict[str, Any] = {"window": 1.3 + 0.1 * step, "hours": 0.75 + 0.25 * step, "revenue_share": 0.3}
        if self._for_hire:
            values |= {"penalty": 0, "fee": 1 + 1.5 * step}
        elif tail == "fee":
            values |= {"window": 1.3, "penalty": [2, 0], "fee": [0, 1]}
        else:
            values |= {"revenue_share": 0.3 if count == 1 else 0.2, "penalty": np.maximum(2 * step, 0.3), "fee": 0}
        return {name: np.broadcast_to(value, count).astype(float) for name, value in (values | given).items()}

    def _generate(self, city: City | None, seed: int) -> BookingInstance:
        roads, drivers, riders = self._commutes(city, seed)
        levels, count = self.levels(), len(drivers.trips)
        level = np.tile(np.arange(len(levels["fee"])), count)
        driver = np.repeat(np.arange(count), len(levels["fee"]))
        by_level = {name: values[level] for name, values in levels.items()}
        offered = self._contracts(roads, drivers.trips, driver, by_level, stream(seed, "drivers' times"))
        waiting = self._windows(
            roads, riders.trips, np.arange(len(riders.trips)), self.rider_window, stream(seed, "riders' times")
        )
        routes = enumerate_routes(roads, offered, waiting, self.seats, self.max_routes)
        if routes is None:
            raise InputError(
                f"There are over {self.max_routes:,} routes. Use fewer drivers or riders, narrower windows or fewer "
                "seats; or raise instances.max_routes if you have the memory."
            )
        if len(np.unique(driver[routes.driver])) < FEW_DRIVERS_WITH_A_ROUTE * count:
            caution(
                f"In some instances, under {FEW_DRIVERS_WITH_A_ROUTE:.0%} of drivers have a route that saves distance, "
                "so there is little to book. Use more drivers and riders, wider windows or a smaller area."
            )
        contracts = {
            "driver": drivers.trips.ids[driver],
            "level": level + 1,
            "fee": by_level["fee"],
            "penalty": by_level["penalty"] * roads.km[drivers.trips.origin, drivers.trips.destination][driver],
            "earliest": offered.earliest,
            "latest": offered.latest,
        }
        contracts |= {
            name: column[driver] for name, column in drivers.places.items() if not self._for_hire or "origin" in name
        }
        probability = riders.trips.own("probability", stream(seed, "probability").random(len(riders.trips)))
        people = {
            "rider": riders.trips.ids,
            "probability": probability,
            "earliest": waiting.earliest,
            "latest": waiting.latest,
        }
        shares = {name: contracts[name][routes.driver] for name in ("driver", "level")}
        shares["revenue"] = by_level["revenue_share"][routes.driver] * (routes.solo_km - routes.km)
        stops = _stops_table(routes, riders.trips.ids)
        instance = BookingInstance(
            contracts=pd.DataFrame(contracts),
            riders=pd.DataFrame(people | riders.places),
            routes=pd.DataFrame(
                {"route": np.arange(len(routes.km)), **shares, "km": routes.km, "solo_km": routes.solo_km}
            ),
            route_riders=stops.loc[stops["kind"] == "pickup", ["route", "rider"]].reset_index(drop=True),
            route_stops=stops,
            rules=Settings(),
            seed=seed,
        )
        return self._with_past_days(instance, riders.trips)

    def _commutes(self, city: City | None, seed: int) -> tuple[Roads, geometry.Commutes, geometry.Commutes]:
        rngs = stream(seed, "drivers"), stream(seed, "riders")
        if city is not None:
            own_probability = replace(PROBABILITY, required=False, nullable=True)
            drivers = trips_of(
                city, self.drivers, "driver", rngs[0], WINDOW, check_windows, ends=1 if self._for_hire else 2
            )
            riders = trips_of(city, self.riders, "rider", rngs[1], [own_probability, *WINDOW], check_windows)
            return geometry.on_city(city, drivers, riders)
        if not (isinstance(self.drivers, int) and isinstance(self.riders, int)):
            raise InputError("Your own drivers or riders need roads to travel on. Set network.source.")
        homes = geometry.draw_commutes(self.drivers, rngs[0]), geometry.draw_commutes(self.riders, rngs[1])
        return geometry.on_clusters(*homes, self.speed_kmh)

    def _windows(
        self, roads: Roads, trips: Trips, who: Ids, stretch: Floats | float, rng: np.random.Generator
    ) -> Travellers:
        """The travellers `who`, each with a window of `stretch` times their trip, where their file leaves it open."""
        length = stretch * roads.hours[trips.origin, trips.destination][who]
        earliest, latest = (trips.own(name, np.full(len(trips), np.nan))[who] for name in ("earliest", "latest"))
        drawn = rng.uniform(self.arrival_from, self.arrival_until, len(trips))[who]
        latest = np.where(np.isnan(latest), np.where(np.isnan(earliest), drawn, earliest + length), latest)
        return Travellers(
            trips.origin[who], trips.destination[who], np.where(np.isnan(earliest), latest - length, earliest), latest
        )

    def _contracts(
        self, roads: Roads, trips: Trips, driver: Ids, by_level: dict[str, Floats], rng: np.random.Generator
    ) -> Travellers:
        if not self._for_hire:
            return self._windows(roads, trips, driver, by_level["window"], rng)
        limit = trips.own("latest", np.full(len(trips), np.inf))
        drawn = rng.uniform(self.arrival_from, self.arrival_until, len(trips))
        earliest = trips.own("earliest", np.where(np.isinf(limit), drawn, limit) - 1)[driver]
        latest = np.minimum(earliest + by_level["hours"], limit[driver])
        return Travellers(trips.origin[driver], np.full(len(driver), NOWHERE), earliest, latest)

    def _with_past_days(self, instance: BookingInstance, riders: Trips) -> BookingInstance:
        if self.past_days is None:
            return instance
        table = read_days(self.past_days, riders.ids, "past_days")
        day, names = pd.factorize(table["day"])
        if len(names) < 2:
            raise InputError(f"{self.past_days.name} has one day. It needs one to train on and one to score on.")
        is_past = day < np.clip(round(len(names) * (1 - self.test_share)), 1, len(names) - 1)
        probability = riders.own("probability", instance.presence(table[is_past]).mean(axis=0))
        people = instance.riders.assign(probability=probability)
        return replace(instance, riders=people, past_days=table[is_past], test_days=table[~is_past])


def _stops_table(routes: Routes, rider_ids: Ids) -> pd.DataFrame:
    """Each route's pickups and drop-offs, as early as everyone's window allows."""
    is_stop = routes.stops >= 0
    route, stop = np.nonzero(is_stop)
    kind = pd.Categorical.from_codes((2 * stop >= is_stop.sum(axis=1)[route]).astype(np.int8), ["pickup", "dropoff"])
    columns = {"route": route, "stop": stop + 1, "kind": kind, "rider": rider_ids[routes.stops[is_stop]]}
    return pd.DataFrame(columns | {"time": routes.times[is_stop]}, copy=False)
