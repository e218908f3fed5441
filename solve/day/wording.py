"""The day problem's runs, in words."""

from ridelab.generation.day.settings import replayed_dates
from ridelab.solve.day import replay_wording
from ridelab.solve.wording import Answer, Chosen, Wording


def _plan(chosen: Chosen) -> Answer:
    means = chosen.means
    return Answer(
        f"{chosen.method} serves {means['served_share']:.1%} of {means['requests']:,.0f} requests a day, for "
        f"a profit of {chosen.money(means['profit'])}.",
        [f"Nine riders in ten wait under {means['wait_minutes_p90']:.1f} minutes. by_hour.parquet has each hour."],
    )


WORDING = Wording(
    objective="profit, plus a bonus for each match, less costs for riders' waits and unhappy drivers",
    replayed_dates=replayed_dates,
    plan=_plan,
    cautions=replay_wording.cautions,
    backtest=replay_wording.backtest,
    charts="day",
    page="day.md",
)
