"""Today's conditions, by simulating today; and what a study tells each case about today."""

from collections.abc import Mapping
from typing import Any

from ridelab.common.errors import InputError
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.today import changes_from_the_file
from ridelab.network.settings import NetworkSettings
from ridelab.solve.day.play import Policy
from ridelab.solve.day.tuned_once import tuned_once
from ridelab.solve.registry import find_method, find_problem, options_for


def with_today(case: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, Any]:
    """The case's `[instances]`, told how the study file's own settings differ. Both are whole documents."""
    values, given = dict(case["instances"]), case["instances"].get("today", {})
    if not isinstance(given, dict):
        raise InputError("instances.today should hold settings, as in today.driver_share = 0.75.")
    today = changes_from_the_file(values, file["instances"]) | given
    congestion = today.get("congestion", file["network"].get("congestion", 1.0))
    if not isinstance(congestion, int | float) or congestion <= 0:
        raise InputError(f"instances.today.congestion = {congestion!r}: it should be a number above 0.")
    method = str(today.get("method", "nearest"))
    try:
        if ":" in method:
            raise InputError("it must be one of ridelab's own. Choose the one that is most like yours.")
        options = find_method(find_problem("day"), method).options.parse(
            options_for(method, file["options"]), section=f"options.{method}"
        )
    except InputError as error:
        raise InputError(f"instances.today.method: {error}") from None
    slower = NetworkSettings.parse({"congestion": case["network"].get("congestion", 1.0)}).congestion / congestion
    if slower != 1:
        today["congestion"] = congestion
    return (
        {"today_options": options.model_dump(exclude_none=True)}
        | values
        | {"today": today, "slower_than_today": slower}
    )


def todays_policy(instance: DayInstance, scored: Policy) -> Policy:
    """Outside a study, which gives its options, today's method is taken to be set as the one that is scored."""
    rules, today = instance.rules, instance.today or instance
    if rules.today_options is None and scored.name == rules.today_method and instance.today is None:
        return scored
    return tuned_once(today, rules.today_method, rules.today_options or {})[0]
