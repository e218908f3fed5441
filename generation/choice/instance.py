"""A choice instance: what each pair is worth to the platform, and is expected to be worth to the driver."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.common.tables.reader import positions_of
from ridelab.generation.instance import Instance
from ridelab.generation.pairs import PairTables, pair_positions, read_pairs


class ChoiceRules(Settings):
    """The scalars of a choice instance. Errors are standard deviations, in the unit of the utilities."""

    destination_error: float = Field(0.0, ge=0)
    """How far a driver's true destination lies from the expected one, along each axis."""
    no_choice_error: float = Field(0.0, ge=0)
    """The error in the utility of picking nothing."""
    utility_error: float = Field(0.0, ge=0)
    """An independent error in each pair's utility. The paper has none."""
    max_menu_size: int | None = Field(None, ge=1, le=1_000_000)
    """The most requests on a menu. Default: no limit."""
    max_offers: int | None = Field(None, ge=1, le=1_000_000)
    """The most drivers who are shown one request (a). A `max_offers` column of `requests` overrides it."""
    best_objective: float | None = None
    """The objective whose achievement ratio is 1. Default: see the page on choice."""
    worst_objective: float | None = None
    """The objective whose achievement ratio is 0."""


class ChoiceArrays(NamedTuple):
    """By position. Driver j has the pairs `start[j]` to `start[j + 1]`."""

    start: Ints
    request: Ints
    driver: Ints
    benefit: Floats
    utility: Floats
    no_choice: Floats
    collision_penalty: Floats
    rejection_penalty: Floats
    max_offers: Ints


@dataclass(frozen=True, eq=False)
class ChoiceInstance(Instance):
    """One round of menus. Build one with `from_tables`, `read` or `ChoiceSettings.generate`."""

    problem: ClassVar[str] = "choice"
    rules_type: ClassVar[type[Settings]] = ChoiceRules
    table_names: ClassVar[tuple[str, ...]] = ("requests", "drivers", "pairs")
    optional_tables: ClassVar[tuple[str, ...]] = ("destinations", "places")

    requests: pd.DataFrame
    drivers: pd.DataFrame
    pairs: pd.DataFrame
    rules: ChoiceRules
    seed: int
    destinations: pd.DataFrame | None = None
    """The places where each driver may really be going, with their probabilities."""
    places: pd.DataFrame | None = None
    """The utility of each request to a driver going to each place."""

    @cached_property
    def arrays(self) -> ChoiceArrays:
        request, driver = pair_positions(self)
        count = len(self.drivers)
        caps = self.requests.get("max_offers", np.full(len(self.requests), self.rules.max_offers or count))
        return ChoiceArrays(
            start=np.searchsorted(driver, np.arange(count + 1)),
            request=request,
            driver=driver,
            benefit=np.array(self.pairs["benefit"], float),
            utility=np.array(self.pairs["utility"], float),
            no_choice=np.array(self.drivers["no_choice_utility"], float),
            collision_penalty=np.array(self.requests["collision_penalty"], float),
            rejection_penalty=np.array(self.requests["rejection_penalty"], float),
            max_offers=np.minimum(np.array(caps, np.int64), count),
        )

    def draw_utilities(self, driver: int, pairs: Ints, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """One driver's true utilities: for these `pairs` × `count` scenarios, and for picking nothing.

        A stream gives the same draws whichever pairs are asked for.
        """
        arrays, rules = self.arrays, self.rules
        no_choice = arrays.no_choice[driver] + rules.no_choice_error * rng.standard_normal(count)
        if self.destinations is not None:
            by_place, chances = self._by_place
            utility = by_place[np.ix_(arrays.request[pairs], rng.choice(by_place.shape[1], count, p=chances[driver]))]
        else:
            utility = np.repeat(arrays.utility[pairs, None], count, axis=1)
            if rules.destination_error:
                of_requests, of_drivers = self._destinations
                east, north = (of_requests[arrays.request[pairs]] - of_drivers[driver]).T[..., None]
                error = rules.destination_error * rng.standard_normal((2, count))
                utility += np.hypot(east, north) - np.sqrt((east - error[0]) ** 2 + (north - error[1]) ** 2)
        if rules.utility_error:
            first, last = arrays.start[driver : driver + 2]
            utility += rules.utility_error * rng.standard_normal((last - first, count))[pairs - first]
        return utility, no_choice

    @cached_property
    def _destinations(self) -> list[Floats]:
        return [np.column_stack([table[name] for name in _XY]) for table in (self.requests, self.drivers)]

    @cached_property
    def _by_place(self) -> tuple[Floats, Floats]:
        """Utility as request × place, and probability as driver × place."""
        assert self.destinations is not None and self.places is not None  # noqa: PT018
        names = np.asarray(self.destinations["place"].unique())

        def matrix(table: pd.DataFrame, key: str, ids: Ids, value: str, absent: float) -> Floats:
            values = np.full((len(ids), len(names) + 1), absent)  # the last column takes unused places
            rows, columns = positions_of(table[key].to_numpy(), ids), positions_of(table["place"].to_numpy(), names)
            values[rows, columns] = table[value]
            return values[:, :-1]

        chances = matrix(self.destinations, "driver", self.drivers["driver"].to_numpy(), "probability", 0.0)
        utility = matrix(self.places, "request", self.requests["request"].to_numpy(), "utility", -np.inf)
        return utility, chances / chances.sum(axis=1, keepdims=True)

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: ChoiceRules, seed: int) -> Self:
        if ("destinations" in tables) != ("places" in tables):
            raise InputError("The tables destinations and places go together. Add the other, or remove both.")
        xy = [Column(name) for name in _XY] if rules.destination_error and "places" not in tables else []
        read = read_pairs(
            tables, [*_REQUESTS, *xy], [Column("no_choice_utility"), *xy], [Column("benefit"), Column("utility")]
        )
        places = _read_places(tables, read) if "places" in tables else ()
        return cls(*read.frames(), rules, seed, *places)


def _read_places(tables: Mapping[str, TableSource], read: PairTables) -> tuple[pd.DataFrame, pd.DataFrame]:
    chances = [Column("driver", "id"), Column("place", "id"), Column("probability", minimum=0, maximum=1)]
    destinations = read_table(tables["destinations"], chances, name="destinations")
    places = read_table(
        tables["places"], [Column("request", "id"), Column("place", "id"), Column("utility")], name="places"
    )
    destinations.require_unique("driver", "place")
    places.require_unique("request", "place")
    places.lookup("request", read.requests["request"], read.requests.name)
    driver = destinations.lookup("driver", read.drivers["driver"], read.drivers.name)
    total = np.bincount(driver, destinations["probability"], len(read.drivers))
    read.drivers.refuse(
        abs(total - 1) > 0.02, f"the probabilities of driver {{driver}} in {destinations.name} do not add up to 1."
    )
    return destinations.frame(), places.frame()


_XY = ("destination_x", "destination_y")
_REQUESTS = (
    Column("collision_penalty", minimum=0),
    Column("rejection_penalty", minimum=0),
    Column("max_offers", "whole", required=False, minimum=0),
)
