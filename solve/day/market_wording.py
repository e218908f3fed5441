"""A day's what-ifs in words: their figures, what they assume, and when to doubt the market's response."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ridelab.generation.day.settings import DaySettings
from ridelab.generation.day.today import BEYOND_SETTINGS, ELASTICITIES, LEVELS
from ridelab.solve.day.market import SETTLED
from ridelab.solve.menus import wording as menus
from ridelab.solve.problem import Headline
from ridelab.solve.wording import Chosen, Contrast, FinishedRun

PRICES = (*menus.FARES, "fare_level")
PAY = (*menus.PAY, "min_pay_per_hour", "km_cost")
FAR = 0.3
"""A change from today by more than this share is extrapolation."""
OTHER_HOURS = 0.01
"""The same shifts' hours mostly differ by less than this share. Each ends with its last ride."""
MAX_NAMED = 3
_FIGURES = (
    Headline("profit", "Profit", "fees and fares less pay", "money", "a day"),
    Headline("fares", "Fares", "of all rides, without booking fees", "money", "a day"),
    Headline("requests", "Requests", "the rides asked for", per="a day"),
    Headline("served_share", "Served", "the share of requests", "share"),
    Headline("wait_minutes", "Wait", "the mean time from request to pickup", "minutes"),
    Headline("wait_minutes_p90", "Wait, 90%", "nine riders in ten wait less", "minutes"),
    Headline("driver_hours", "Driver-hours", "the hours that drivers are on duty", per="a day"),
    Headline("hourly_pay", "Drivers' pay", "for each hour on duty", "money", "an hour"),
)
_RULE_COST = Headline("pay_rule_cost", "Pay rule's cost", "what it adds to pay", "money", "a day")
_NET_PAY = Headline("net_hourly_pay", "Net pay", "drivers' pay after the cost of their km", "money", "an hour")
_AMOUNTS = {
    "booking_fee": ("Booking fee", "{money} a ride"),
    "driver_share": ("Drivers' share", "{share} of the fare"),
    "pay_floor": ("Least pay", "{money} a ride"),
    "min_pay_per_minute": ("Pay rule", "{money} a minute"),
    "min_pay_per_km": ("Pay rule", "{money} a km"),
    "min_pay_per_hour": ("Guarantee", "{money} an engaged hour"),
    "km_cost": ("Drivers' cost", "{money} a km"),
    "bonus_min": ("Bonus for a match", "{value} points"),
    "wait_cost": ("Cost of waiting", "{value} points a minute"),
    "patience_minutes": ("Riders' patience", "{value} minutes"),
    "price_elasticity": ("Requests' response to price", "{value}"),
    "wait_elasticity": ("Requests' response to waits", "{value}"),
    "supply_elasticity": ("Hours' response to pay", "{value}"),
}


def figures(run: FinishedRun) -> list[Headline]:
    rule = [_RULE_COST] if _is_set(run, "min_pay_per_minute", "min_pay_per_km", "min_pay_per_hour") else []
    return [*_FIGURES, *([_NET_PAY] if _is_set(run, "km_cost") else []), *rule]


def _is_set(run: FinishedRun, *names: str) -> bool:
    return any(case["instances"].get(name) for case in run.manifest["cases"] for name in names)


def changes_from_today(settings: dict[str, Any]) -> list[str]:
    """The settings in which a case is not today. In `today`, None stands for the default, or for a fitted rate."""
    names = [name for name in LEVELS if settings.get(name, 1) != 1]
    for name, value in settings.get("today", {}).items():
        if name in DaySettings.model_fields and name not in BEYOND_SETTINGS:
            is_default = value is None and name not in DaySettings.fitted_rates
            if settings.get(name) != (DaySettings.model_fields[name].default if is_default else value):
                names.append(name)
    return names if settings.get("slower_than_today", 1) == 1 else [*names, "congestion"]


