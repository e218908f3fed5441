"""A day instance: who asks for rides and who works, and the forecast that policies may learn from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import Field, ValidationInfo, field_validator, model_validator

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.reader import positions_of
from ridelab.generation.instance import Instance
from ridelab.generation.menus.formulas import match_reward
from ridelab.generation.menus.terms import Terms
from ridelab.generation.places import SKIM_COLUMNS, Places, check_skims, places_of

LAST_MINUTE, MAX_REQUESTS = 48 * 60, 2_000_000
TODAY = "today_"
_OF_TODAY = ("requests", "shifts", "hours", "skims", "tides", "habits")
_OPTIONAL = ("tides", "habits", "recorded", "recorded_hours", "base_requests", "base_shifts")
FittedTerm = Literal["intercept", "pay", "effort_hours", "wait_minutes", "fare", "minutes", "km"]
FITTED_TERMS: tuple[FittedTerm, ...] = get_args(FittedTerm)
Curve = Literal["linear", "logistic"]


class DayScalars(Terms):
    """What an instance's rules and a study's settings share."""

    round_minutes: float = Field(2.0, ge=0.1)
    """The time between rounds."""
    patience_minutes: float = Field(6.0, le=240)
    """A request is in every round until it has waited this long, and then leaves."""
    max_pickup_minutes: float = Field(15.0, ge=0)
    """A request can be offered only to the idle drivers within this time of it..."""
    nearest_drivers: int = Field(10, ge=1, le=1000)
    """...and of those to about this many of the nearest; up to twice as many where requests share a zone."""
    widen_search: bool = False
    """Add the nearest drivers whom no other request has claimed, so that `nearest_drivers` costs no service."""
    idle: Literal["stay", "drift", "records"] = "stay"
    """Idle drivers `stay` where they are; or `drift` toward demand, and take no offers on the way; or go where the
    vehicles of the `records` went between trips, and do take them."""
    drift_minutes: float = Field(10.0, gt=0)
    """How long they wait before they drift, and about how far they go toward demand."""
    zone_pickup: Literal["trip", "nearest"] = "trip"
    """A pickup inside a zone takes as long as a `trip` inside it; or, as the `nearest` driver comes, that over the
    square root of the drivers who are idle there."""
    log_off_chance: float = Field(0.0, ge=0, le=1)
    """The chance that an unhappy driver ends their shift."""
    follow_chance: float = Field(0.5, ge=0, le=1)
    """The share of drivers who follow unpaid moves, under a method such as `nearest+moves`."""
    move_minutes: float = Field(6.0, gt=0, le=1440)
    """The time between suggestions of moves, to the nearest whole number of rounds."""
    wait_target_minutes: float | None = Field(None, gt=0)
    """With this, results have `on_time_share`: the share of all requests that are picked up within it."""
    min_pay_per_hour: float = Field(0.0, ge=0)
    """A guarantee for each hour from match to drop-off. What a shift's pay falls short by is made up at its end."""
    km_cost: float = Field(0.0, ge=0)
    """What a km costs a driver, with a rider or without. It is taken off `net_hourly_pay`."""
    demand_level: float = Field(1.0, ge=0, le=100)
    """Multiplies the requests. A level keeps all those of a lower one, and past 1 draws more from the forecast."""
    supply_level: float = Field(1.0, ge=0, le=100)
    """Multiplies the shifts, in the same way. Past 1 it adds copies."""
    price_elasticity: float = Field(0.0, ge=-10)
    """The percent by which requests change if the price is one percent above today's, such as -0.5."""
    wait_elasticity: float = Field(0.0, ge=-2)
    """The same if waits are one percent longer, such as -0.05."""
    supply_elasticity: float = Field(0.0, le=100)
    """The percent by which drivers' hours change if their net hourly pay is one percent above today's, such as 1.5."""

    @field_validator("price_elasticity", "wait_elasticity", "supply_elasticity")
    @classmethod
    def _has_the_usual_sign(cls, value: float, info: ValidationInfo) -> float:
        if info.field_name == "supply_elasticity" and value < 0:
            raise ValueError(f"that would have drivers work less for more pay. Write {-value:g}")
        if info.field_name != "supply_elasticity" and value > 0:
            raise ValueError(f"that would have higher prices or longer waits win riders. Write {-value:g}")
        return value

    @model_validator(mode="after")
    def _fit_a_day(self) -> Self:
        if self.patience_minutes < self.round_minutes:
            raise ValueError(
                f"patience_minutes {self.patience_minutes:g} is below round_minutes {self.round_minutes:g}, so some "
                "requests would meet no round. Raise it"
            )
        if self.capacity != 1 or self.min_menu_size:
            raise ValueError(
                "a day's drivers take one ride at a time and may get no offer. Remove capacity and min_menu_size"
            )
        return self

    @property
    def responds(self) -> bool:
        return bool(self.price_elasticity or self.wait_elasticity or self.supply_elasticity)

    @property
    def crowds_shorten_pickups(self) -> bool:
        return self.zone_pickup == "nearest"


