"""The covering model against brute force, and the rules that every roster keeps."""

import itertools

import numpy as np
import pytest
from small_rosters import one_zone, roster

from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.network import InputError
from ridelab.solve import evaluate, solve
from ridelab.solve.shifts.covering import cover

NIGHT = (22, 23, 0, 1, 2)
METHODS = ("workload", "square-root", "search")


def on_duty_under(shifts):
    return np.bincount([(start + hour) % 24 for start, length in shifts for hour in range(length)], minlength=24)


@pytest.mark.parametrize("seed", range(6))
def test_the_covering_equals_brute_force(seed):
    needed, most = np.zeros(24), 4 + seed % 2
    needed[list(NIGHT)] = np.random.default_rng(seed).integers(0, 3, len(NIGHT))
    counts = cover(one_zone({0: 1}, min_shift_hours=2, shift_hours=3, max_drivers=most), needed)
    found = [(start, 2 + extra) for (start, extra), count in np.ndenumerate(counts) for _ in range(count)]
    legal = list(itertools.product((21, *NIGHT), (2, 3)))
    rosters = (one for size in range(1, most + 1) for one in itertools.combinations_with_replacement(legal, size))
    best = min((on_duty_under(one).sum(), len(one)) for one in rosters if all(on_duty_under(one) >= needed))
    assert all(on_duty_under(found) >= needed)
    assert (on_duty_under(found).sum(), len(found)) == best


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_shift_hours": 9}, "no shift can cover the day"),
        ({"min_shift_hours": 4.2, "shift_hours": 4.8}, "no shift can cover the day"),
        ({"max_drivers": 2}, "cannot cover all hours with requests"),
        ({"min_shift_hours": 5, "shift_hours": 5, "max_on_duty": 1}, "cannot cover all hours with requests"),
        ({"service_target": 1}, "no number of drivers reaches them all in time. Try 0.99"),
        ({"service_target": 90}, "it is a share. Write 0.9"),
        ({"max_on_duty": 2, "fixed_shifts": roster((3, 6, 9))}, "the fixed shifts alone exceed it"),
        ({"max_drivers": 2, "fixed_shifts": roster((1, 0, 8), (1, 8, 16), (1, 16, 24))}, "the fixed shifts alone"),
        ({"dispatch": "ascent"}, "must be one of nearest"),
    ],
)
def test_rules_that_no_roster_can_keep_are_refused(rules, message):
    with pytest.raises(InputError, match=message):
        one_zone(dict.fromkeys(range(24), 5), **rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_shift_hours": 7}, "not 7 to 8 hours long"),
        ({"max_drivers": 2}, "takes 3 drivers, over max_drivers = 2"),
        ({"max_on_duty": 2}, "takes 3 drivers, over max_on_duty = 2"),
        ({"fixed_shifts": roster((1, 5, 9))}, "lacks the fixed shift of driver 0"),
    ],
)
def test_a_roster_that_breaks_a_rule_is_refused(rules, message):
    with pytest.raises(InputError, match=message):
        evaluate(one_zone({1: 5}, **rules), roster((2, 20, 26), (1, 1, 7)), days=2)


@pytest.mark.parametrize("method", METHODS)
def test_fixed_shifts_are_kept_and_counted(method, tmp_path):
    """Twelve drivers are plenty until 01:30, so only the rest of the night needs others."""
    one_zone(dict.fromkeys(NIGHT, 12), fixed_shifts=roster((12, 21.5, 25.5)), min_shift_hours=2).write(tmp_path)
    instance = ShiftsInstance.read(tmp_path)
    plan = solve(instance, method, trial_requests=900).decisions
    is_new = plan["driver"].str.startswith("new")
    assert plan.loc[~is_new, ["start_minute", "end_minute"]].to_numpy().tolist() == [[1290, 1530]] * 12
    assert 3 <= is_new.sum() <= 7
    score = evaluate(instance, plan, days=30, other_sizes=False)
    assert (score.objective, score.missed) == (48 + 2 * is_new.sum(), None)


def test_a_lower_turnout_takes_more_shifts():
    full, half = (solve(one_zone({9: 36}, turnout=share), "workload", trial_requests=1500) for share in (1, 0.5))
    assert 1.8 <= len(half.decisions) / len(full.decisions) <= 3


@pytest.mark.parametrize("method", METHODS)
def test_a_town_of_two_requests_a_day_gets_a_driver_or_two(method):
    assert 1 <= len(solve(one_zone({9: 1, 10: 1}), method, trial_requests=30).decisions) <= 3


def test_a_roster_in_clock_times_scores_as_it_does_in_minutes(tmp_path):
    (tmp_path / "ours.csv").write_text("driver,start,end,origin\n0,22:00,03:30,a\n")
    night = one_zone(dict.fromkeys(NIGHT, 5))
    one, other = (evaluate(night, way, days=2) for way in (tmp_path / "ours.csv", roster((1, 22, 27.5))))
    assert (one.objective, one.metrics["on_time_share"]) == (5.5, other.metrics["on_time_share"])


def test_an_empty_roster_serves_no_one():
    score = evaluate(one_zone({9: 10}), roster((1, 0, 4))[:0], days=3)
    assert (score.objective, score.metrics["on_time_share"]) == (0, 0)
    assert "More drivers would keep it" in score.missed