def no_response(contrast: Contrast) -> list[str]:
    sides, found = (contrast.before, contrast.after), []
    contrast = contrast._replace(changed=[*contrast.changed, *changes_from_today(contrast.after)])
    prices, pay = contrast.among(PRICES), contrast.among([name for name in (*PRICES, *PAY) if name != "booking_fee"])
    of_price, of_pay = (any(side.get(name) for side in sides) for name in ("price_elasticity", "supply_elasticity"))
    if prices and not of_price:
        found.append(
            "No rider responds to the price here, so a gain from higher fares is overstated. "
            "Set instances.price_elasticity, such as -0.5, and instances.wait_elasticity."
        )
    if pay and not of_pay:
        found.append(
            "No driver works more or less for the pay here: drivers only answer each offer. "
            "Set instances.supply_elasticity, such as 1.5."
        )
    if of_pay and contrast.after.get("km_cost") and not contrast.after.get("today", {}).get("km_cost", True):
        found.append(
            "Today's drivers pay nothing for a km here, so they take all of km_cost as a cut in pay, and work less. "
            "If it is what they pay today, put it in the study's [instances], or set instances.today.km_cost."
        )
    known = {*LEVELS, *(name for side in sides for name in side.get("today", {}))}
    answered = (prices if of_price else []) + (pay if of_pay else [])
    if own := [name for name in answered if name not in known and sides[0].get(name) != sides[1].get(name)]:
        found.append(
            f"Each run takes its own {own[0]} as today's, so no one responds to the change. "
            f"Make it a case, or set instances.today.{own[0]}."
        )
    return found


def by_response(run: FinishedRun) -> pd.DataFrame:
    """A case with no elasticity has the same results at every strength."""
    if (stored := run.optional_table("by_response")).empty:
        return stored
    still = [case["name"] for case in run.manifest["cases"] if not any(map(case["instances"].get, ELASTICITIES))]
    rows = run.results[run.results["case"].isin(still)].merge(stored[["strength"]].drop_duplicates(), how="cross")
    both = pd.concat([stored, rows[rows.columns.intersection(stored.columns)]]) if still else stored
    return both.assign(is_unsettled=both["market_gap"] > SETTLED)