class DayRules(DayScalars):
    """The scalars of a day instance."""

    acceptance: Curve = "linear"
    fitted: dict[FittedTerm, float] = Field(default_factory=dict)
    """The coefficients of a fitted model, which then decides who accepts."""
    fare_spread: float = Field(0.0, ge=0, le=2)
    """The standard deviation of log fares around those of `skims`, in the days that policies learn from."""
    date: str | None = None
    """The date that it replays."""
    today: "DayRules | None" = None
    """Today's rules, where the market responds and today is another day than this."""
    today_method: str = "nearest"
    today_options: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class DayInstance(Instance):
    """Build one with `from_tables`, `read` or `DaySettings.generate`. Times are minutes after midnight."""

    problem: ClassVar[str] = "day"
    rules_type: ClassVar[type[Settings]] = DayRules
    table_names: ClassVar[tuple[str, ...]] = ("requests", "shifts", "hours", "skims")
    optional_tables: ClassVar[tuple[str, ...]] = (*_OPTIONAL, *(TODAY + name for name in _OF_TODAY))
    scoring_tables: ClassVar[tuple[str, ...]] = ("recorded", "recorded_hours")

    requests: pd.DataFrame
    """In the order in which they are made. Only the evaluator reads them."""
    shifts: pd.DataFrame
    """Ordered by their start."""
    hours: pd.DataFrame
    skims: pd.DataFrame
    rules: DayRules
    seed: int
    tides: pd.DataFrame | None = None
    """What the forecast's trips from and to each zone are multiplied by in each hour."""
    habits: pd.DataFrame | None = None
    """How often the drivers of each `group` move from a drop-off in one hour and zone to a pickup in another zone."""
    recorded: pd.DataFrame | None = None
    recorded_hours: pd.DataFrame | None = None
    """The real day's figures, in all and by hour, for the backtest."""
    base_requests: pd.DataFrame | None = None
    base_shifts: pd.DataFrame | None = None
    """Those at a level of 1, where the level is another and the market responds."""
    today: "DayInstance | None" = None
    """The day that the market responds relative to, unless it is this one. Its tables are stored where they differ."""

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: table for name in (*self.table_names, *_OPTIONAL) if (table := getattr(self, name)) is not None}
        of_today = self.today.tables() if self.today else {}
        differing = [name for name in _OF_TODAY if name in of_today and not of_today[name].equals(tables.get(name))]
        return tables | {TODAY + name: of_today[name] for name in differing}

    @cached_property
    def places(self) -> Places:
        return places_of(self.skims)

    @cached_property
    def tide_factors(self) -> Floats | None:
        """(Leaving, arriving) × hour × place."""
        if self.tides is None:
            return None
        factors = np.ones((2, 24, len(self.places.ids)))
        factors[:, self.tides["hour"], self.place_of(self.tides["zone"])] = self.tides[["leaving", "arriving"]].T
        return factors

    @cached_property
    def leaving_by_hour(self) -> Floats:
        """Hour × place: the share of each hour's requests, in the forecast."""
        trips, tides = self.places.trips, self.tide_factors
        leaving = np.tile(trips.sum(axis=1), (24, 1)) if tides is None else tides[0] * (tides[1] @ trips.T)
        return np.asarray(leaving / leaving.sum(axis=1, keepdims=True))

    @cached_property
    def margins(self) -> Floats:
        """Place × place: the reward of the forecast's ride, less its minimum pay."""
        rules, fare = self.rules, self.places.fare
        reward = match_reward(fare, rules.booking_fee, (rules.bonus_min + rules.bonus_max) / 2, 0, 0)
        return np.asarray(reward - rules.pay_limits(fare)[0])

    def place_of(self, zones: pd.Series) -> Ints:
        return positions_of(zones.to_numpy(), self.places.ids)

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: DayRules, seed: int) -> Self:
        requests, shifts, hours, skims = (
            read_table(tables[name], COLUMNS[name], name=name) for name in cls.table_names
        )
        check_skims(skims)
        places = places_of(skims.frame())
        requests.require_unique("request")
        hours.require_unique("hour")
        origin, destination = (requests.lookup(end, places.ids, skims.name) for end in ("origin", "destination"))
        requests.refuse(
            np.isinf(places.minutes[origin, destination]), f"{skims.name} has no row for its trip. Add one."
        )
        shifts.lookup("origin", places.ids, skims.name)
        check_shifts(shifts)
        optional = {
            name: read_table(tables[name], COLUMNS[name.removeprefix("base_")], name=name)
            for name in _OPTIONAL
            if name in tables
        }
        for name, table in optional.items():
            table.require_unique(*_KEYS[name])
            for column in {"zone", "origin", "destination"}.intersection(table.columns):
                table.lookup(column, places.ids, skims.name)
        return cls(
            requests.frame().sort_values("minute", kind="stable", ignore_index=True),
            shifts.frame().sort_values("start_minute", kind="stable", ignore_index=True),
            hours.frame(),
            skims.frame(),
            rules,
            seed,
            today=cls._checked(_of_today(tables), rules.today, seed) if rules.today else None,
            **{name: table.frame() for name, table in optional.items()},
        )


