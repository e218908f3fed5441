"""A fleet instance: how orders and drivers arrive over a day, where they travel, and what the platform aims for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.instance import Instance
from ridelab.generation.places import SKIM_COLUMNS, Places, check_skims, places_of

MAX_ORDERS = MAX_POOL = 1_000_000
EXACT_ORDERS = 25
_OF_THE_COST = {"pool_cost", "service_weight", "shortfall_penalty", "targets_cover"}
Share = Annotated[float, Field(ge=0, le=1)]


class FleetRules(Settings):
    """The scalars of a fleet instance. The defaults are the thesis's."""

    goal: Literal["cost", "service"] = "cost"
    """The thesis's cost, whose penalty suits its own volume only; or the fewest drivers who meet `service_target`
    in every period."""
    start_hour: float = Field(6.0, ge=0, lt=24)
    """When the day starts."""
    period_minutes: float = Field(60.0, gt=0)
    """How long a pool size holds. A whole number of epochs."""
    epoch_minutes: float = Field(5.0, ge=0.1)
    """The time between matchings."""
    deadline_minutes: float = Field(90.0, gt=0, le=10_000)
    """An order must be delivered this soon after it arrives."""
    stay_min: float = Field(0.5, gt=0)
    """A driver stays between this many periods and `stay_max`, and then finishes their last job."""
    stay_max: float = Field(1.5, le=1000)
    """The longest stay."""
    pool_min: int = Field(1, ge=0)
    """The smallest pool of a period. For the goal `service` the default is 0."""
    pool_max: int = Field(250, le=MAX_POOL)
    """The largest. For the goal `service` there is none by default."""
    pool_cost: float = Field(1.0, ge=0)
    """The cost of each driver in each period's pool."""
    service_target: Share = 0.95
    """The share of orders to serve (β)."""
    utilisation_target: Share = 0.8
    """The share of their time that drivers should be busy (μ). It is also each driver's guarantee."""
    service_weight: Share = 0.5
    """The weight of missing the service target (w). The rest is on utilisation."""
    shortfall_penalty: float = Field(250.0, ge=0)
    """The cost of a weighted shortfall of 1 in one period."""
    targets_cover: Literal["rest-of-day", "period", "day"] = "rest-of-day"
    """What the cost's levels are over: all orders and drivers from each period to the day's end; each period's own, as
    in the thesis's experiments; or the whole day, once, as in its model (3.1)."""
    revenue_min: float = 3.0
    """An order's revenue is drawn between this and `revenue_max`, plus a part by distance. With
    `network.calibrate` it is the fitted fare, unless you set any of these four."""
    revenue_max: float = 12.0
    """The top of that range."""
    distance_steps: list[float] = [2.0, 5.0]  # noqa: RUF012
    """The km at which that part changes."""
    distance_revenue: list[float] = [4.0, 6.0, 7.0]  # noqa: RUF012
    """That part: below each step, and beyond the last."""
    cost_per_job: float = Field(1.25, ge=0)
    """What a job costs the platform, before distance and time."""
    cost_per_km: float = Field(0.55925, ge=0)
    """Its cost for each km, to the pickup and beyond."""
    cost_per_minute: float = Field(0.1, ge=0)
    """Its cost for each minute."""
    dispatch: Literal["myopic", "fair", "lookahead"] = "fair"
    """Match for profit alone; or also for underused drivers and urgent orders; or that and nudge idle drivers."""
    matching: Literal["auto", "exact", "near"] = "auto"
    """Look at all pairs of drivers and orders, or at near ones. `auto` is exact up to 25 orders an epoch."""
    priority: float = Field(10.0, ge=0)
    """The most that `fair` adds to a match's profit for those two (ζ)."""
    fairness_weight: Share = 0.5
    """The part of that which goes to underused drivers (λ)."""
    penalty_shape: Literal["linear", "quadratic", "exponential"] = "linear"
    """How it grows with a shortfall s: as s, as s², or as (eˢ − 1) / (e − 1)."""
    follow_probability: Share = 0.7
    """The chance that a driver follows a nudge of `lookahead`."""
    lookahead_samples: int = Field(8, ge=1, le=1000)
    """How many sets of next orders `lookahead` draws in each epoch."""
    square_km: float = Field(10.0, gt=0)
    """With no network, the side of the square on which orders lie."""
    square_cells: int = Field(20, ge=1, le=50)
    """Its cells along each side."""
    minutes_per_km: float = Field(0.8, ge=0)
    """The pace on it."""

    @model_validator(mode="before")
    @classmethod
    def _any_pool_for_service(cls, values: Any) -> Any:
        is_for_service = isinstance(values, dict) and values.get("goal") == "service"
        return {"pool_min": 0, "pool_max": MAX_POOL} | values if is_for_service else values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(self.period_minutes / self.epoch_minutes - max(self.epochs_a_period, 1)) > 1e-9:
            raise ValueError(
                f"period_minutes {self.period_minutes:g} is not a whole number of epochs of {self.epoch_minutes:g} "
                "minutes. Change it or epoch_minutes"
            )
        for low, high in (("pool_min", "pool_max"), ("stay_min", "stay_max"), ("revenue_min", "revenue_max")):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"{low} {getattr(self, low):g} is above {high} {getattr(self, high):g}, so the range is empty"
                )
        if len(self.distance_revenue) != len(self.distance_steps) + 1 or self.distance_steps != sorted(
            self.distance_steps
        ):
            raise ValueError("distance_steps must rise, and distance_revenue must have one value more than it")
        if self.goal == "service":
            for name in self.model_dump(include=_OF_THE_COST, exclude_defaults=True):
                if getattr(self, name) != "period":
                    note(
                        f"{name} has no effect: the goal 'service' counts drivers, and holds each period to its target."
                    )
        return self

    @property
    def epochs_a_period(self) -> int:
        return round(self.period_minutes / self.epoch_minutes)

    @property
    def deadline_epochs(self) -> int:
        return int(self.deadline_minutes / self.epoch_minutes + 1e-9)


