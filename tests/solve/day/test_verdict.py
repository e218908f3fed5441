import re
from pathlib import Path

import pandas as pd
import pytest

from ridelab.solve.day.verdict import TOLERANCES, Grade, judge

RECORDED = {"served_share": 1.0, "driver_hours": 1000.0, "occupied_share": 0.5, "empty_km_per_ride": 4.0}
RECORDED |= {"rides_per_shift": 10.0, "rides_per_shift_sd": 5.0, "fares_per_shift": 200.0, "wait_minutes": 5.0}


def verdict_on(recorded=RECORDED, hours=((8, 1000, 1.0),), zones=(("a", 1000, 1.0),), **simulated):
    rows = [("2024-03-04", name, value, simulated.get(name, value)) for name, value in recorded.items()]
    return judge(
        pd.DataFrame(rows, columns=["date", "figure", "recorded", "simulated"]),
        pd.DataFrame(hours, columns=["hour", "requests", "served_share"]),
        pd.DataFrame(zones, columns=["zone", "requests", "served_share"]),
    )


@pytest.mark.parametrize(
    ("figure", "simulated", "grade"),
    [
        ("served_share", 0.97, "good"),
        ("served_share", 0.96, "fair"),
        ("served_share", 0.89, "poor"),
        ("empty_km_per_ride", 4.8, "good"),
        ("empty_km_per_ride", 3.1, "fair"),
        ("empty_km_per_ride", 2.0, "poor"),
        ("driver_hours", 2000, "poor"),
        ("occupied_share", 0.6, "fair"),
        ("fares_per_shift", 170, "fair"),
        ("rides_per_shift_sd", 3.5, "good"),
        ("wait_minutes", 10, "poor"),
    ],
)
def test_one_figure_that_is_off_decides_the_verdict(figure, simulated, grade):
    verdict = verdict_on(**{figure: simulated})
    assert verdict.grade.word == grade
    assert verdict.worst == verdict.figures[figure]


def test_a_badly_served_zone_or_hour_counts_only_if_it_is_busy():
    assert verdict_on(zones=[("town", 990, 1.0), ("farm", 10, 0.0)]).grade == Grade.GOOD
    airport = verdict_on(zones=[("town", 900, 1.0), ("airport", 100, 0.8)])
    assert (airport.grade, airport.decisive.tolerance.label) == (Grade.FAIR, "Served in zone airport")
    night = verdict_on(hours=[(8, 950, 1.0), (23, 50, 0.5)])
    assert (night.grade, night.weakest[0].where) == (Grade.POOR, "the hour from 23:00")


def test_a_zones_dates_are_weighted_by_their_requests():
    verdict = verdict_on(zones=[("airport", 90, 1.0), ("airport", 10, 0.0), ("airport", 0, 1.0)])
    assert verdict.weakest[1].check.simulated == pytest.approx(0.9)


def test_a_guessed_fleet_is_never_good_and_can_be_poor():
    assert verdict_on({"served_share": 1.0}).grade == Grade.FAIR
    assert verdict_on({"served_share": 1.0}, served_share=0.7).grade == Grade.POOR


def test_a_recorded_zero_is_matched_only_by_zero():
    recorded = RECORDED | {"empty_km_per_ride": 0.0}
    assert verdict_on(recorded).grade == Grade.GOOD
    row = verdict_on(recorded, empty_km_per_ride=1.0).table().set_index("Figure").loc["Empty km a ride"]
    assert (row["Off by"], row["Match"]) == ("–", "poor")


def test_the_manual_states_the_tolerances():
    manual = (Path(__file__).parents[3] / "docs/check.md").read_text()
    for name, tolerance in TOLERANCES.items():
        assert re.search(rf"`{name}`[^|]*\| {tolerance.good:.0%} \| {tolerance.fair:.0%} \|", manual), name
