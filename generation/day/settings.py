"""Day instances on a city: drawn from its demand, or replaying its records."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ridelab.common.errors import InputError, collect_notes, note, suggest
from ridelab.common.settings import UserFile
from ridelab.generation.day.building import day_instance
from ridelab.generation.day.instance import MAX_REQUESTS, Curve, DayInstance, DayScalars
from ridelab.generation.day.shifts import MAX_DRIVERS
from ridelab.generation.day.today import BEYOND_SETTINGS, DERIVED, LEVELS, SAME_AS_THE_CASE, todays_values
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.menus.terms import MONEY_ONLY, MONEY_ONLY_REMARKS, Fares
from ridelab.generation.streams import derive
from ridelab.network.city import City
from ridelab.network.settings import NetworkSettings

LIKE_RECORDS = {"idle": "records", "acceptance": "records", "zone_pickup": "nearest"}
RESPONSE = {"price_elasticity": -0.5, "wait_elasticity": -0.05, "supply_elasticity": 1.5}
_ASSUMED = "This value is an assumption, as records cannot show it. Use your own, or 0 for no response."
CurveOrFile = Annotated[Curve | UserFile, Field(union_mode="left_to_right")]
_Drivers = Annotated[int, Field(ge=0, le=MAX_DRIVERS)] | Literal["records"] | UserFile
_NO_TIMES = "instances.replay needs trip records with times of day"


class DaySettings(DayScalars, Fares, InstanceSettings[DayInstance]):
    """Fares, pay and acceptance are those of menus."""

    needs_city: ClassVar[bool] = True
    starter: ClassVar[dict[str, Any]] = {"count": 5, "replay": True, "like_records": True} | MONEY_ONLY | RESPONSE
    starter_remarks: ClassVar[dict[str, str]] = MONEY_ONLY_REMARKS | dict.fromkeys(RESPONSE, _ASSUMED)
    starter_needs_records: ClassVar[bool] = True
    not_offered: ClassVar[tuple[str, ...]] = ("capacity", "min_menu_size")

    replay: bool = False
    """Make each date of `network.trips` an instance, up to `count`, with its own trips and fares. Setting a fare's
    rate scales them by the tariff's change. Otherwise requests are drawn from demand by hour."""
    like_records: bool = False
    """Make the day as like the records as they allow: their own shifts in a replay, and made-up ones that start where
    real ones do; `records` as the default of `idle` and `acceptance`, `nearest` as that of `zone_pickup`; and
    `widen_search`, unless you set `nearest_drivers`."""
    dates: Annotated[list[datetime.date], Field(min_length=1)] | Literal["latest"] | None = None
    """The dates to replay, each an instance; or `latest`, for the last `count` whole ones. Default: the first."""
    requests: int | None = Field(None, ge=0, le=MAX_REQUESTS)
    """How many to draw. Default: the records' mean day, or 2,000."""
    drivers: Annotated[_Drivers, Field(union_mode="left_to_right")] | None = None
    """`records`, for each replayed date's own shifts; or how many are on duty in the busiest hour, with the other hours
    in proportion to their rides; or a file of shifts; or a fleet run's `by_period.parquet`. Default: twice the riders
    who are under way."""
    break_minutes: float = Field(120.0, gt=0, le=1440)
    """In the records, a longer gap between two trips of a vehicle ends its shift."""
    fare_level: float = Field(1.0, ge=0, le=100)
    """Multiplies every fare."""
    today: dict[str, Any] = Field(default_factory=dict)
    """Today is the study file's own settings, before its cases, sweep and `--set`, with all levels at 1, under
    `nearest`. These say otherwise, as in `today.driver_share = 0.75`, `today.congestion` or `today.method`."""
    # A study fills these in: its congestion over today's, and its options for today's method.
    slower_than_today: float = Field(1.0, gt=0)
    today_options: dict[str, Any] | None = None
    shift_hours: float = Field(8.0, ge=1)
    """The longest shift, unless a file or the records give them."""
    acceptance: Annotated[Curve | Literal["records"] | UserFile, Field(union_mode="left_to_right")] = "linear"
    """`linear` in the hourly wage; `logistic`, with the same middle and slope; `records`, which is linear and scaled
    so that drivers take the recorded rides; or a model that `ridelab fit` wrote, or a log to fit one to."""

    @model_validator(mode="before")
    @classmethod
    def _defaults_like_records(cls, values: Any) -> Any:
        return with_defaults_like_records(values) if isinstance(values, dict) else values

    @field_validator("dates", mode="before")
    @classmethod
    def _one_is_a_list(cls, dates: object) -> object:
        return [dates] if isinstance(dates, str | datetime.date) and dates != "latest" else dates

    @model_validator(mode="after")
    def _one_source_of_requests(self) -> Self:
        if self.replay and self.requests is not None:
            raise ValueError("replay takes the records' own requests. Remove requests, or replay")
        if self.dates and not self.replay:
            raise ValueError("dates names days to replay. Set replay = true, or remove it")
        if isinstance(self.dates, list) and len(set(self.dates)) < len(self.dates):
            raise ValueError("dates lists a date twice, and it would count as two instances. Remove one")
        if isinstance(self.dates, list) and self.count not in (1, len(self.dates)):
            note("instances.count has no effect: each of instances.dates is an instance.")
        if self.drivers == "records" and not self.replay:
            raise ValueError("drivers = 'records' takes the shifts of a replayed date. Set replay = true")
        uses_shifts = self.like_records or "records" in (self.drivers, self.idle)
        if not uses_shifts and self.model_dump(include={"break_minutes"}, exclude_defaults=True):
            note("instances.break_minutes has no effect unless drivers work or move as in the records.")
        if self.idle == "stay" and self.model_dump(include={"drift_minutes"}, exclude_defaults=True):
            note("instances.drift_minutes has no effect while instances.idle = 'stay'.")
        return self

    @model_validator(mode="after")
    def _today_is_a_day(self, info: ValidationInfo) -> Self:
        known = [name for name in type(self).model_fields if name not in (*SAME_AS_THE_CASE, *LEVELS, *DERIVED)]
        for name in self.today.keys() - {*known, *BEYOND_SETTINGS}:
            if name in (*SAME_AS_THE_CASE, *LEVELS):
                raise ValueError(
                    f"today.{name} cannot be set: today's levels are 1, and the rest is the case's. Remove it"
                )
            raise ValueError(f"today.{name} names no setting. {suggest(name, [*known, *BEYOND_SETTINGS])}".rstrip("."))
        if "congestion" in self.today and self.today_options is None:
            raise ValueError("today.congestion needs a study, which knows the network's own. Remove it")
        if self.today:
            with collect_notes():
                checked = self.parse(
                    todays_values(self), section="today", folders=(info.context or {}).get("folders", ())
                )
            self.today.update(
                {name: getattr(checked, name) for name in self.today if isinstance(getattr(checked, name, None), Path)}
            )
        if "method" in self.today and not self.responds:
            note("instances.today.method has no effect while all elasticities are 0.")
        return self

    def as_today(self) -> Self:
        with collect_notes():
            return self.parse(todays_values(self))

    def check_network(self, network: NetworkSettings | None) -> None:
        if self.replay and not (network and network.trips):
            raise InputError(f"{_NO_TIMES}. Name them as network.trips.")

    def count_for(self, dates: list[str], whole_dates: list[str] | None = None) -> int:
        return len(replayed_dates(dict(self), dates, whole_dates)) or 1 if self.replay else self.count

    def generate(self, city: City | None = None, *, seed: int = 1, number: int = 0) -> DayInstance:
        if not (self.replay and isinstance(city, City)):
            return super().generate(city, seed=seed, number=number)
        if city.recorded is None:
            raise InputError(f"{_NO_TIMES}, and these have none. See network.trip_columns.start_time.")
        dates = replayed_dates(dict(self) | {"count": None}, city.dates, city.whole_dates)
        if number >= len(dates):
            raise InputError(f"There is no instance {number}: there are only {len(dates)} dates to replay.")
        if not isinstance(self.dates, list) and self.count > len(dates):
            note(f"instances.count is cut to {len(dates)}, the number of dates that the records cover.")
        if not self.dates and self.count < len(dates):
            note(f"Only the records' first dates are replayed, of {len(dates)}. Raise instances.count, or set dates.")
        if self.dates == "latest" and dates[0] != city.dates[-1]:
            note(f"The records' last date, {city.dates[-1]}, is incomplete, and was not replayed.")
        seed = derive(seed, "date", dates[number])
        return day_instance(self, city, dates[number], seed)

    def _generate(self, city: City, seed: int) -> DayInstance:
        return day_instance(self, city, None, seed)


def with_defaults_like_records(values: dict[str, Any]) -> dict[str, Any]:
    if str(values.get("like_records")).lower() not in ("true", "yes", "on", "1"):
        return values
    return LIKE_RECORDS | {"widen_search": "nearest_drivers" not in values} | values


def replayed_dates(settings: Mapping[str, Any], dates: list[str], whole_dates: list[str] | None) -> list[str]:
    """In the order of their instances, given `[instances]` and the dates of the records. The latest comes first."""
    if not settings.get("replay"):
        return []
    if settings["dates"] == "latest":
        return (whole_dates or dates)[::-1][: settings["count"]]
    return list(map(str, settings["dates"] or dates[: settings["count"]]))
