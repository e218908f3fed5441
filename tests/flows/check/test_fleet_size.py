import pytest

from ridelab.flows.check.fleet_size import smallest_fleet


@pytest.mark.parametrize("start", [1, 30, 5000])
def test_the_smallest_fleet_that_serves_the_target_is_found_from_any_start(start):
    fleet = smallest_fleet(lambda drivers: min(drivers / 400, 1), start, most=100_000)
    assert 390 <= fleet.drivers <= 390 * 1.04
    assert "fewest who serve 97.5%" in fleet.in_words()


def test_a_target_out_of_reach_ends_where_more_drivers_stop_helping():
    fleet = smallest_fleet(lambda drivers: min(drivers / 400, 0.8), 30, most=100_000)
    assert 316 <= fleet.drivers <= 316 * 1.04
    assert "more add little" in fleet.in_words()


def test_the_search_stays_within_the_largest_fleet():
    assert smallest_fleet(lambda drivers: drivers / 400, 30, most=100).drivers <= 100