def _of_today(tables: Mapping[str, TableSource]) -> dict[str, TableSource]:
    return {name: tables[key] for name in _OF_TODAY for key in (name, TODAY + name) if key in tables}


def check_shifts(shifts: Table, chosen: Bools | None = None) -> None:
    """Only the rows that are `chosen` can overlap."""
    start, end = shifts["start_minute"], shifts["end_minute"]
    shifts.refuse(end <= start, "the shift of driver {driver} does not end after it starts. Correct it.")
    in_order = pd.DataFrame({"driver": shifts["driver"], "start": start, "end": end}).sort_values("start")
    in_order = in_order if chosen is None else in_order[chosen[in_order.index]]
    overlaps = in_order.index[in_order["start"] < in_order.groupby("driver")["end"].shift()]
    shifts.refuse(
        np.isin(np.arange(len(start)), overlaps), "driver {driver} is still on an earlier shift. Join the two."
    )


_KEYS = {
    "tides": ("hour", "zone"),
    "habits": ("group", "hour", "origin", "destination"),
    "recorded": ("figure",),
    "base_requests": ("request",),
    "base_shifts": ("driver", "start_minute"),
    "recorded_hours": ("hour",),
}
COLUMNS = {
    "requests": (
        *(Column(name, "id") for name in ("request", "origin", "destination")),
        Column("minute", minimum=0, maximum=LAST_MINUTE),
        Column("fare", minimum=0),
        Column("number", "whole", required=False, minimum=0, maximum=1e9),
    ),
    "shifts": (
        Column("driver", "id"),
        *(Column(name, minimum=0, maximum=LAST_MINUTE) for name in ("start_minute", "end_minute")),
        Column("origin", "id"),
        Column("accept_effect", required=False),
        Column("group", "whole", required=False, minimum=0, maximum=1),
        Column("number", "whole", required=False, minimum=0, maximum=1e8),
    ),
    "hours": (
        Column("hour", "whole", minimum=0, maximum=23),
        Column("requests", minimum=0, maximum=1e7),
        Column("pace", required=False, minimum=0.01, maximum=100),
        Column("slope", required=False, minimum=-2, maximum=2),
    ),
    "tides": (
        Column("hour", "whole", minimum=0, maximum=23),
        Column("zone", "id"),
        *(Column(name, minimum=1e-6, maximum=1e6) for name in ("leaving", "arriving")),
    ),
    "habits": (
        Column("group", "whole", minimum=0, maximum=1),
        Column("hour", "whole", minimum=0, maximum=23),
        *(Column(name, "id") for name in ("origin", "destination")),
        Column("moves", minimum=0),
    ),
    "recorded": (Column("figure", "id"), Column("value")),
    "recorded_hours": (
        Column("hour", "whole", minimum=0, maximum=47),
        *(Column(name, required=False, nullable=True, minimum=0) for name in ("driver_hours", "wait_minutes")),
    ),
    "skims": (*SKIM_COLUMNS, Column("fare", minimum=0), Column("length", required=False, minimum=-20, maximum=20)),
}
