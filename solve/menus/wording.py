"""The menus problem's runs, in words."""

import pandas as pd

from ridelab.solve.wording import MAX_ROWS, Answer, Chosen, Wording, no_response_to

FARES = ("base_fare", "fare_per_minute", "fare_per_mile", "fare_per_km", "min_fare", "booking_fee")
PAY = ("driver_share", "pay_floor", "min_pay_per_minute", "min_pay_per_km", "incentives", "max_subsidy")


def without_empty_waits(results: pd.DataFrame) -> pd.DataFrame:
    """Where no one was served, the stored waits are 0."""
    if "served_share" not in results:
        return results
    is_empty = results["served_share"] == 0
    if "requests" in results:
        is_empty |= results["requests"] == 0
    waits = [name for name in ("wait_minutes", "wait_minutes_p90") if name in results]
    return results.assign(**{name: results[name].mask(is_empty) for name in waits})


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
    blanked=without_empty_waits,
    no_response=no_response_to(
        (*FARES, *PAY),
        "No rider responds to a price here, and no driver comes or goes for the pay: drivers only answer each offer. "
        "A gain from higher fares or lower pay is therefore overstated. A day study lets both respond.",
    ),
    made_from=lambda _: {"drivers": ("drivers",), "requests": ("requests",), "fares": (*FARES, "congestion")},
    charts="menus",
    page="menus.md",
)
