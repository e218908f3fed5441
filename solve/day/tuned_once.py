"""A day's policy that many solves need, tuned once in each process."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ridelab.common.errors import collect_notes
from ridelab.generation.day.instance import DayInstance
from ridelab.solve.api import solve
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import read_policy

_KEPT = 32
_tuned: dict[tuple[Any, ...], tuple[Policy, pd.DataFrame]] = {}


def tuned_once(day: DayInstance, method: str, options: Mapping[str, Any]) -> tuple[Policy, pd.DataFrame]:
    """The policy, and its table."""
    tables = (int(pd.util.hash_pandas_object(table).sum()) for table in day.tables().values())
    if (key := (day.seed, method, repr(options), day.rules.model_dump_json(), *tables)) not in _tuned:
        if len(_tuned) == _KEPT:
            _tuned.clear()
        with collect_notes():
            solution = solve(day, method, **options)
        _tuned[key] = solution.policy or read_policy(day, solution.decisions), solution.decisions
    return _tuned[key]
