"""Who gains and who loses between two methods or cases: riders by their distance from the centre, and drivers."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ridelab.common.text import number
from ridelab.generation.day.settings import DaySettings
from ridelab.solve.day.replay_wording import TODAYS_METHOD
from ridelab.solve.wording import Chosen, FinishedRun, Sides

SIMPLEST_FIRST = (TODAYS_METHOD, "broadcast", "surge", "priority", "ascent-ahead")
BAND_KM = (0, 2, 5, 10, 20, np.inf)
NOTABLE = 0.02
"""A smaller change in a band's share served is not named."""
MANY_LOST, NO_IDLE_TIME = 0.05, 0.9
"""Moves may gain where more than the first share of requests is lost, and drivers are less busy than the second."""
_OF_MOVES = ("follow_chance", "move_minutes")


def yardstick(chosen: Chosen) -> str:
    """Today's rule, or else the simplest that was run."""
    todays = chosen.settings.get("today", {}).get("method", TODAYS_METHOD)
    rank = {name: place for place, name in enumerate(SIMPLEST_FIRST)}
    return str(
        min(
            chosen.case_rows["method"].unique(),
            key=lambda name: (name != todays, "+" in name, rank.get(name.partition("+")[0], len(rank))),
        )
    )


def service_by_zone(sides: Sides) -> pd.DataFrame:
    """A day's `requests` and `served`, each `_before` and `_after`, and `km` from the centre where that is known."""
    before, after = (
        table.assign(zone=table["zone"].astype(str), served=table["requests"] * table["served_share"]).groupby("zone")
        for table in sides.tables("by_zone")
    )
    totals = [side[["requests", "served"]].sum() / len(sides.instances) for side in (before, after)]
    zones = totals[0].add_suffix("_before").join(totals[1].add_suffix("_after"), how="inner")
    zones["km"] = before["km_from_centre"].mean() if "km_from_centre" in before.obj else np.nan
    return zones[(zones["requests_before"] > 0) & (zones["requests_after"] > 0)]


def with_shares(places: pd.DataFrame) -> pd.DataFrame:
    """Adds the shares served `before` and `after`, and their `change`."""
    before, after = (places[f"served_{side}"] / places[f"requests_{side}"] for side in ("before", "after"))
    return places.assign(before=before, after=after, change=after - before)


def service_by_band(zones: pd.DataFrame) -> pd.DataFrame:
    """The same for rings around the centre, from the inside out."""
    names = [f"{near} to {far} km" for near, far in pairwise(BAND_KM[:-1])] + [f"over {BAND_KM[-2]} km"]
    band = pd.cut(zones["km"], BAND_KM, right=False, labels=names)
    return with_shares(zones.drop(columns="km").groupby(band, observed=True).sum())


def pay_quantiles(drivers: pd.DataFrame, shares: list[float]) -> list[float]:
    """The net hourly pay that these shares of all hours on duty fall below, so that short shifts count for little."""
    ordered = drivers.sort_values("net_hourly_pay")
    worked = ordered["hours"].cumsum() / ordered["hours"].sum()
    return list(ordered["net_hourly_pay"].to_numpy()[np.searchsorted(worked, shares).clip(max=len(ordered) - 1)])


def gains(sides: Sides) -> list[str]:
    """A what-if's table has its totals already."""
    lead = _lead(sides) if sides.before.case == sides.after.case else ()
    return [*lead, *_riders(sides), *_drivers(sides)]


def _lead(sides: Sides) -> Iterator[str]:
    before, after = (
        side.rows[side.rows["instance"].isin(sides.instances)].mean(numeric_only=True)
        for side in (sides.before, sides.after)
    )
    change, money, km_cost = after - before, sides.after.money, sides.after.settings.get("km_cost", 0)

    def lead(amount: float, base: float, text: str) -> str:
        return f"{text} ({amount / base:+.1%})" if base > 0 else text

    objective, profit, km = change["objective"], change["profit"], change["empty_km"]
    word = "lead" if objective > 0 else "difference"
    yield (
        f"The {word} is {lead(objective, before['objective'], number(objective))} in the objective, and "
        f"{lead(profit, before['profit'], money(profit))} in profit."
    )
    driven = f"Drivers cover {abs(km):,.0f} {'more' if km > 0 else 'fewer'} empty km a day"
    if round(km) and km_cost:
        net = objective - km_cost * km
        yield f"{driven}. Net of their cost, the objective's {word} is {lead(net, before['objective'], number(net))}."
    elif round(km):
        yield f"{driven}. Set km_cost in the study's [instances] to see the {word} net of their cost."


