"""A shifts instance: a day's city and forecast with no drivers, how its dates differ, and the promise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.day.backtest import minutes_in_hour
from ridelab.generation.day.instance import COLUMNS, DayInstance, DayRules, check_shifts
from ridelab.generation.instance import Instance
from ridelab.generation.shifts.promise import Promise

_OF_A_DAY = ("hours", "skims", "tides", "habits")
_HOUR, _DATE = Column("hour", "whole", minimum=0, maximum=23), Column("date", "id")
_COLUMNS = {
    "dates": (_DATE, _HOUR, Column("requests", "whole", minimum=0, maximum=1e7)),
    "starts": (_HOUR, Column("origin", "id"), Column("share", minimum=0)),
    "recorded_drivers": (_HOUR, Column("drivers", minimum=0)),
    "fixed_shifts": COLUMNS["shifts"][:4],
    "held_out": (_DATE, *COLUMNS["requests"][1:5]),
}
_NO_REQUESTS, _NO_SHIFTS = (
    pd.DataFrame({column.name: np.zeros(0, np.int64) for column in COLUMNS[name] if column.required})
    for name in ("requests", "shifts")
)


class ShiftsRules(Promise, DayRules):
    """The scalars of a shifts instance."""


@dataclass(frozen=True, eq=False)
class ShiftsInstance(Instance):
    """Build one with `from_tables`, `read` or `ShiftsSettings.generate`. Its first four tables are a day's."""

    problem: ClassVar[str] = "shifts"
    rules_type: ClassVar[type[Settings]] = ShiftsRules
    table_names: ClassVar[tuple[str, ...]] = ("hours", "skims")
    optional_tables: ClassVar[tuple[str, ...]] = ("tides", "habits", *_COLUMNS)
    scoring_tables: ClassVar[tuple[str, ...]] = ("held_out",)

    hours: pd.DataFrame
    skims: pd.DataFrame
    rules: ShiftsRules
    seed: int
    tides: pd.DataFrame | None = None
    habits: pd.DataFrame | None = None
    dates: pd.DataFrame | None = None
    """The requests of each recorded date and hour. Simulated days take them in turn. Otherwise counts are Poisson."""
    starts: pd.DataFrame | None = None
    """Where the recorded shifts of each hour start."""
    recorded_drivers: pd.DataFrame | None = None
    """The records' own drivers on duty, by hour."""
    fixed_shifts: pd.DataFrame | None = None
    """Those that every plan keeps."""
    held_out: pd.DataFrame | None = None
    """The requests of dates that nothing was learnt from."""

    @cached_property
    def day(self) -> DayInstance:
        """With no requests and no shifts."""
        tables = {name: getattr(self, name) for name in _OF_A_DAY}
        return DayInstance(_NO_REQUESTS, _NO_SHIFTS, rules=self._shared_rules(self.rules), seed=self.seed, **tables)

    @cached_property
    def requests(self) -> Floats:
        """By hour, on the mean day."""
        return np.asarray(np.bincount(self.hours["hour"], self.hours["requests"], 24), float)

    @cached_property
    def fixed_on_duty(self) -> Floats:
        return on_duty(_NO_SHIFTS if self.fixed_shifts is None else self.fixed_shifts)

    @property
    def fixed_count(self) -> int:
        return 0 if self.fixed_shifts is None else len(self.fixed_shifts)

    @staticmethod
    def _shared_rules(rules: ShiftsRules) -> DayRules:
        return DayRules(**{name: getattr(rules, name) for name in DayRules.model_fields})

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: ShiftsRules, seed: int) -> Self:
        shared: dict[str, Any] = {name: tables[name] for name in _OF_A_DAY if name in tables}
        day = DayInstance.from_tables(requests=_NO_REQUESTS, shifts=_NO_SHIFTS, **shared)
        own = {name: read_table(tables[name], _COLUMNS[name], name=name) for name in _COLUMNS if name in tables}
        for name, table in own.items():
            for end in {"origin", "destination"}.intersection(table.columns):
                table.lookup(end, day.places.ids, "skims")
            if name == "fixed_shifts":
                check_shifts(table)
        instance = cls(rules=rules, seed=seed, **{name: getattr(day, name) for name in _OF_A_DAY})
        return replace(instance, **{name: table.frame() for name, table in own.items()}).within_its_caps()

    def within_its_caps(self) -> Self:
        """Refuses caps under which no roster has a driver in every hour."""
        rules, uncovered = self.rules, np.count_nonzero((self.requests > 0) & (self.fixed_on_duty == 0))
        if not self.requests.any():
            raise InputError("There are no requests to plan shifts for. Raise instances.requests or demand_level.")
        if rules.max_drivers and self.fixed_count > rules.max_drivers:
            raise InputError(
                f"instances.max_drivers = {rules.max_drivers}: the fixed shifts alone exceed it. Raise it."
            )
        can_fill_a_day = any(count * rules.lengths[0] <= 24 <= count * rules.lengths[-1] for count in range(1, 25))
        if rules.max_on_duty == 1 and uncovered == 24 and not can_fill_a_day:
            raise InputError(
                "instances.max_on_duty = 1: shifts of these lengths add up to no 24 hours, so they cannot cover all "
                "hours with requests. Raise it, or change shift_hours."
            )
        if rules.max_drivers and (rules.max_drivers - self.fixed_count) * rules.lengths[-1] < uncovered:
            raise InputError(
                f"instances.max_drivers = {rules.max_drivers}: with {self.fixed_count} fixed shifts, and others of "
                f"up to {rules.lengths[-1]} hours, they cannot cover all hours with requests. Raise it, or shift_hours."
            )
        if rules.max_on_duty and self.fixed_on_duty.max() > rules.max_on_duty:
            raise InputError(
                f"instances.max_on_duty = {rules.max_on_duty}: the fixed shifts alone exceed it. Raise it."
            )
        return self


def on_duty(shifts: pd.DataFrame) -> Floats:
    """The mean in each hour of the day. What runs past midnight counts in the first hours."""
    start, end = (shifts[name].to_numpy(float) for name in ("start_minute", "end_minute"))
    return np.asarray(np.reshape([minutes_in_hour(start, end, hour).sum() for hour in range(72)], (3, 24)).sum(0) / 60)
