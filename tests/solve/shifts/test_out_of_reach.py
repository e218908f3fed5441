"""A promise that cannot be kept: the cause is named, and no other, and the plan stays of a sensible size."""

import numpy as np
import pytest
from small_days import pinned
from small_rosters import one_zone, roster, town

from ridelab.solve import evaluate, solve

BY_HOUR = dict.fromkeys(range(8, 14), 30)
CAUSES = {
    "no moves": "zone b, where few rides end nearby. More drivers hardly help without moves",
    "few follow": "zone b, where few rides end nearby. Too few are moved there, with instances.follow_chance = 0.01",
    "large zone": "zone b, where a pickup inside the zone takes too long",
    "short reach": "takes over max_pickup_minutes = 4",
    "slow rounds": "Lower instances.round_minutes",
    "declined": "declining the rides",
    "max_drivers": "instances.max_drivers = 4",
    "max_on_duty": "instances.max_on_duty = 4",
    "too few": "More drivers would keep it",
}


def with_an_airport(**rules):
    """Three in ten rides start there, and none ends there."""
    return town([[3, 20], [20, 3]], [[7, 0], [3, 0]], BY_HOUR, **rules)


MOVES = {"dispatch": "nearest+moves", "dispatch_options": {"max_pickup_minutes": 15} | pinned("moves", pay=False)}
TOWNS = {
    "no moves": lambda: with_an_airport(max_drivers=500),
    "few follow": lambda: with_an_airport(follow_chance=0.01, **MOVES),
    "large zone": lambda: town([[3, 20], [20, 12]], [[7, 0], [0, 3]], BY_HOUR),
    "short reach": lambda: one_zone(BY_HOUR, dispatch_options={"max_pickup_minutes": 4}),
    "slow rounds": lambda: one_zone(BY_HOUR, round_minutes=15, patience_minutes=15),
    "declined": lambda: one_zone(BY_HOUR, wage_min=100, wage_max=400),
    "max_drivers": lambda: one_zone(BY_HOUR, max_drivers=4),
    "max_on_duty": lambda: one_zone(BY_HOUR, max_on_duty=4),
}


def causes_in(score):
    return [name for name, words in CAUSES.items() if words in score.missed]


@pytest.mark.parametrize("cause", TOWNS)
def test_the_cause_is_named(cause):
    score = evaluate(TOWNS[cause](), roster((4, 8, 14)), days=12, other_sizes=False)
    assert [one for one in causes_in(score) if one != "too few"] == [cause], score.missed


@pytest.mark.parametrize(
    ("cause", "method", "most"),
    [("no moves", "search", 20), ("max_drivers", "search", 4), ("max_on_duty", "workload", 4)],
)
def test_the_plan_is_of_a_sensible_size(cause, method, most):
    """The airport's town has 500 drivers to draw on, and about six of them are busy at a time."""
    instance = TOWNS[cause]()
    score = evaluate(instance, solve(instance, method, trial_requests=900), days=12, other_sizes=False)
    assert causes_in(score) == [cause], score.missed
    assert 3 <= score.objective / len(BY_HOUR) <= most


def test_a_short_roster_is_not_blamed_on_a_far_zone_or_on_a_cap_of_other_hours():
    two_towns = town([[3, 20], [20, 3]], [[7, 0], [0, 3]], {8: 10, 14: 10}, max_on_duty=30, min_shift_hours=1)
    shifts = roster((30, 8, 10), (1, 14, 16))
    shifts.loc[:9, "origin"] = "b"
    score = evaluate(two_towns, shifts, days=30, other_sizes=False)
    assert "missed in one hour, most at 14:00" in score.missed
    assert causes_in(score) == ["too few"]


def test_a_quiet_hour_gets_a_driver_for_each_of_many_far_zones():
    """Its riders alone would justify eight drivers, and the twelve zones are out of each other's reach."""
    minutes = np.where(np.eye(12), 3, 30)
    instance = town(minutes, np.eye(12), {3: 4, 12: 300}, min_shift_hours=1)
    score = evaluate(instance, solve(instance, "search", trial_requests=6000), days=60, other_sizes=False)
    assert score.missed is None
    assert 11 <= score.tables["by_hour"].set_index("hour").loc[3, "on_duty"] <= 16


def test_moves_are_advised_for_a_large_zone_where_a_crowd_of_drivers_would_shorten_pickups():
    instance = town([[3, 20], [20, 40]], [[7, 0], [0, 3]], BY_HOUR, zone_pickup="nearest")
    assert "set instances.dispatch = 'nearest+moves'" in evaluate(instance, roster((4, 8, 14)), days=12).missed