def check_volume(orders: float) -> None:
    if orders > MAX_ORDERS:
        raise InputError(
            f"a day would have {orders:,.0f} orders, and the limit is {MAX_ORDERS:,}. Lower orders_per_epoch, "
            "which counts the orders between two matchings."
        )


@dataclass(frozen=True, eq=False)
class FleetInstance(Instance):
    """A kind of day. Build one with `from_tables`, `read` or `FleetSettings.generate`."""

    problem: ClassVar[str] = "fleet"
    rules_type: ClassVar[type[Settings]] = FleetRules
    table_names: ClassVar[tuple[str, ...]] = ("periods",)
    optional_tables: ClassVar[tuple[str, ...]] = ("epochs", "skims")

    periods: pd.DataFrame
    rules: FleetRules
    seed: int
    epochs: pd.DataFrame | None = None
    """The expected orders in each epoch, where they vary within a period."""
    skims: pd.DataFrame | None = None
    """Travel and demand between zones. Without it, orders lie on the square."""

    @cached_property
    def order_rates(self) -> Floats:
        """The expected orders in each epoch."""
        if self.epochs is not None:
            return np.array(self.epochs["orders"], float)
        return np.repeat(np.array(self.periods["orders_per_epoch"], float), self.rules.epochs_a_period)

    @cached_property
    def orders(self) -> Floats:
        """The expected orders in each period."""
        return np.asarray(self.order_rates.reshape(len(self.periods), -1).sum(axis=1))

    @cached_property
    def pace(self) -> Floats:
        """What travel times are multiplied by in each period."""
        return np.array(self.periods.get("pace", np.ones(len(self.periods))), float)

    @property
    def start_hours(self) -> Floats:
        return (self.rules.start_hour + np.arange(len(self.periods)) * self.rules.period_minutes / 60) % 24

    @property
    def matches_exactly(self) -> bool:
        is_small = self.order_rates.max() <= EXACT_ORDERS
        return self.rules.matching == "exact" or (self.rules.matching == "auto" and bool(is_small))

    @cached_property
    def places(self) -> Places:
        if self.skims is None:
            side = self.rules.square_cells
            x, y = np.array(np.divmod(np.arange(side**2), side)) * (self.rules.square_km / side)
            km = np.hypot(x[:, None] - x, y[:, None] - y)
            return Places(np.arange(side**2), self.rules.minutes_per_km * km, km, np.ones_like(km))
        return places_of(self.skims)

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: FleetRules, seed: int) -> Self:
        read = {
            name: read_table(tables[name], columns, name=name) for name, columns in _COLUMNS.items() if name in tables
        }
        read["periods"].require_rows()
        read["periods"].require_unique("period")
        if "epochs" in read and len(read["epochs"]) != (epochs := len(read["periods"]) * rules.epochs_a_period):
            raise InputError(
                f"{read['epochs'].name} has {len(read['epochs'])} rows for a day of {epochs} epochs. Give one for each."
            )
        if "skims" in read:
            check_skims(read["skims"])
        instance = cls(**{name: table.frame() for name, table in read.items()}, rules=rules, seed=seed)
        try:
            check_volume(instance.orders.sum())
        except InputError as error:
            raise InputError(f"{read.get('epochs', read['periods']).name}: {error}") from None
        return instance


_COLUMNS = {
    "periods": (
        Column("period", "id"),
        Column("orders_per_epoch", minimum=0),
        Column("turnout", minimum=0, maximum=1),
        Column("pace", required=False, minimum=0.01, maximum=100),
        Column("vehicles", required=False, minimum=0),
    ),
    "epochs": (Column("orders", minimum=0),),
    "skims": (*SKIM_COLUMNS, Column("fare", required=False, minimum=0)),
}