def made_from(settings: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    """Drawn fares follow the travel times, and recorded ones do not."""
    return {
        "drivers": ("drivers", "supply_level", "shift_hours", "break_minutes", "like_records"),
        "requests": ("requests", "demand_level", "replay", "dates"),
        "fares": (*PRICES, "replay") if settings.get("replay") else (*PRICES, "replay", "congestion"),
    }


def moved(before: pd.Series, after: pd.Series, in_one_run: bool) -> dict[str, str]:
    """The cases of one run share their default fleet. Two runs may not, and only their hours show it."""
    found = {}
    was, now = (side.get("requests", math.nan) for side in (before, after))
    if abs(now - was) >= 0.5:
        found["requests"] = f"{was:,.0f} → {now:,.0f}"
    was, now = (side.get("driver_hours", math.nan) for side in (before, after))
    responses = pd.Series([side.get("supply_response") for side in (before, after)], dtype=float).fillna(0)
    if responses[0] != responses[1] and abs(now - was) >= 0.5:
        found["drivers"] = f"{was:,.0f} → {now:,.0f} hours"
    elif not in_one_run and abs(now - was) > OTHER_HOURS * was:
        found["drivers"] = f"{was:,.0f} → {now:,.0f} hours, counting rides that outlast a shift"
    return found


def assumed(chosen: Chosen) -> list[tuple[str, str]]:
    settings, found = chosen.settings, []
    for name, (label, form) in _AMOUNTS.items():
        values = {case["instances"].get(name) for case in chosen.run.manifest["cases"]} - {None}
        if name not in settings or (name.startswith("min_pay") and not any(values)):
            continue
        value, currency = settings[name], chosen.run.manifest.get("currency", "")
        amount = f"{value:g}"
        if name == "bonus_min" and settings["bonus_max"] != value:
            amount += f" to {settings['bonus_max']:g}"
        text = form.format(value=amount, money=f"{amount} {currency}".strip(), share=f"{100 * value:g}%")
        if name == "booking_fee":
            text += _share_of_profit(chosen)
        spec = ".0%" if "{share}" in form else "g"
        others = f"; {min(values):{spec}} to {max(values):{spec}} over the cases" if len(values) > 1 else ""
        found.append((f"{label} ({name})", text + others))
    return found


def _share_of_profit(chosen: Chosen) -> str:
    fees, profit = chosen.means.get("booking_fees", 0), chosen.means["profit"]
    if not fees > 0:
        return ""
    return f", or {fees / profit:.0%} of profit" if profit > 0 else f", or {chosen.money(fees)} a day"


def cautions(run: FinishedRun) -> list[str]:
    solved, cases, found = run.results.dropna(subset="objective"), run.manifest["cases"], _made_up_fares(run)
    if "market_gap" in solved and len(unsettled := solved[solved["market_gap"] > SETTLED]):
        where = _some(list(dict.fromkeys(unsettled["case"].astype(str) + " under " + unsettled["method"].astype(str))))
        found.append(
            f"The market did not settle in {where}: one more step would move requests or shifts by up to "
            f"{unsettled['market_gap'].max():.1%}. Take those figures as rough, or try smaller elasticities."
        )
    meanings = {"fare_level": "every fare is 0", "demand_level": "no one asks for a ride"}
    for name, meaning in (meanings | {"supply_level": "no driver works"}).items():
        if empty := [case["name"] for case in cases if case["instances"].get(name) == 0]:
            found.append(
                f"With {name} = 0, {meaning} (case: {_some(empty)}). A level multiplies today's: 1 is no change."
            )
    means = solved.groupby("case").mean(numeric_only=True)
    settings = {case["name"]: case["instances"] for case in cases if case["name"] in means.index}
    today = next((means.loc[name] for name in settings if not changes_from_today(settings[name])), None)
    far = {name: ", ".join(_far_from_today(settings[name], means.loc[name], today)) for name in settings}
    if named := [f"{name} ({words})" for name, words in far.items() if words]:
        known = (
            "anything that the records show" if any((case["network"] or {}).get("trips") for case in cases) else "today"
        )
        found.append(f"Far from {known}, and so extrapolation: {_some(named)}.")
    return found


def _made_up_fares(run: FinishedRun) -> list[str]:
    """Where cases or methods are compared by money that only looks like the records'."""
    first = run.manifest["cases"][0]
    fit = run.manifest["networks"].get(first["network_entry"], {}).get("calibration") or {}
    has_no_tariff = fit.get("is_applied") and not fit.get("tariff") and not first["instances"].get("own_rates")
    if not has_no_tariff or len(run.results.groupby(["case", "method"])) < 2:
        return []
    return [
        "The records have too few fares, so every amount of money rests on the default tariff. "
        "Set yours: instances.base_fare, fare_per_minute, fare_per_km and min_fare."
    ]


def _far_from_today(settings: dict[str, Any], means: Any, today: Any) -> Iterator[str]:
    """A level of 0 has a caution of its own."""
    changes = {"price": _price_change(settings, means, today)} if settings.get("fare_level") != 0 else {}
    for what, side in (("requests", "demand"), ("shifts", "supply")):
        if level := settings.get(f"{side}_level", 1):
            response = means.get(f"{side}_response", math.nan)
            changes[what] = max(level - 1, level * (1 + response) - 1, key=abs)
    changes["travel times"] = settings.get("slower_than_today", 1) - 1
    return (f"{what} {change:+.0%}" for what, change in changes.items() if abs(change) > FAR + 1e-9)


def _price_change(settings: dict[str, Any], means: Any, today: Any) -> float:
    """With no response, it is not among the results, and is taken from the mean price of the rides served."""
    if not math.isnan(stored := means.get("price_change", math.nan)):
        return float(stored)
    if today is not None and set(changes_from_today(settings)) & set(PRICES):
        paid, rides = (
            [side["fares"] + side["booking_fees"] for side in (today, means)],
            [side["requests"] * side["served_share"] for side in (today, means)],
        )
        if paid[0] > 0 and rides[1] > 0:
            return float(paid[1] / rides[1] / (paid[0] / rides[0]) - 1)
    return float(settings.get("fare_level", 1) - 1)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
    return "; ".join(names[:MAX_NAMED]) + more
