"""The fleet problem's runs, in words."""

from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.text import clock_time
from ridelab.solve.wording import Answer, Chosen, Wording, no_response_to

_REVENUE = ("revenue_min", "revenue_max", "distance_steps", "distance_revenue")
_BY_PERIOD = {
    "orders": ("Orders", "{:,.0f}"),
    "service_level": ("Served", "{:.1%}"),
    "utilisation": ("Busy", "{:.0%}"),
    "wait_minutes": ("Wait", "{:.0f} min"),
    "drivers": ("Turn out", "{:,.0f}"),
    "real_vehicles": ("Real vehicles", "{:,.0f}"),
}


def start_hours(by_period: pd.DataFrame, settings: dict[str, Any]) -> pd.Series:
    """When each period starts. Release 0.1.0 did not store that, so it may come from the settings."""
    hours = settings["start_hour"] + np.arange(len(by_period)) * settings["period_minutes"] / 60
    return by_period.get("start_hour", pd.Series(hours % 24, by_period.index))


def pools_by_service(by_size: pd.DataFrame) -> pd.Series:
    """The pool total that each whole percent of service takes, interpolated between the sizes that were tried."""
    if by_size.empty:
        return pd.Series(dtype=float)
    sizes = by_size.sort_values("pool_total")
    level = 100 * sizes["service_level"].cummax().to_numpy()
    points = np.arange(np.ceil(level[0]), np.floor(level[-1]) + 1)
    return pd.Series(np.interp(points, level, sizes["pool_total"]), points.astype(int))


def _plan(chosen: Chosen) -> Answer:
    periods, rules, first = chosen.table("by_period"), chosen.settings, chosen.case_rows["instance"].min()
    totals = chosen.case_rows[chosen.case_rows["instance"] == first].set_index("method")["pool_total"]
    total, orders, means = periods["pool"].sum(), periods["orders"].sum(), chosen.means
    hours = start_hours(periods, rules)
    unit = (
        "driver-hours" if rules["period_minutes"] == 60 else f"places in periods of {rules['period_minutes']:g} minutes"
    )
    closing = clock_time(hours.iloc[-1] + rules["period_minutes"] / 60).replace("00:00", "24:00")
    sentences = [
        f"The day simulated has {orders:,.0f} orders from {clock_time(hours.iloc[0])} to {closing}, each to be "
        f"delivered within {rules['deadline_minutes']:g} minutes. Drivers are busy {means['utilisation']:.1%} of their "
        f"time, against a target of {rules['utilisation_target']:.0%}."
    ]
    if chosen.method != "workload" and (workload_total := totals.get("workload")):
        side = "fewer" if total <= workload_total else "more"
        difference = f"{abs(total / workload_total - 1):.1%} {side}"
        sentences.insert(0, f"That is {difference} than the {workload_total:,.0f} of pools that follow the workload.")
    further = pools_by_service(chosen.table("by_size")).diff().dropna()
    further = further[further.index > 100 * means["service_level"]].head(4)
    if len(further):
        costs = ", ".join(f"{drivers:,.0f} for the step to {point}%" for point, drivers in further.items())
        sentences.append(f"Each further point of service takes more: {costs}.")
    sentences.append(
        f"Only the {rules['deadline_minutes']:g}-minute deadline counts here, however long an order waits for its "
        "pickup. To plan for riders, who wait only minutes, use the problem shifts."
    )
    table = {"From": hours.map(clock_time), "Pool": periods["pool"].map("{:,}".format)}
    for column, (label, form) in _BY_PERIOD.items():
        if column in periods:
            table[label] = periods[column].map(form.format)
    headline = f"{total:,} {unit} serve {means['service_level']:.1%} of orders, under the plan of {chosen.method}."
    return Answer(headline, sentences, pd.DataFrame(table))


WORDING = Wording(
    objective="the cost of its pools, plus a charge for missing targets",
    opening=lambda chosen: None if chosen.has_what_ifs else _plan(chosen),
    measure=("objective", "Mean cost (lower is better)"),
    plan=_plan,
    no_response=no_response_to(
        (*_REVENUE, "pool_cost", "cost_per_job", "cost_per_km", "cost_per_minute"),
        "No customer responds to a price here, and drivers turn out alike whatever they are paid. "
        "A gain from higher prices or lower pay is therefore overstated.",
    ),
    made_from=lambda _: {"drivers": ("turnout",), "requests": ("orders_per_epoch", "periods"), "fares": _REVENUE},
    charts="fleet",
    page="fleet.md",
)
