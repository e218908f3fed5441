"""One zone whose riders do not queue is Erlang's loss system, whatever the time of a ride."""

import math

import numpy as np
import pytest
from small_rosters import erlang_b, one_zone, roster

from ridelab.solve import evaluate, solve

# A driver is busy for 10 minutes, and comes free in time for a round. Rounds make arrivals a little more regular.
QUICK_ROUNDS = {"round_minutes": 0.5, "patience_minutes": 0.5}
LOAD, HOURS = 6, range(8, 12)


def loss_system(**rules):
    return one_zone(dict.fromkeys(HOURS, 6 * LOAD), **QUICK_ROUNDS, **rules)


def steady_share(instance, shifts, hours=HOURS[1:]):
    by_hour = evaluate(instance, shifts, days=60, other_sizes=False).tables["by_hour"].set_index("hour")
    return by_hour.loc[list(hours), "on_time_share"].mean()


@pytest.mark.parametrize("drivers", [4, 9])
def test_the_service_is_erlangs(drivers):
    assert steady_share(loss_system(), roster((drivers, 8, 13))) == pytest.approx(1 - erlang_b(drivers, LOAD), abs=0.02)


def test_with_turnout_it_is_the_mean_over_those_who_come():
    chances = [math.comb(12, come) * 0.7**come * 0.3 ** (12 - come) for come in range(13)]
    expected = 1 - np.dot(chances, [erlang_b(come, LOAD) for come in range(13)])
    assert steady_share(loss_system(turnout=0.7), roster((12, 8, 13))) == pytest.approx(expected, abs=0.03)


def test_a_shift_across_midnight_serves_both_sides():
    night = one_zone(dict.fromkeys((22, 23, 0, 1, 2), 6 * LOAD), **QUICK_ROUNDS)
    assert steady_share(night, roster((7, 22, 28)), (23, 1, 2)) == pytest.approx(1 - erlang_b(7, LOAD), abs=0.02)
    by_hour = evaluate(night, roster((7, 22, 28)), days=2, other_sizes=False).tables["by_hour"]
    assert dict(zip(by_hour["hour"], by_hour["on_duty"], strict=True)) == dict.fromkeys((0, 1, 2, 3, 22, 23), 7)


@pytest.mark.parametrize("method", ["workload", "square-root", "search"])
def test_methods_ask_for_erlangs_drivers_in_the_open_hours_only(method):
    """Eight drivers lose 12.2% of the riders, and nine 7.5%."""
    assert erlang_b(8, LOAD) > 0.1 > erlang_b(9, LOAD)
    instance = loss_system(min_shift_hours=1)
    score = evaluate(instance, solve(instance, method, trial_requests=3000), days=20, other_sizes=False)
    on_duty = score.tables["by_hour"].set_index("hour")["on_duty"]
    assert list(on_duty.index) == list(HOURS)
    assert on_duty.between(8, 11).all()
    assert 9 * 4 - 1 <= score.objective <= 10 * 4 + 1
    assert score.missed is None


def test_the_intervals_cover_the_long_run_share():
    instance, shifts = one_zone(dict.fromkeys(range(24), 20)), roster((5, 0, 8), (5, 8, 16), (5, 16, 24))
    by_hour = evaluate(instance, shifts, days=30, other_sizes=False).tables["by_hour"][1:23]
    truth = by_hour["on_time_share"].mean()
    assert ((by_hour["on_time_low"] < truth) & (truth < by_hour["on_time_high"])).sum() >= 17
    assert by_hour.eval("on_time_high - on_time_low").mean() < 6 * by_hour["on_time_share"].std()
