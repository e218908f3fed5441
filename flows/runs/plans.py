"""One method's decisions in one case, in words and as a small table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.text import clock_time
from ridelab.flows.runs.finished import Run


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
PLANS: dict[str, Callable[[Chosen], Plan]] = {"fleet": _fleet}


def plan_of(run: Run, method: str) -> Plan | None:
    """In the first case that the method solved."""
    solved = run.results[run.results["method"] == method].dropna(subset="objective")
    describe = PLANS.get(run.problem.name)
    return describe(Chosen(run, solved["case"].iloc[0], method)) if describe else None


def missed_targets(run: Run, methods: list[str]) -> list[str]:
    """Of the best method in full, and the others by name."""
    if "missed" not in run.results:
        return []
    rows = run.results.dropna(subset="missed")
    own, cases = rows[rows["method"] == methods[0]], run.results["case"].nunique()
    others = [name for name in methods[1:] if name in set(rows["method"])]
    found = []
    if len(own):
        where = f" in {own['case'].nunique()} of {cases} cases, as in {own['case'].iloc[0]}" * (cases > 1)
        found.append(f"{methods[0]} falls short{where}. {own['missed'].iloc[0]}")
    return found + [f"Plans of {' and '.join(others)} miss a target{' too' * len(found)}."] * bool(others)
