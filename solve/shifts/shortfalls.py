"""Where a roster misses the promise: in which hours and zones, why, and what it does keep."""

import math

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.text import clock_time
from ridelab.generation.shifts.instance import ShiftsInstance, on_duty
from ridelab.solve.shifts.days import Service

STANDARD_ERRORS = 2.5
"""An hour misses if it is this far below the target. With 24 hours, two would often cry wolf."""
MUCH, ZONES_NAMED = 0.3, 3


def what_is_missed(instance: ShiftsInstance, roster: pd.DataFrame, service: Service) -> str | None:
    rules, worst = instance.rules, int(np.argmin(service.share))
    is_missed = service.share + STANDARD_ERRORS * service.standard_error < rules.service_target
    if not is_missed.any():
        return None
    hours = "one hour" if is_missed.sum() == 1 else f"{is_missed.sum()} hours"
    kept = f"{math.floor(100 * service.share[worst])}% within {rules.wait_target_minutes:g} minutes"
    if (minutes := service.minutes_kept(rules.service_target).max()) < np.inf:
        kept += f", or {100 * rules.service_target:g}% within {minutes:g}"
    causes = _caps(instance, roster) or _places(
        instance, service.made[is_missed].sum(0), service.late[is_missed].sum(0)
    )
    return " ".join(
        [
            f"The promise of {100 * rules.service_target:g}% within {rules.wait_target_minutes:g} minutes is missed in "
            f"{hours}, most at {clock_time(worst)}. In every hour, this roster keeps {kept}.",
            *(causes or ["Late riders are spread over the city, so those hours need more drivers."]),
        ]
    )


def _caps(instance: ShiftsInstance, roster: pd.DataFrame) -> list[str]:
    used = {"max_drivers": len(roster), "max_on_duty": on_duty(roster).max()}
    return [
        f"It takes all that instances.{name} = {cap} allows. Raise that."
        for name, count in used.items()
        if (cap := getattr(instance.rules, name)) and count > cap - 1
    ]


def _places(instance: ShiftsInstance, made: Floats, late: Floats) -> list[str]:
    """Both by place, in the hours that miss."""
    rules, places, causes = instance.rules, instance.day.places, []
    promise, minutes = rules.wait_target_minutes or 0, np.minimum(places.minutes, 1e3)
    if promise < rules.round_minutes:
        causes.append("Requests wait longer than that for the next round. Lower instances.round_minutes.")
    in_time = promise - rules.round_minutes / 2
    is_large = np.diagonal(minutes) > in_time
    arriving = places.trips.sum(axis=0) / places.trips.sum()
    is_remote = arriving @ (minutes <= in_time) < made / made.sum() * 0.75 + 0.02
    if late[is_large].sum() > MUCH * late.sum():
        causes.append(
            f"{_share_in(instance, late, is_large)}, where a pickup inside the zone takes longer than is promised. "
            "Use smaller zones, or promise more minutes."
        )
    if late[is_remote].sum() > MUCH * late.sum():
        if "+" not in rules.dispatch:
            remedy = f"More drivers hardly help without moves: set instances.dispatch = '{rules.dispatch}+moves'."
        elif rules.follow_chance < 1:
            remedy = f"Too few are moved there, with instances.follow_chance = {rules.follow_chance:g}."
        else:
            remedy = "Promise more minutes, or a lower share."
        causes.append(f"{_share_in(instance, late, is_remote)}, which few rides end near. {remedy}")
    return causes


def _share_in(instance: ShiftsInstance, late: Floats, chosen: np.ndarray) -> str:
    worst = np.argsort(-late * chosen, kind="stable")[: min(ZONES_NAMED, np.count_nonzero(late * chosen))]
    names = ", ".join(f"zone {zone}" for zone in instance.day.places.ids[worst])
    return f"{late[chosen].sum() / late.sum():.0%} of the late riders are in places such as {names}"
