"""How far to trust a replay, in words: the backtest's verdict, and why a replay serves fewer than the records."""

import math
from collections.abc import Iterator
from typing import Any

from ridelab.generation.day.today import LEVELS
from ridelab.solve.day.market_wording import PAY, PRICES, changes_from_today
from ridelab.solve.day.verdict import Check, Grade, Verdict, judge
from ridelab.solve.wording import Answer, Backtest, Chosen, FinishedRun

TODAYS_METHOD = "nearest"
FAR_FEWER = 0.93
"""A replay of today that serves less than this share says so first."""
BUSY_FLEET = 0.7
"""Drivers who are busy for this share of their time on duty have none to spare in the peaks."""
_MEANING = {
    Grade.GOOD: "matches the records well",
    Grade.FAIR: "matches the records only in part",
    Grade.POOR: "does not match the records",
}


def backtest(run: FinishedRun) -> Backtest | None:
    today = _today(run)
    if today is None or (verdict := _verdict_on(today)) is None:
        return None
    grade, dates = verdict.grade, verdict.dates
    is_only_a_guess = verdict.is_a_guess and verdict.decisive.grade == Grade.GOOD
    meaning = "serves the recorded trips" if is_only_a_guess else _MEANING[grade]
    guess = ", and its fleet is a guess" if verdict.is_a_guess else ""
    headline = f"{grade.word.capitalize()}: the replay {meaning}{guess}."
    span = f"Figures are means over {len(dates)} dates from {dates[0]} to {dates[-1]}"
    if len(dates) == 1:
        span = f"Figures are for {dates[0]} alone"
    in_case = f", in the case {today.case}" if len(run.manifest["cases"]) > 1 else ""
    sentences = [f"{span}, under {today.method}{in_case}.", *_where_it_is_worst(verdict)]
    if changed := _changed_market(today.settings):
        values = (f"{name} = {today.settings[name]:g}" if name in LEVELS else f"another {name}" for name in changed)
        sentences.append(not_today := f"With {' and '.join(values)}, this is not the recorded day.")
    if verdict.is_a_guess:
        sentences.append(_about_the_guess(today))
    reason = "" if is_only_a_guess else f" Furthest off: {_against_the_records(verdict.decisive)}."
    if verdict.is_a_guess:
        reason += " Driver-hours and hourly pay are then guesses too."
    line = f"The backtest is {grade.word}: the replay {meaning}{guess}.{reason}"
    warning = ["Do not rely on these figures for the real market."] if grade == Grade.POOR else []
    answer = Answer(headline, sentences, verdict.table(run.manifest.get("currency", "")))
    if changed:
        return Backtest(answer, f"{not_today} For a backtest, add a case that changes nothing.", False, today, False)
    return Backtest(answer, " ".join([line, *warning]), grade == Grade.GOOD, today)


def cautions(chosen: Chosen) -> list[str]:
    today = _today(chosen.run)
    if today is None or not today.settings.get("replay"):
        return []
    if _changed_market(today.settings):
        return []
    verdict, served, is_switched_on = (
        _verdict_on(today),
        today.means["served_share"],
        today.settings.get("like_records"),
    )
    if served < FAR_FEWER:
        causes = "; ".join(_likely_causes(today, verdict))
        remedy = _further_remedy(today, verdict) if is_switched_on else _switch_on(today)
        return [
            f"The records' trips were all served, but this replay serves {served:.1%} under {today.method}. "
            f"Likely cause: {causes}. {remedy}."
        ]
    if is_switched_on or (verdict and verdict.grade == Grade.GOOD):
        return []
    return [f"This replay's drivers may not behave like the real ones. {_switch_on(today)}."]


def _today(run: FinishedRun) -> Chosen | None:
    """The first of the cases that are most like today; under today's method, or else its best."""
    case = min(
        run.manifest["cases"],
        key=lambda case: (len(_changed_market(case["instances"])), len(changes_from_today(case["instances"]))),
    )
    means = run.results[run.results["case"] == case["name"]].groupby("method")["objective"].mean().dropna()
    if means.empty:
        return None
    method = case["instances"].get("today", {}).get("method", TODAYS_METHOD)
    return Chosen(run, case["name"], method if method in means else str(means.idxmax()))


