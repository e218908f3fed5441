"""One method's decisions in one case, in words and as a small table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.text import clock_time
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import number

MAX_ROWS = 10


class Plan(NamedTuple):
    headline: str
    sentences: list[str]
    table: pd.DataFrame | None = None


@dataclass(frozen=True)
class Chosen:
    run: Run
    case: str
    method: str

    @cached_property
    def settings(self) -> dict[str, Any]:
        return dict(next(case["instances"] for case in self.run.manifest["cases"] if case["name"] == self.case))

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Of all methods."""
        return self.run.results[self.run.results["case"] == self.case].dropna(subset="objective")

    @cached_property
    def means(self) -> pd.Series:
        return self.rows[self.rows["method"] == self.method].mean(numeric_only=True)

    def money(self, metric: str) -> str:
        return f"{number(self.means[metric])} {self.run.manifest.get('currency', '')}".strip()

    def first(self, table: str) -> pd.DataFrame:
        """For its first instance; empty if the run has no such table."""
        number = int(self.rows.loc[self.rows["method"] == self.method, "instance"].iloc[0])
        if f"{table}.parquet" not in self.run.manifest["files"]:
            return pd.DataFrame()
        return self.run.table(table, case=self.case, instance=number, method=self.method)


def start_hours(by_period: pd.DataFrame, settings: dict[str, Any]) -> pd.Series:
    """Release 0.1.0 did not store them."""
    hours = settings["start_hour"] + np.arange(len(by_period)) * settings["period_minutes"] / 60
    return by_period.get("start_hour", pd.Series(hours % 24, by_period.index))


def point_of_service(by_size: pd.DataFrame) -> pd.Series:
    """The drivers that each whole percent of service takes, where it lies between two sizes that were tried."""
    if by_size.empty:
        return pd.Series(dtype=float)
    sizes = by_size.sort_values("pool_total")
    level = 100 * sizes["service_level"].cummax().to_numpy()
    points = np.arange(np.ceil(level[0]), np.floor(level[-1]) + 1)
    return pd.Series(np.interp(points, level, sizes["pool_total"]), points.astype(int))


def _fleet(chosen: Chosen) -> Plan:
    periods, rules, first = chosen.first("by_period"), chosen.settings, chosen.rows["instance"].min()
    totals = chosen.rows[chosen.rows["instance"] == first].set_index("method")["pool_total"]
    total, orders, means = periods["pool"].sum(), periods["orders"].sum(), chosen.means
    hours = start_hours(periods, rules)
    unit = (
        "driver-hours" if rules["period_minutes"] == 60 else f"places in periods of {rules['period_minutes']:g} minutes"
    )
    closing = clock_time(hours.iloc[-1] + rules["period_minutes"] / 60).replace("00:00", "24:00")
    sentences = [
        f"The day simulated has {orders:,.0f} orders from {clock_time(hours.iloc[0])} to {closing}, each to be "
        f"delivered within {rules['deadline_minutes']:g} minutes. Drivers are busy {means['utilisation']:.0%} of their "
        f"time, against a target of {rules['utilisation_target']:.0%}."
    ]
    if chosen.method != "workload" and (by_hand := totals.get("workload")):
        side = "fewer" if total <= by_hand else "more"
        sentences.insert(
            0,
            f"That is {abs(total / by_hand - 1):.1%} {side} than the {by_hand:,.0f} of pools that follow the workload.",
        )
    further = point_of_service(chosen.first("by_size")).diff().dropna()
    further = further[further.index > 100 * means["service_level"]].head(4)
    if len(further):
        costs = ", ".join(f"{drivers:,.0f} for the step to {point}%" for point, drivers in further.items())
        sentences.append(f"Each further point of service takes more: {costs}.")
    table = {"From": hours.map(clock_time), "Pool": periods["pool"].map("{:,}".format)}
    for column, (label, form) in _BY_PERIOD.items():
        if column in periods:
            table[label] = periods[column].map(form.format)
    headline = f"{total:,} {unit} serve {means['service_level']:.1%} of orders, under the plan of {chosen.method}."
    return Plan(headline, sentences, pd.DataFrame(table))


_BY_PERIOD = {
    "orders": ("Orders", "{:,.0f}"),
    "service_level": ("Served", "{:.1%}"),
    "utilisation": ("Busy", "{:.0%}"),
    "wait_minutes": ("Wait", "{:.0f} min"),
    "drivers": ("Turn out", "{:,.0f}"),
    "real_vehicles": ("Real vehicles", "{:,.0f}"),
}


