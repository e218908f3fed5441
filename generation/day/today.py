"""Today: the settings that a case is a change from. Defaults are sized on it, and responses are relative to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ridelab.generation.menus.terms import Fares
from ridelab.network.city import City

if TYPE_CHECKING:
    from ridelab.generation.day.settings import DaySettings

LEVELS = ("fare_level", "demand_level", "supply_level")
ELASTICITIES = ("price_elasticity", "wait_elasticity", "supply_elasticity")
SAME_AS_THE_CASE = ("count", "replay", "dates", "like_records", "break_minutes", *ELASTICITIES)
"""These say which days are simulated and how, and not what changes on them."""
BEYOND_SETTINGS = ("method", "congestion")
DERIVED = ("today", "today_options", "slower_than_today", "own_rates")


def changes_from_the_file(case: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, Any]:
    """The file's value of each setting that a case has otherwise. None stands for one that the file leaves unset."""
    names = [name for name in {**file, **case} if name not in (*SAME_AS_THE_CASE, *LEVELS, *DERIVED)]
    fitted = set(Fares.fitted_rates) - set(file.get("own_rates", Fares.fitted_rates))  # as a manifest has them
    return {name: None if name in fitted else file.get(name) for name in names if file.get(name) != case.get(name)}


def todays_values(settings: DaySettings) -> dict[str, Any]:
    fitted = set(settings.fitted_rates) - set(settings.own_rates)
    values = settings.model_dump(exclude_unset=True, exclude={*DERIVED, *LEVELS, *fitted})
    return {
        name: value
        for name, value in (values | settings.today).items()
        if value is not None and name not in BEYOND_SETTINGS
    }


def todays_city(city: City, slower: float) -> City:
    """The city whose times this one's are `slower` times."""
    if slower == 1:
        return city
    learnt = city.calibration and replace(city.calibration, congestion=city.calibration.congestion / slower)
    return replace(city, minutes=city.minutes / slower, calibration=learnt)