def _changed_market(settings: dict[str, Any]) -> list[str]:
    """Other settings, such as `idle`, are ways to model the recorded day, and a backtest is how to judge them."""
    return [name for name in changes_from_today(settings) if name in (*LEVELS, *PRICES, *PAY, "congestion")]


def _verdict_on(today: Chosen) -> Verdict | None:
    whole, by_hour, by_zone = (
        today.table(name, every_instance=True) for name in ("backtest", "backtest_by_hour", "backtest_by_zone")
    )
    return None if whole.empty else judge(whole, by_hour, by_zone, today.run.place_names(today.case))


def _against_the_records(check: Check) -> str:
    label = check.tolerance.label
    return f"{label[0].lower()}{label[1:]}, at {check.text(check.simulated)} against {check.text(check.recorded)}"


def _where_it_is_worst(verdict: Verdict) -> Iterator[str]:
    if len(verdict.figures) > 1:
        yield f"Of the day's figures, it is furthest off on {_against_the_records(verdict.worst)}."
    places = [
        f"{one.where}, with {one.check.simulated:.0%} served and {one.share_of_requests:.0%} of all requests"
        for one in verdict.weakest
        if one.check.simulated < 0.995
    ]
    if places:
        yield f"Where it is busy, service is worst in {', and in '.join(places)}."


def _about_the_guess(today: Chosen) -> str:
    return (
        "No recorded shifts stand behind the fleet, so its hours, empty km and earnings cannot be checked, and the "
        f"verdict is fair at best. It works {today.means['driver_hours']:,.0f} hours a day, "
        f"{today.means['occupied_share']:.0%} of them with a rider."
    )


def _likely_causes(today: Chosen, verdict: Verdict | None) -> Iterator[str]:
    """Runs of earlier releases lack the shares busy and refused."""
    settings, lost = today.settings, 1 - today.means["served_share"]
    busy, refused = (today.means.get(name, math.nan) for name in ("busy_share", "refused_share"))
    if refused >= lost / 3:
        yield f"refusals, after which {refused:.1%} of requests are lost"
    if busy >= BUSY_FLEET:
        yield f"too few drivers, who are busy for {busy:.0%} of their time"
    elif not refused >= 2 * lost / 3:
        idle = "" if math.isnan(busy) else f", though idle for {1 - busy:.0%} of their time"
        staying = ", as they stay where a ride ends" if settings["idle"] == "stay" else ""
        yield f"drivers stranded over {settings['max_pickup_minutes']:g} minutes from the riders{staying}{idle}"
    if not _is_calibrated(today):
        yield "travel times that are not calibrated"
    if verdict is None or verdict.is_a_guess:
        yield "a fleet that is not the records'" if isinstance(settings["drivers"], str) else "a made-up fleet"


def _switch_on(today: Chosen) -> str:
    also = "" if today.settings["drivers"] in (None, "records") else " and remove instances.drivers"
    return f"Set instances.like_records = true{also}, for drivers as in the records and a verdict on the match"


def _further_remedy(today: Chosen, verdict: Verdict | None) -> str:
    """For a replay that has `like_records` already."""
    if not _is_calibrated(today):
        return "Set network.calibrate = true"
    if today.settings["idle"] != "records":
        return "Remove instances.idle, so that drivers move as in the records"
    if verdict is None:
        return "Remove instances.drivers, so that the records' own drivers work"
    if verdict.is_a_guess:
        return "Give records with vehicle ids, or raise instances.drivers or instances.max_pickup_minutes"
    return "If riders really book ahead or wait longer, raise instances.patience_minutes and max_pickup_minutes"


def _is_calibrated(today: Chosen) -> bool:
    case = next(case for case in today.run.manifest["cases"] if case["name"] == today.case)
    return bool(case["network"]["calibrate"])
