"""Choice instances as Mofidi and Pazour define them: on the unit square, or the same model on a city."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Floats, Ids
from ridelab.common.errors import InputError
from ridelab.generation.choice.instance import ChoiceInstance, ChoiceRules
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.streams import stream
from ridelab.generation.trips import CountOrFile, Trips, check_pair_count, trips_of
from ridelab.network.city import City
from ridelab.network.settings import NetworkSettings

DIAGONAL = math.sqrt(2)
MEAN_DISTANCE = 0.5214  # between two points of the unit square
PAPERS_HIGHEST_REJECTION_PENALTY = 1.5
LIKELY_PLACES = 400
Pattern = Annotated[str, Field(pattern="^[UC]{2}$")]


class _Layout(NamedTuple):
    """Distances are driver × request, in units; NaN where there is no path."""

    requests: dict[str, Ids]
    drivers: dict[str, Ids]
    to_pickup: Floats
    from_dropoff: Floats
    places: tuple[pd.DataFrame, ...] = ()


class ChoiceSettings(ChoiceRules, InstanceSettings[ChoiceInstance]):
    """Distances are in units: the square's side, or `unit_minutes` of driving."""

    requests: CountOrFile = 10
    """How many requests to draw, or a file of your own (with a network)."""
    drivers: CountOrFile = 10
    """The same for drivers."""
    rider_pattern: Pattern = "UU"
    """Where riders start and end, a letter for each: U anywhere (by demand on a network), or C near the centre."""
    driver_pattern: Pattern = "UU"
    """The same for drivers."""
    centre_spread: float = Field(0.12, gt=0)
    """The standard deviation of places near the centre."""
    threshold: float = DIAGONAL / 5
    """How far a driver will drive empty after a drop-off, on average. The paper's levels are 0.283 and 0.707."""
    threshold_spread: float = Field(0.1, ge=0)
    """Its standard deviation between drivers."""
    destination_error: float = Field(0.1, ge=0)
    """How far a driver's true destination lies from the expected one, along each axis."""
    no_choice_error: float = Field(0.1, ge=0)
    """The error in the utility of picking nothing."""
    collision_penalty: float = Field(1.5, ge=0)
    """The cost of each driver beyond the first who picks a request (d)."""
    rejection_penalty: float = Field(0.5, ge=0)
    """The cost of a request that no one picks (r)."""
    unit_minutes: float | None = Field(None, gt=0)
    """On a network, the minutes in a unit. Default: such that zones lie as far apart as points of the square,
    under the study file's own `network.congestion`."""
    # A study fills this in: the case's congestion over the file's.
    slower_than_today: float = Field(1.0, gt=0)

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        check_pair_count(*(count if isinstance(count, int) else 0 for count in (self.requests, self.drivers)))
        return self

    def _generate(self, city: City | None, seed: int) -> ChoiceInstance:
        layout = self._on_square(seed) if city is None else self._on_city(city, seed)
        (drivers, requests), possible = layout.to_pickup.shape, ~np.isnan(layout.to_pickup + layout.from_dropoff)
        driver, request = np.nonzero(possible)
        pairs = {"request": layout.requests["request"][request], "driver": layout.drivers["driver"][driver]}
        pairs |= {"benefit": DIAGONAL - layout.to_pickup[possible], "utility": DIAGONAL - layout.from_dropoff[possible]}
        penalties = {"collision_penalty": self.collision_penalty, "rejection_penalty": self.rejection_penalty}
        threshold = stream(seed, "threshold").normal(self.threshold, self.threshold_spread, drivers)
        # The paper's scale, for any size. It keeps one scale for all its levels of the rejection penalty.
        rejection = max(self.rejection_penalty, PAPERS_HIGHEST_REJECTION_PENALTY)
        worst = -self.collision_penalty * max(drivers - 1, 0) - rejection * max(requests - 1, 0)
        scale = {"best_objective": DIAGONAL * min(drivers, requests), "worst_objective": worst}
        rules = self._shared_with(ChoiceRules)
        return ChoiceInstance(
            pd.DataFrame(layout.requests | {name: np.full(requests, value) for name, value in penalties.items()}),
            pd.DataFrame(layout.drivers | {"no_choice_utility": DIAGONAL - threshold}),
            pd.DataFrame(pairs),
            rules.model_copy(update={key: value for key, value in scale.items() if getattr(rules, key) is None}),
            seed,
            *layout.places,
        )

    def _on_square(self, seed: int) -> _Layout:
        def draw(name: str, count: Any, pattern: str) -> dict[str, Ids]:
            if not isinstance(count, int):
                raise InputError("Your own requests or drivers need roads to travel on. Set network.source.")
            rng, table = stream(seed, name), {name: np.arange(count)}
            for end, letter in zip(("origin", "destination"), pattern, strict=True):
                anywhere, central = rng.random((2, count)), rng.normal(0.5, self.centre_spread, (2, count))
                table[f"{end}_x"], table[f"{end}_y"] = anywhere if letter == "U" else central
            return table

        requests = draw("request", self.requests, self.rider_pattern)
        drivers = draw("driver", self.drivers, self.driver_pattern)
        to_pickup, from_dropoff = (
            np.hypot(*(drivers[f"{end}_{axis}"][:, None] - requests[f"{end}_{axis}"] for axis in "xy"))
            for end in ("origin", "destination")
        )
        return _Layout(requests, drivers, to_pickup, from_dropoff)

    def _on_city(self, city: City, seed: int) -> _Layout:
        unit = self.unit_minutes or city.mean_minutes / self.slower_than_today / MEAN_DISTANCE or 1.0
        centre_minutes = self.centre_spread * unit * self.slower_than_today  # traffic moves no one's places

        def draw(name: str, source: Any, pattern: str) -> Trips:
            rng = stream(seed, name)
            trips = trips_of(city, source, name, rng)
            if not isinstance(source, int):
                return trips
            origin, destination = [
                _zones_near(city, city.busiest_zone, centre_minutes, source, rng) if letter == "C" else zones
                for letter, zones in zip(pattern, (trips.origin, trips.destination), strict=True)
            ]
            return Trips(trips.ids, origin, destination)

        riders = draw("request", self.requests, self.rider_pattern)
        drivers = draw("driver", self.drivers, self.driver_pattern)
        check_pair_count(len(riders), len(drivers))
        return _Layout(
            {"request": riders.ids} | riders.places(city),
            {"driver": drivers.ids} | drivers.places(city),
            city.minutes[np.ix_(drivers.origin, riders.origin)] / unit,
            city.minutes[np.ix_(riders.destination, drivers.destination)].T / unit,
            self._true_destinations(city, riders, drivers, unit, stream(seed, "destinations")),
        )

    def _true_destinations(
        self, city: City, riders: Trips, drivers: Trips, unit: float, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A driver is really going to one of a sample of zones around the expected one."""
        error_minutes = self.destination_error * unit * self.slower_than_today
        sample = [_zones_near(city, zone, error_minutes, LIKELY_PLACES, rng) for zone in drivers.destination]
        cells = (
            np.array(sample, np.int64).reshape(-1, LIKELY_PLACES) + len(city.zones) * np.arange(len(drivers))[:, None]
        )
        cell, times = np.unique(cells, return_counts=True)
        driver, zone = np.divmod(cell, len(city.zones))
        destinations = {"driver": drivers.ids[driver], "place": city.zones[zone], "probability": times / LIKELY_PLACES}
        used = np.unique(zone)
        utility = DIAGONAL - city.minutes[np.ix_(riders.destination, used)] / unit
        request, place = np.nonzero(~np.isnan(utility))
        places = {"request": riders.ids[request], "place": city.zones[used[place]], "utility": utility[request, place]}
        return pd.DataFrame(destinations), pd.DataFrame(places)


def with_todays_traffic(case: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, Any]:
    """The case's `[instances]`, told how much slower its traffic is than the file's. Both are whole documents."""
    now, before = (
        NetworkSettings.parse({"congestion": one["network"].get("congestion", 1.0)}, section="network").congestion
        for one in (case, file)
    )
    values = dict(case["instances"])
    if now != before:
        values["slower_than_today"] = values.get("slower_than_today", 1.0) * now / before
    return values


def _zones_near(city: City, zone: int, spread_minutes: float, count: int, rng: np.random.Generator) -> Ids:
    """Zones drawn with a weight that falls off with travel time as a normal density does."""
    further = city.minutes[zone] - np.nanmin(city.minutes[zone])
    weight = np.nan_to_num(np.exp(-0.5 * (further / max(spread_minutes, 1e-9)) ** 2))
    return rng.choice(len(weight), count, p=weight / weight.sum())
