"""A menus instance: requests, drivers, and the pairs of them that may be offered."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, Table, TableSource
from ridelab.generation.instance import Instance
from ridelab.generation.menus.formulas import linear_chance
from ridelab.generation.pairs import pair_positions, read_pairs


class MenuScalars(Settings):
    """What an instance's rules and a study's settings share."""

    menu_size: int = Field(5, ge=1, le=100_000)
    """The most requests on a driver's menu (θ)."""
    min_menu_size: int = Field(0, ge=0)
    """The fewest (ℓ)."""
    max_accepts: int | None = Field(None, ge=1, le=100_000)
    """A driver accepts only this many of the offers they like, the best first (α). Default: all."""
    capacity: int = Field(1, ge=1, le=100_000)
    """The most requests assigned to one driver (q). A `capacity` column of `drivers` overrides it."""
    wage_min: float = Field(10.0, ge=0)
    """Pay per hour of effort up to which no driver accepts."""
    wage_max: float = 25.0
    """Pay per hour of effort from which every driver accepts."""
    booking_fee: float = 1.85
    """What a rider pays on top of the fare."""

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.min_menu_size > self.menu_size:
            raise ValueError(f"min_menu_size {self.min_menu_size} is above menu_size {self.menu_size}. Lower it")
        if self.wage_min >= self.wage_max:
            raise ValueError(f"wage_min {self.wage_min:g} is not below wage_max {self.wage_max:g}. Lower it")
        return self

    @property
    def accept_limit(self) -> int:
        return min(self.max_accepts or self.menu_size, self.menu_size)

    def note_unused_wages(self, instead: str = "instances.acceptance") -> None:
        if self.model_dump(include={"wage_min", "wage_max"}, exclude_defaults=True):
            note(f"wage_min and wage_max have no effect: {instead} decides who accepts.")


class MenuRules(MenuScalars):
    """The scalars of a menus instance."""

    def acceptance(self, pay: Floats, effort_hours: Floats) -> Floats:
        """Chance that a driver accepts (p_ij): linear in the hourly wage, and certain for no effort."""
        return np.asarray(linear_chance(pay, effort_hours, self.wage_min, self.wage_max))


class PairArrays(NamedTuple):
    """The `pairs` table for kernels, with `request` and `driver` as row positions in their tables."""

    request: Ints
    driver: Ints
    reward: Floats
    penalty: Floats
    min_pay: Floats
    max_pay: Floats
    effort_hours: Floats
    wait_minutes: Floats


class Logistic(NamedTuple):
    """The log odds of acceptance at `min_pay`, and their rise with each further unit of pay."""

    logit: Floats
    slope: Floats


