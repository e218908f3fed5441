"""The choice problem's runs, in words."""

import pandas as pd

from ridelab.solve.wording import MAX_ROWS, Answer, Chosen, Wording


def _plan(chosen: Chosen) -> Answer:
    means, menus = chosen.means, chosen.table("menus")
    headline = (
        f"{chosen.method} shows a driver {means['menu_size']:.1f} requests, and "
        f"{1 - means['angry_rider_rate']:.1%} of requests are picked."
    )
    if menus.empty:
        return Answer(headline)
    shown = menus.groupby("driver", sort=False)["request"].agg(lambda menu: ", ".join(map(str, menu[:MAX_ROWS])))
    about = "Below are the first instance's first menus. menus.parquet has them all."
    return Answer(headline, [about], pd.DataFrame({"Driver": shown.index, "Requests": shown.array}).head(MAX_ROWS))


WORDING = Wording(
    objective="the benefit of drivers' picks, less penalties. It is not money",
    measure=("achievement_ratio", "Mean achievement ratio"),
    plan=_plan,
    made_from=lambda _: {"drivers": ("drivers", "driver_pattern"), "requests": ("requests", "rider_pattern")},
    charts="choice",
    page="choice.md",
)
