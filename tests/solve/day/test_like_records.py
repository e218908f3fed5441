"""Idle drivers who move, pickups inside a zone, the wider search, and the backtest."""

import numpy as np
import pandas as pd
import pytest
from plain_taxis import taxi_records
from small_days import day_on_a_line

from ridelab.generation import DaySettings
from ridelab.network import ingest
from ridelab.solve import evaluate, solve


def under_nearest(instance):
    return evaluate(instance, solve(instance, "nearest", max_pickup_minutes=instance.rules.max_pickup_minutes), days=1)


def test_a_driver_on_the_way_takes_a_ride_from_where_they_are():
    """The first ride ends in zone 0 at 10:02, and the driver makes for zone 10. At 10:14 they pass zone 6."""
    habits = pd.DataFrame({"group": [0], "hour": [10], "origin": [0], "destination": [10], "moves": [1e9]})
    requests = [(600, 0, 0), (614, 7, 7)]
    moving = under_nearest(
        day_on_a_line(
            requests, [(590, 700, 0)], habits=habits, idle="records", max_pickup_minutes=4, patience_minutes=2
        )
    )
    assert moving.tables["rides"]["picked_up"].tolist() == pytest.approx([601, 616])
    assert moving.metrics["empty_km"] == pytest.approx(0.5 + 6 + 1)
    assert under_nearest(day_on_a_line(requests, [(590, 700, 0)], max_pickup_minutes=4)).metrics["served_share"] == 0.5


@pytest.mark.parametrize("drivers", [1, 4, 25])
def test_a_pickup_inside_a_zone_is_quicker_among_more_drivers(drivers):
    score = under_nearest(day_on_a_line([(600, 3, 5)], [(590, 700, 3)] * drivers, zone_pickup="nearest"))
    assert (score.metrics["wait_minutes"], score.metrics["empty_km"]) == pytest.approx(
        np.array([1, 0.5]) / drivers**0.5
    )


def test_the_wider_search_finds_a_driver_for_requests_that_all_have_the_same_one_nearest():
    def served(**rules):
        requests, shifts = [(600, zone, 0) for zone in range(4)], [(590, 700, zone) for zone in range(4, 8)]
        return under_nearest(day_on_a_line(requests, shifts, patience_minutes=2, **rules)).metrics["served_share"]

    assert served(nearest_drivers=1) == 0.25
    assert served(nearest_drivers=1, widen_search=True) == served(nearest_drivers=100) == 1


@pytest.fixture(scope="module")
def backtest(city, tmp_path_factory):
    path = tmp_path_factory.mktemp("taxis") / "trips.csv"
    taxi_records(city, vehicles=120)[0].to_csv(path, index=False)
    taxis = ingest("demo-city", trips=path, calibrate=True).city

    def score_of(**settings):
        return under_nearest(
            DaySettings(replay=True, like_records=True, dates="2024-03-05", **settings).generate(taxis)
        )

    return score_of


def test_a_replay_of_a_plain_simulators_records_agrees_with_them(backtest):
    score = backtest()
    figures = score.tables["backtest"].set_index("figure")
    for name in ("served_share", "driver_hours", "rides_per_shift", "fares_per_shift", "occupied_share"):
        assert figures["simulated"][name] == pytest.approx(figures["recorded"][name], rel=0.08), name
    rides = score.tables["rides"]
    assert figures["simulated"]["empty_km_per_ride"] == pytest.approx(score.metrics["empty_km"] / len(rides))
    by_hour, by_zone = score.tables["backtest_by_hour"], score.tables["backtest_by_zone"]
    assert by_hour["recorded_driver_hours"].sum() == pytest.approx(figures["recorded"]["driver_hours"], rel=0.01)
    assert by_zone["requests"] @ by_zone["served_share"] == pytest.approx(len(rides))


def test_the_backtest_fails_with_a_third_of_the_drivers(backtest):
    figures = backtest(supply_level=1 / 3).tables["backtest"].set_index("figure")
    ratio = figures["simulated"] / figures["recorded"]
    assert ratio["served_share"] < 0.8
    assert ratio["driver_hours"] == pytest.approx(1 / 3, abs=0.04)
