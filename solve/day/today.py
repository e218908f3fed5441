"""Today's conditions, by simulating today; and what a study tells each case about today."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ridelab.common.errors import InputError, collect_notes
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.today import changes_from_the_file
from ridelab.network.settings import NetworkSettings
from ridelab.solve.api import solve
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import read_policy
from ridelab.solve.registry import find_method, find_problem, options_for

_POLICIES_KEPT = 32
_policies: dict[tuple[Any, ...], Policy] = {}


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
    if (key := _key_of(today, rules.today_method, rules.today_options)) not in _policies:
        if len(_policies) == _POLICIES_KEPT:
            _policies.clear()
        with collect_notes():
            solution = solve(today, rules.today_method, **rules.today_options or {})
        _policies[key] = solution.policy or read_policy(today, solution.decisions)
    return _policies[key]


def _key_of(today: DayInstance, *method: object) -> tuple[Any, ...]:
    """Every case of a study has the same today, which is tuned once."""
    tables = (int(pd.util.hash_pandas_object(table).sum()) for table in today.tables().values())
    return today.seed, repr(method), today.rules.model_dump_json(), *tables
