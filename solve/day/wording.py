"""The day problem's runs, in words."""

from ridelab.generation.day.settings import replayed_dates
from ridelab.solve.day import gains_wording, market_wording, replay_wording
from ridelab.solve.menus.wording import without_empty_waits
from ridelab.solve.wording import Answer, Chosen, Wording


def _plan(chosen: Chosen) -> Answer:
    means = chosen.means
    waits = f"Nine riders in ten wait under {means['wait_minutes_p90']:.1f} minutes."
    if not means["served_share"] * means["requests"]:
        waits = "No one is served."
    return Answer(
        f"{chosen.method} serves {means['served_share']:.1%} of {means['requests']:,.0f} requests a day, for "
        f"a profit of {chosen.money(means['profit'])} a day.",
        [f"{waits} by_hour.parquet has each hour."],
    )


WORDING = Wording(
    objective="profit, plus a bonus for each match, less costs for riders' waits and unhappy drivers",
    replayed_dates=replayed_dates,
    plan=_plan,
    cautions=lambda chosen: [
        *market_wording.cautions(chosen.run),
        *replay_wording.cautions(chosen),
        *gains_wording.cautions(chosen.run),
    ],
    hints=gains_wording.hints,
    yardstick=gains_wording.yardstick,
    gains=gains_wording.gains,
    what_if_figures=market_wording.figures,
    blanked=without_empty_waits,
    no_response=market_wording.no_response,
    by_response=market_wording.by_response,
    assumed=market_wording.assumed,
    made_from=market_wording.made_from,
    moved=market_wording.moved,
    backtest=replay_wording.backtest,
    charts="day",
    page="day.md",
)