@dataclass(frozen=True, eq=False)
class MenusInstance(Instance):
    """One round of offers. Build one with `from_tables`, `read` or `MenusSettings.generate`.

    `pairs` is ordered by driver, then request. A pair that it leaves out is never offered.
    """

    problem: ClassVar[str] = "menus"
    rules_type: ClassVar[type[Settings]] = MenuRules
    table_names: ClassVar[tuple[str, ...]] = ("requests", "drivers", "pairs")

    requests: pd.DataFrame
    drivers: pd.DataFrame
    pairs: pd.DataFrame
    rules: MenuRules
    seed: int

    @cached_property
    def arrays(self) -> PairArrays:
        request, driver = pair_positions(self)
        return PairArrays(request, driver, *(np.array(self.pairs[name], float) for name in PairArrays._fields[2:]))

    @cached_property
    def capacity(self) -> Ints:
        """The most requests that each driver can be assigned."""
        if "capacity" in self.drivers:
            return np.array(self.drivers["capacity"], np.int64)
        return np.full(len(self.drivers), self.rules.capacity)

    @property
    def has_own_acceptance(self) -> bool:
        """Whether `pairs` has a `p_accept` column, which fixes pay at `min_pay`."""
        return "p_accept" in self.pairs

    @cached_property
    def logistic(self) -> Logistic | None:
        """The pairs' own acceptance curves, if they have any."""
        if "accept_logit" not in self.pairs:
            return None
        return Logistic(*(np.array(self.pairs[name], float) for name in _LOGISTIC))

    def require_pay_model(self, method: str, *, linear: bool = False) -> None:
        if self.has_own_acceptance:
            raise InputError(
                f"{method} sets pay, but the p_accept column of pairs holds only at min_pay. Replace that column "
                "with accept_logit and accept_slope, or use a fixed-pay method such as ascent-fixed."
            )
        if linear and self.logistic:
            raise InputError(
                f"{method} needs acceptance that is linear in pay, and pairs gives a logistic curve (accept_logit). "
                "Use ascent or single, or a fixed-pay method such as slsf."
            )

    def acceptance(self, pay: Floats | None = None, pairs: Ints | slice = slice(None)) -> Floats:
        """The chance that each of the `pairs` (rows; default all) is accepted at `pay` (default the minimum)."""
        if self.has_own_acceptance:
            return np.array(self.pairs["p_accept"], float)[pairs]
        pay = self.arrays.min_pay[pairs] if pay is None else np.asarray(pay, float)
        if self.logistic:
            logit = self.logistic.logit[pairs] + self.logistic.slope[pairs] * (pay - self.arrays.min_pay[pairs])
            return np.asarray(np.exp(-np.logaddexp(0, -logit)))
        return self.rules.acceptance(pay, self.arrays.effort_hours[pairs])

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: MenuRules, seed: int) -> Self:
        read = read_pairs(tables, _REQUESTS, _DRIVERS, _PAIRS)
        pairs, drivers = read.pairs, read.drivers
        _complete_pay_model(pairs, rules)
        pairs.refuse(pairs["min_pay"] > pairs["max_pay"], "min_pay {min_pay:g} is above max_pay {max_pay:g}. Lower it.")
        if len(read.requests):
            drivers.refuse(
                np.bincount(read.driver, minlength=len(drivers)) < rules.min_menu_size,
                f"driver {{driver}} has too few rows in {pairs.name} to fill a menu of min_menu_size = "
                f"{rules.min_menu_size}. Add pairs, or lower min_menu_size.",
            )
        return cls(*read.frames(), rules, seed)


def _complete_pay_model(pairs: Table, rules: MenuRules) -> None:
    """Columns that the pairs' own model of acceptance does not need may be absent."""
    given = [name for name in ("p_accept", *_LOGISTIC) if name in pairs]
    if "p_accept" in given and len(given) > 1:
        raise InputError(f"{pairs.name} has both p_accept and {given[1]}, two models of acceptance. Remove one.")
    if len(given) == 1 and given != ["p_accept"]:
        (absent,) = set(_LOGISTIC) - set(given)
        raise InputError(f"{pairs.name} has {given[0]} but no column {absent!r}. A logistic curve needs both: add it.")
    if "max_pay" not in pairs and "p_accept" not in given:
        raise InputError(f"{pairs.name} has no column 'max_pay'. Add it, or give your own p_accept.")
    if "effort_hours" not in pairs and not given:
        raise InputError(
            f"{pairs.name} has no column 'effort_hours'. Add it, or give your own p_accept, "
            "or accept_logit and accept_slope."
        )
    pairs.columns.setdefault("max_pay", pairs["min_pay"])
    pairs.columns.setdefault("effort_hours", np.zeros(len(pairs)))
    if given:
        rules.note_unused_wages(f"the {given[0]} column of {pairs.name}")


_LOGISTIC = ("accept_logit", "accept_slope")
_REQUESTS = (Column("fare", minimum=0),)
_DRIVERS = (Column("capacity", "whole", required=False, minimum=1),)
_PAIRS = (
    Column("reward"),
    Column("penalty", minimum=0),
    Column("min_pay", minimum=0),
    Column("max_pay", required=False),
    Column("effort_hours", required=False, minimum=0),
    Column("wait_minutes", minimum=0),
    Column("p_accept", required=False, minimum=0, maximum=1),
    Column("accept_logit", required=False),
    Column("accept_slope", required=False, minimum=0),
)
