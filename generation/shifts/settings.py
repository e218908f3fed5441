"""Shifts instances on a city: planned on most of the records' dates, with the others held out."""

import datetime
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ridelab.common.errors import note
from ridelab.common.settings import UserFile
from ridelab.generation.day.instance import MAX_REQUESTS, Curve, DayScalars
from ridelab.generation.day.settings import DaySettings, with_defaults_like_records
from ridelab.generation.day.today import ELASTICITIES
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.menus.terms import Fares
from ridelab.generation.shifts.building import shifts_instance
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.generation.shifts.promise import Promise
from ridelab.network.city import City

_NO_EFFECT = ("supply_level", *ELASTICITIES)
_OF_MOVES = ("follow_chance", "move_minutes")


class ShiftsSettings(Promise, DayScalars, Fares, InstanceSettings[ShiftsInstance]):
    """The day's settings hold here too. Instances differ only in the days that are drawn from them."""

    needs_city: ClassVar[bool] = True
    starter: ClassVar[dict[str, Any]] = {"wait_target_minutes": 12, "service_target": 0.9}
    starter_needs_records: ClassVar[bool] = True
    not_offered: ClassVar[tuple[str, ...]] = ("capacity", "min_menu_size", *_NO_EFFECT)

    like_records: bool = True
    """As in a day, and on unless you switch it off."""
    dates: Annotated[list[datetime.date], Field(min_length=1)] | Literal["latest"] = "latest"
    """The dates that the roster is for, such as weekdays alone; or the `latest` 28 whole ones. Of several, a quarter
    are held out."""
    requests: int | None = Field(None, ge=1, le=MAX_REQUESTS)
    """Plan for days of this many, all alike, in place of the records' dates."""
    fixed_shifts: UserFile | None = None
    """A file of shifts that every plan keeps, as a day's `drivers`."""
    break_minutes: float = Field(120.0, gt=0, le=1440)
    """In the records, a longer gap between two trips of a vehicle ends its shift."""
    acceptance: Annotated[Curve | Literal["records"] | UserFile, Field(union_mode="left_to_right")] = "linear"
    """As in a day."""

    @model_validator(mode="before")
    @classmethod
    def _defaults_like_records(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if "drivers" in values:
            raise ValueError(
                "drivers are what this problem decides. To keep or cap some, set fixed_shifts or max_drivers"
            )
        if "fare_level" in values or "today" in values:
            raise ValueError("fare_level and today are a day's what-ifs. Remove them; the rates of the fare hold here")
        if values.get("replay") is not None:
            note("instances.replay has no effect: shifts are planned on days drawn from the records.")
        return with_defaults_like_records(
            {"like_records": True} | {key: values[key] for key in values if key != "replay"}
        )

    @field_validator("dates", mode="before")
    @classmethod
    def _one_is_a_list(cls, dates: object) -> object:
        return [dates] if isinstance(dates, str | datetime.date) and dates != "latest" else dates

    @model_validator(mode="after")
    def _note_what_has_no_effect(self) -> Self:
        for name in self.model_dump(include=set(_NO_EFFECT), exclude_defaults=True):
            note(f"instances.{name} has no effect: shifts are planned for the demand as it is.")
        for name in () if "+" in self.dispatch else self.model_dump(include=set(_OF_MOVES), exclude_defaults=True):
            note(f"instances.{name} has no effect while instances.dispatch has no +moves.")
        if self.count > 1:
            note(
                f"instances.count = {self.count} plans the same dates {self.count} times over, with other draws. "
                "Once is enough: remove it."
            )
        if self.requests and self.dates != "latest":
            raise ValueError("requests makes all days alike, so dates would have no effect. Remove one")
        return self

    def of_a_day(self, **changes: Any) -> DaySettings:
        """With all levels at 1, and no response."""
        own = {"count", "dates", "shift_hours", "demand_level", *_NO_EFFECT}
        shared = self.model_fields_set & DaySettings.model_fields.keys() - own
        return DaySettings(**{name: getattr(self, name) for name in shared} | changes)

    def _generate(self, city: City, seed: int) -> ShiftsInstance:
        return shifts_instance(self, city, seed)
