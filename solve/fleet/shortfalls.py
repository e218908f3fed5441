"""In words: which targets a plan misses, why, and what to change."""

from dataclasses import replace
from functools import cache

import pandas as pd

from ridelab.common.text import clock_time
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.pools import quickest_deliveries
from ridelab.solve.fleet.trials import ServiceTest, TrialOptions
from ridelab.solve.staffing import least_size

NOISE = 0.005
"""A level misses its target if it is below by more than this, or than its own 95% interval."""
LONGEST_ADVISED_MINUTES = 720


def missed_targets(instance: FleetInstance, by_period: pd.DataFrame, seed: int) -> str | None:
    rules, sentences = instance.rules, []
    targets = {
        "service_level": ("service", rules.service_target),
        "utilisation": ("utilisation", rules.utilisation_target),
    }
    for column, (name, target) in targets.items():
        is_short = by_period[column] + by_period[f"{column}_ci"].clip(upper=NOISE) < target - 1e-9
        if is_short.any() and (name == "service" or rules.goal == "cost"):
            worst = int(by_period[column].argmin())
            sentences.append(
                f"The plan misses the {name} target of {100 * target:g}% in {is_short.sum()} of {len(is_short)} "
                f"periods, with {by_period[column][worst]:.1%} from {clock_time(instance.start_hours[worst])}."
            )
            if name == "service":
                sentences.append(_cause(instance, worst, by_period, seed))
    return " ".join(sentences) or None


def deadline_that_reaches(instance: FleetInstance, seed: int) -> float | None:
    """The least longer deadline at which generous pools, or else ample ones, meet the target in simulation."""
    rules = instance.rules

    @cache
    def test(further_epochs: int) -> ServiceTest:
        changes = {"goal": "service", "deadline_minutes": minutes(further_epochs)}
        return ServiceTest(replace(instance, rules=rules.model_copy(update=changes)), TrialOptions(), seed)

    def minutes(further_epochs: int) -> float:
        return (rules.deadline_epochs + 1 + further_epochs) * rules.epoch_minutes

    most = int((LONGEST_ADVISED_MINUTES - minutes(0)) / rules.epoch_minutes)
    for size in ("generous_pools", "ample_pools") if most >= 0 else ():

        def reaches(further_epochs: int, size: str = size) -> bool:
            return test(further_epochs).clearly_reaches(getattr(test(further_epochs), size))

        if reaches(found := least_size(reaches, 0, 1, most, close=0.05)):
            return minutes(found)
    return None


def _remedy_for_late_orders(instance: FleetInstance, seed: int) -> str:
    if (deadline := deadline_that_reaches(instance, seed)) is None:
        return (
            f"No deadline up to {LONGEST_ADVISED_MINUTES // 60} hours reaches the target by itself. Raise stay_max, "
            "turnout or pool_max as well, or lower service_target."
        )
    goal = "" if instance.rules.goal == "service" else " and set instances.goal = 'service'"
    return f"Raise deadline_minutes to about {deadline:g}{goal}, or lower service_target."


def _cause(instance: FleetInstance, period: int, by_period: pd.DataFrame, seed: int) -> str:
    rules, pairs = instance.rules, quickest_deliveries(instance, period).sort_values("minutes")
    late = pairs[pairs["is_late"]]
    if late["share"].sum() > (1 - rules.service_target) / 2:
        origin, destination = (late[end][late["share"].idxmax()] for end in ("origin", "destination"))
        return (
            f"No driver can serve {late['share'].sum():.1%} of that period's orders: their pickup and ride take longer "
            f"than the deadline of {rules.deadline_minutes:g} minutes, as from zone {origin} to zone {destination}. "
            f"{_remedy_for_late_orders(instance, seed)}"
        )
    if not instance.periods["turnout"].iloc[period]:
        return "No driver turns out then. Raise turnout."
    if by_period["pool"].max() >= 0.9 * rules.pool_max:
        return f"pool_max holds the pools to {rules.pool_max:,}. Raise it."
    if rules.goal == "cost":
        return "To plan for the target, set instances.goal = 'service'."
    if ServiceTest(instance, TrialOptions(), seed).is_out_of_reach:
        return (
            "More drivers would not reach it, as orders arrive after drivers have left, or too far from them to be on "
            f"time. {_remedy_for_late_orders(instance, seed)}"
        )
    if by_period["utilisation"][period] < rules.utilisation_target / 2:
        return (
            "Its drivers are mostly idle, so its lost orders arrive after they have left, or too far from them to be "
            f"on time. {_remedy_for_late_orders(instance, seed)} Longer stays or shorter periods may also do."
        )
    return "It needs more drivers."