def _menus(chosen: Chosen) -> Plan:
    means, offers = chosen.means, chosen.first("by_offer")
    headline = f"{chosen.method} makes {means['offers']:,.0f} offers a round, for a profit of {chosen.money('profit')}."
    if offers.empty:
        return Plan(headline, [])
    likeliest = offers.sort_values("assigned", ascending=False, kind="stable").head(MAX_ROWS)
    table = {
        "Driver": likeliest["driver"],
        "Request": likeliest["request"],
        "Pay": likeliest["pay"].map("{:,.2f}".format),
    }
    table |= {name.capitalize(): likeliest[name].map("{:.0%}".format) for name in ("accepted", "assigned")}
    about = f"Below are the first instance's likeliest matches. offers.parquet has all {len(offers):,} of its offers."
    return Plan(headline, [about], pd.DataFrame(table))


def _choice(chosen: Chosen) -> Plan:
    means, menus = chosen.means, chosen.first("menus")
    headline = (
        f"{chosen.method} shows a driver {means['menu_size']:.1f} requests, and "
        f"{1 - means['angry_rider_rate']:.1%} of requests are picked."
    )
    if menus.empty:
        return Plan(headline, [])
    shown = menus.groupby("driver", sort=False)["request"].agg(lambda own: ", ".join(map(str, own[:MAX_ROWS])))
    about = "Below are the first instance's first menus. menus.parquet has them all."
    return Plan(headline, [about], pd.DataFrame({"Driver": shown.index, "Requests": shown.array}).head(MAX_ROWS))


def _booking(chosen: Chosen) -> Plan:
    headline = (
        f"{chosen.method} books {chosen.means['booked_share']:.0%} of drivers, for a profit of "
        f"{chosen.money('profit')}."
    )
    if (bookings := chosen.first("bookings")).empty:
        return Plan(headline, [])
    levels = bookings["level"].value_counts().sort_index()
    about = "Below are the first instance's bookings by contract. bookings.parquet names the drivers."
    return Plan(headline, [about], pd.DataFrame({"Level": levels.index, "Drivers": levels.array}))


def _day(chosen: Chosen) -> Plan:
    means = chosen.means
    return Plan(
        f"{chosen.method} serves {means['served_share']:.1%} of {means['requests']:,.0f} requests a day, for "
        f"a profit of {chosen.money('profit')}.",
        [f"Nine riders in ten wait under {means['wait_minutes_p90']:.1f} minutes. by_hour.parquet has each hour."],
    )


PLANS: dict[str, Callable[[Chosen], Plan]] = {
    "menus": _menus,
    "choice": _choice,
    "booking": _booking,
    "fleet": _fleet,
    "day": _day,
}


def objective_line(chosen: Chosen) -> str:
    """What the objective is made of."""
    means, rules, problem = chosen.means, chosen.settings, chosen.run.problem.name
    opening = f"The objective of {chosen.method}, {number(means['objective'])}, is"
    if problem == "fleet":
        pools = means["pool_total"] * rules["pool_cost"] ** (rules.get("goal") != "service")
        return (
            f"{opening} {pools:,.0f} for the pools, and {number(max(means['objective'] - pools, 0))} for "
            "missing targets."
        )
    if problem == "choice":
        return f"{opening} the benefit of drivers' picks, less penalties. It is no money, and its zero is arbitrary."
    if problem == "booking":
        return f"{opening} its profit."
    if "penalties" not in means:
        return f"{opening} profit, plus a bonus for each match, less costs for riders' waits and unhappy drivers."
    served = means["served_requests"] if problem == "menus" else means["served_share"] * means["requests"]
    waits = rules["wait_cost"] * means["wait_minutes"] * served
    bonus = means["objective"] - means["profit"] + waits + means["penalties"]
    share = f" ({bonus / means['objective']:.0%} of it)" * bool(means["objective"] > 0)
    return (
        f"{opening} {number(means['profit'])} of profit, plus {number(bonus)}{share} of a bonus for matches that is no "
        f"money (instances.bonus_min and bonus_max), less {number(waits)} for riders' waits and "
        f"{number(means['penalties'])} for unhappy drivers."
    )
