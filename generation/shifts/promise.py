"""The promise to riders, and the rules that a roster must keep."""

import math
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ridelab.common.settings import Settings
from ridelab.generation.day.shifts import LONGEST_SHIFT_HOURS, MAX_DRIVERS

_POLICIES = ("nearest", "broadcast", "surge", "priority", "ascent-ahead")


class Promise(Settings):
    wait_target_minutes: float | None = Field(10.0, gt=0)
    """The promise: a pickup within this time of the request..."""
    service_target: float = Field(0.9, gt=0)
    """...for this share of each hour's requests. One that is never served counts against it."""
    min_shift_hours: float = Field(4.0, gt=0)
    """The shortest shift. Shifts start on the hour, and last whole hours."""
    shift_hours: float = Field(8.0, ge=1)
    """The longest."""
    turnout: float = Field(1.0, gt=0, le=1)
    """The chance that the driver of a shift turns out."""
    max_drivers: int | None = Field(None, ge=1, le=MAX_DRIVERS)
    """The most shifts in a day, each of which takes a driver."""
    max_on_duty: int | None = Field(None, ge=1, le=MAX_DRIVERS)
    """The most shifts at one time, as where there are only so many vehicles."""
    dispatch: str = "nearest+moves"
    """The day policy that the plan is for: a built-in one, perhaps with `+moves` or `+balance`. It is tuned once."""
    dispatch_options: dict[str, Any] = Field(default_factory=dict)
    """Its options, as in `dispatch_options.max_pickup_minutes = 12`."""

    @field_validator("service_target")
    @classmethod
    def _is_below_all(cls, share: float) -> float:
        if share > 1:
            raise ValueError(f"it is a share. Write {min(share / 100, 0.99):g}")
        if share == 1:
            raise ValueError("requests come at random, so no number of drivers reaches them all in time. Try 0.99")
        return share

    @field_validator("dispatch")
    @classmethod
    def _is_quick(cls, dispatch: str) -> str:
        if dispatch not in [policy + guide for policy in _POLICIES for guide in ("", "+moves", "+balance")]:
            raise ValueError(
                f"a plan takes hundreds of simulated days, so it must be one of {', '.join(_POLICIES)}, perhaps with "
                "+moves or +balance"
            )
        return dispatch

    @model_validator(mode="after")
    def _some_length_is_legal(self) -> Self:
        if self.wait_target_minutes is None:
            raise ValueError("wait_target_minutes is the promise. Give it a number")
        if self.shift_hours > LONGEST_SHIFT_HOURS:
            raise ValueError(f"shift_hours {self.shift_hours:g} is over {LONGEST_SHIFT_HOURS}, the limit. Lower it")
        if not self.lengths:
            raise ValueError(
                f"no whole number of hours lies from min_shift_hours {self.min_shift_hours:g} up to shift_hours "
                f"{self.shift_hours:g}, so no shift can cover the day. Lower the first, or raise the second"
            )
        return self

    @property
    def lengths(self) -> range:
        return range(math.ceil(self.min_shift_hours), math.floor(self.shift_hours) + 1)
