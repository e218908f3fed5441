"""The booking problem's runs, in words."""

import pandas as pd

from ridelab.solve.wording import Answer, Chosen, Wording, no_response_to


def _plan(chosen: Chosen) -> Answer:
    headline = (
        f"{chosen.method} books {chosen.means['booked_share']:.1%} of drivers, for a profit of "
        f"{chosen.money(chosen.means['profit'])} a day."
    )
    if (bookings := chosen.table("bookings")).empty:
        return Answer(headline)
    levels = bookings["level"].value_counts().sort_index()
    about = "Below are the first instance's bookings by contract. bookings.parquet names the drivers."
    return Answer(headline, [about], pd.DataFrame({"Level": levels.index, "Drivers": levels.array}))


WORDING = Wording(
    objective="its profit",
    measure=("objective", "Mean profit"),
    plan=_plan,
    charts="booking",
    page="booking.md",
    no_response=no_response_to(
        ("revenue_share", "penalty", "fee"),
        "No rider responds to a price here, and every driver takes the contract that is offered, whatever it pays. "
        "A gain from a higher share or lower pay is therefore overstated.",
    ),
    made_from=lambda _: {"drivers": ("drivers",), "requests": ("riders", "past_days"), "fares": ("revenue_share",)},
)
