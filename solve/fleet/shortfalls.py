"""In words: which targets a plan misses, why, and what to change."""

import numpy as np
import pandas as pd

from ridelab.common.text import clock_time
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.pools import quickest_deliveries

NOISE = 0.005
"""A level misses its target if it is below by more than this, or than its own 95% interval."""


def missed_targets(instance: FleetInstance, by_period: pd.DataFrame) -> str | None:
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
                sentences.append(_cause(instance, worst, by_period))
    return " ".join(sentences) or None


def _cause(instance: FleetInstance, period: int, by_period: pd.DataFrame) -> str:
    rules, pairs = instance.rules, quickest_deliveries(instance, period).sort_values("minutes")
    late = pairs[pairs["is_late"]]
    if late["share"].sum() > (1 - rules.service_target) / 2:
        origin, destination = (late[end][late["share"].idxmax()] for end in ("origin", "destination"))
        enough = pairs["minutes"][pairs["share"].cumsum() <= (3 + rules.service_target) / 4].to_numpy()
        needed = np.ceil(enough.max(initial=late["minutes"].min()) / rules.epoch_minutes + 1) * rules.epoch_minutes
        return (
            f"No driver can serve {late['share'].sum():.1%} of that period's orders: their pickup and ride take longer "
            f"than the deadline of {rules.deadline_minutes:g} minutes, as from zone {origin} to {destination}. "
            f"Raise deadline_minutes to about {needed:g}, or lower service_target."
        )
    if not instance.periods["turnout"].iloc[period]:
        return "No driver turns out then. Raise turnout."
    if by_period["pool"].max() >= 0.9 * rules.pool_max:
        return f"pool_max holds the pools to {rules.pool_max:,}. Raise it."
    if rules.goal == "cost":
        return "To plan for the target, set instances.goal = 'service'."
    if by_period["utilisation"][period] < rules.utilisation_target / 2:
        return (
            "Its drivers are mostly idle, so its lost orders arrive after they have left, or too far from them to be "
            "on time. Raise stay_max or deadline_minutes, or shorten period_minutes."
        )
    return "It needs more drivers."
