"""The menus problem's runs, in words."""

import pandas as pd

from ridelab.solve.wording import MAX_ROWS, Answer, Chosen, Wording


def _plan(chosen: Chosen) -> Answer:
    means, offers = chosen.means, chosen.table("by_offer")
    profit = chosen.money(means["profit"])
    headline = f"{chosen.method} makes {means['offers']:,.0f} offers a round, for a profit of {profit}."
    if offers.empty:
        return Answer(headline)
    likeliest = offers.sort_values("assigned", ascending=False, kind="stable").head(MAX_ROWS)
    table = {
        "Driver": likeliest["driver"],
        "Request": likeliest["request"],
        "Pay": likeliest["pay"].map("{:,.2f}".format),
    }
    table |= {name.capitalize(): likeliest[name].map("{:.0%}".format) for name in ("accepted", "assigned")}
    about = f"Below are the first instance's likeliest matches. offers.parquet has all {len(offers):,} of its offers."
    return Answer(headline, [about], pd.DataFrame(table))


WORDING = Wording(
    objective="profit, plus a bonus for each match, less costs for riders' waits and unhappy drivers",
    plan=_plan,
    charts="menus",
    page="menus.md",
)