def _riders(sides: Sides) -> Iterator[str]:
    """Every band that loses, and the one that gains most; then the zones that gain and lose most riders.

    A change within the luck of its few requests is left out.
    """
    zones = service_by_zone(sides)
    clear = _beyond_luck(service_by_band(zones), sides, 2)
    named = pd.concat([clear[clear["change"] < 0], clear[clear["change"] > 0].nlargest(1, "change")])
    for name, band in named.iterrows():
        yield (
            f"Riders {name} out {'lose' if band['change'] < 0 else 'gain'} {100 * abs(band['change']):.0f} points of "
            f"service: {band['before']:.0%} → {band['after']:.0%} of {band['requests_after']:,.0f} requests a day."
        )
    # Among many zones, some differ by two standard errors through luck alone.
    clear = _beyond_luck(with_shares(zones), sides, 3).eval("riders = change * requests_after")
    ends = {
        "gain": clear.query("riders > 0").nlargest(1, "riders"),
        "lose": clear.query("riders < 0").nsmallest(1, "riders"),
    }
    for verb, most in ends.items():
        for zone, row in most.iterrows():
            yield (
                f"Riders {verb} most in {sides.after.run.place_names(sides.after.case).with_id(zone)}: "
                f"{row['before']:.0%} → {row['after']:.0%} of {row['requests_after']:,.0f} requests a day."
            )


def _beyond_luck(places: pd.DataFrame, sides: Sides, standard_errors: float) -> pd.DataFrame:
    """The usual test of two shares, with their pooled variance."""
    before, after = places["requests_before"], places["requests_after"]
    pooled = (places["served_before"] + places["served_after"]) / (before + after)
    luck = standard_errors * np.sqrt(abs(pooled * (1 - pooled)) * (1 / before + 1 / after) / len(sides.instances))
    return places[places["change"].abs() >= np.maximum(NOTABLE, luck)]


def _drivers(sides: Sides) -> Iterator[str]:
    tables = sides.tables("by_driver")
    if any(table.empty for table in tables):
        return
    before, after = (pay_quantiles(table, [0.1, 0.5, 0.9]) for table in tables)
    if not np.allclose(before, after, rtol=0.005):
        low, middle, high = (f"{was:,.2f} → {now:,.2f}" for was, now in zip(before, after, strict=True))
        net = "net " if sides.after.settings.get("km_cost") else ""
        middle = f"{middle} {sides.after.run.manifest.get('currency', '')}".strip()
        yield f"Drivers' {net}hourly pay: {middle} at the median, {low} at the lowest tenth, {high} at the highest."


def _is_guided(run: FinishedRun) -> bool:
    named = [
        *run.results["method"].unique(),
        *(case["instances"].get("today", {}).get("method", "") for case in run.manifest["cases"]),
    ]
    moves = run.results.reindex(columns=["moves_followed", "moves_declined"])
    return any("+" in name for name in named) or bool((moves > 0).any(axis=None))


def cautions(run: FinishedRun) -> list[str]:
    usual = {name: DaySettings.model_fields[name].default for name in _OF_MOVES}
    return [
        f"instances.{name} has no effect, as no method guides idle drivers. Add one, such as nearest+moves."
        for name, default in usual.items()
        if any(case["instances"].get(name, default) != default for case in run.manifest["cases"])
        and not _is_guided(run)
    ]


def hints(chosen: Chosen) -> list[str]:
    """Runs of earlier releases lack the share busy, and get none."""
    lost, busy = 1 - chosen.means["served_share"], chosen.means.get("busy_share", np.nan)
    if not (lost > MANY_LOST and 0 < busy < NO_IDLE_TIME) or _is_guided(chosen.run):
        return []
    if chosen.means["refused_share"] > lost - MANY_LOST:  # a driver was near, and said no
        return []
    return [
        f"{lost:.0%} of requests go unserved while drivers are idle for {1 - busy:.0%} of their time. "
        f"To suggest where they should wait, add the method {chosen.method}+moves."
    ]
