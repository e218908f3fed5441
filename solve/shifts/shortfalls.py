"""Where a roster misses the promise: in which hours and zones, why, and what it does keep.

The cause is found by playing an ample roster. What that mends was a lack of drivers. Where riders are late even then,
it is for where they are, or for the rules.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats
from ridelab.common.text import clock_time
from ridelab.generation.shifts.instance import ShiftsInstance, on_duty
from ridelab.solve.shifts.covering import cover
from ridelab.solve.shifts.days import Days, Service
from ridelab.solve.shifts.roster import roster_of
from ridelab.solve.shifts.trials import ample_staffing
from ridelab.solve.shifts.workload import busy_requests, riders_under_way, usual_starts

STANDARD_ERRORS = 2.5
"""An hour misses if it is this far below the target. With 24 hours, two would often cry wolf."""
MUCH, ZONES_NAMED = 0.3, 3
"""A kind of place is named if it holds this share of the late riders."""


def what_is_missed(days: Days, roster: pd.DataFrame, service: Service) -> str | None:
    instance, worst = days.instance, int(np.argmin(service.share))
    rules = instance.rules
    is_missed = service.share + STANDARD_ERRORS * service.standard_error < rules.service_target
    if not is_missed.any():
        return None
    hours = "one hour" if is_missed.sum() == 1 else f"{is_missed.sum()} hours"
    kept = f"{math.floor(100 * service.share[worst])}% within {rules.wait_target_minutes:g} minutes"
    if (minutes := service.minutes_kept(rules.service_target).max()) < np.inf:
        kept += f", or {100 * rules.service_target:g}% within {minutes:g}"
    ample = days.play(_ample_roster(instance), days.dates * max(len(service.requests) // days.dates // 3, 2))
    is_out_of_reach = is_missed & (ample.share < rules.service_target)
    causes = []
    if (is_short := is_missed & ~is_out_of_reach).any():
        which = f" in {is_short.sum()} of them" if is_out_of_reach.any() else ""
        causes += _caps(instance, roster, is_short) or [f"More drivers would keep it{which}."]
    if is_out_of_reach.any():
        causes += _beyond_drivers(instance, ample.made[is_out_of_reach].sum(0), ample.late[is_out_of_reach].sum(0))
    return " ".join(
        [
            f"The promise of {100 * rules.service_target:g}% within {rules.wait_target_minutes:g} minutes is missed in "
            f"{hours}, most at {clock_time(worst)}. In every hour, this roster keeps {kept}.",
            *causes,
        ]
    )


def _ample_roster(instance: ShiftsInstance) -> pd.DataFrame:
    uncapped = replace(instance, rules=instance.rules.model_copy(update={"max_drivers": None, "max_on_duty": None}))
    needed = ample_staffing(instance, riders_under_way(instance, busy_requests(instance)))
    return roster_of(instance, cover(uncapped, needed), usual_starts(instance))


def _caps(instance: ShiftsInstance, roster: pd.DataFrame, is_short: Bools) -> list[str]:
    """Those that leave no room for one more driver in each hour that is short."""
    rules = instance.rules
    needed = {
        "max_drivers": len(roster) + math.ceil(is_short.sum() / rules.lengths[-1]),
        "max_on_duty": on_duty(roster)[is_short].max() + 1,
    }
    return [
        f"It needs more drivers than instances.{name} = {cap} allows. Raise that."
        for name, count in needed.items()
        if (cap := getattr(rules, name)) and count > cap
    ]


def _beyond_drivers(instance: ShiftsInstance, made: Floats, late: Floats) -> list[str]:
    """Both by place, under the ample roster, in the hours that it misses too.

    A place is remote if it misses the promise itself, and most rides end too far off for their driver to come in time.
    """
    rules, places, causes = instance.rules, instance.day.places, []
    promise = rules.wait_target_minutes or 0
    if promise < rules.service_target * rules.round_minutes:
        return ["Requests wait longer than that for the next round. Lower instances.round_minutes."]
    in_time = promise - rules.round_minutes / 2
    reach = min(rules.max_pickup_minutes, rules.dispatch_options.get("max_pickup_minutes") or np.inf)
    inside, ending = np.diagonal(places.minutes), places.trips.sum(axis=0) / places.trips.sum()
    is_large = inside > promise - rules.service_target * rules.round_minutes
    is_barred = ~is_large & (inside > reach) & (not rules.crowds_shorten_pickups)
    is_far = ending @ (places.minutes <= min(in_time, reach)) < 0.5
    is_remote = is_far & (late > (1 - rules.service_target) * made) & ~is_large & ~is_barred
    for chosen, why in (
        (is_large, f"a pickup inside the zone takes too long. {_how_to_shorten_pickups(instance)}"),
        (is_barred, f"a pickup inside the zone takes over max_pickup_minutes = {reach:g}. Raise that."),
        (is_remote, f"few rides end nearby. {_how_to_bring_drivers(instance)}"),
    ):
        if late[chosen].sum() > MUCH * late.sum():
            causes.append(f"Even with ample drivers, {_share_in(instance, late, chosen)}, where {why}")
    return causes or [
        "Even ample drivers miss it, though no place is to blame: they may be declining the rides. Raise "
        "instances.driver_share or patience_minutes, or promise less."
    ]


def _how_to_shorten_pickups(instance: ShiftsInstance) -> str:
    rules, otherwise = instance.rules, "smaller zones, or promise more minutes."
    if rules.crowds_shorten_pickups and "+" not in rules.dispatch:
        return f"To have drivers wait there, set instances.dispatch = '{rules.dispatch}+moves'. Or use {otherwise}"
    return f"Use {otherwise}"


def _how_to_bring_drivers(instance: ShiftsInstance) -> str:
    rules = instance.rules
    if "+" not in rules.dispatch:
        return f"More drivers hardly help without moves: set instances.dispatch = '{rules.dispatch}+moves'."
    if rules.follow_chance < 1:
        return f"Too few are moved there, with instances.follow_chance = {rules.follow_chance:g}."
    return "Promise more minutes, or a lower share."


def _share_in(instance: ShiftsInstance, late: Floats, chosen: Bools) -> str:
    count = np.count_nonzero(late * chosen)
    worst = np.argsort(-late * chosen, kind="stable")[: min(ZONES_NAMED, count)]
    names = ", ".join(f"zone {zone}" for zone in instance.day.places.ids[worst])
    others = " and others" if count > ZONES_NAMED else ""
    return f"{late[chosen].sum() / late.sum():.0%} of the late riders are in {names}{others}"
