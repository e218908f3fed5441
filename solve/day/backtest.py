"""The backtest: a simulated day's figures beside those of the date that it replays."""

import pandas as pd

from ridelab.generation.day.instance import DayInstance


def backtest_tables(
    instance: DayInstance, simulated: pd.Series, by_hour: pd.DataFrame, by_zone: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Empty unless the instance has the records' figures. Every recorded trip was served, in each hour and zone."""
    if instance.recorded is None:
        return {}
    whole = instance.recorded.rename(columns={"value": "recorded"})
    hours = by_hour[["hour", "requests", "served_share", "driver_hours", "wait_minutes"]]
    if instance.recorded_hours is not None:
        hours = hours.join(instance.recorded_hours.set_index("hour").add_prefix("recorded_"), on="hour")
    return {
        "backtest": whole.assign(simulated=whole["figure"].map(simulated)),
        "backtest_by_hour": hours,
        "backtest_by_zone": by_zone.loc[by_zone["requests"] > 0, ["zone", "requests", "served_share"]],
    }
