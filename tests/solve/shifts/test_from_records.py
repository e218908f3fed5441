"""Instances from a city: what is learnt from which dates, and settings that have no effect."""

import numpy as np
import pandas as pd
import pytest
from plain_taxis import taxi_records

from ridelab.common.errors import collect_notes
from ridelab.generation.shifts.settings import ShiftsSettings
from ridelab.network import InputError, ingest
from ridelab.solve import evaluate, solve
from ridelab.solve.shifts.days import Days

QUICK = {"dispatch": "nearest", "dispatch_options": {"max_pickup_minutes": 15}, "wait_target_minutes": 20}
DATES = [f"2024-03-0{day}" for day in (4, 5, 6, 7)]


def generated(city, **settings):
    with collect_notes() as notes:
        return ShiftsSettings.parse(QUICK | settings).generate(city), " ".join(notes)


@pytest.fixture(scope="module")
def records(city):
    """The second date has half the trips."""
    trips = taxi_records(city, vehicles=15, days=4)[0]
    return trips[(trips["start_time"].dt.day != 5) | (trips.index % 2 == 0)]


@pytest.fixture(scope="module")
def city_of(tmp_path_factory):
    def read(trips):
        trips.to_csv(path := tmp_path_factory.mktemp("taxis") / "trips.csv", index=False)
        return ingest("demo-city", trips=path).city

    return read


@pytest.fixture(scope="module")
def taxis(city_of, records):
    return city_of(records)


def test_days_differ_as_the_dates_do(taxis, records):
    instance, start = generated(taxis, dates=DATES)[0], records["start_time"].dt
    recorded = pd.crosstab(start.day, start.hour).reindex(columns=range(24), fill_value=0)
    plan = pd.DataFrame({"driver": [1], "start_minute": 0.0, "end_minute": 480.0, "origin": instance.day.places.ids[0]})
    assert Days(instance, 1).play(plan, 6).requests.tolist() == 2 * recorded.loc[4:6].to_numpy().tolist()
    assert instance.held_out["date"].value_counts().to_dict() == {DATES[3]: recorded.loc[7].sum()}


def test_nothing_is_learnt_from_a_held_out_date(taxis, records, city_of):
    is_last = records["start_time"].dt.day == 7
    changed = records[is_last].iloc[::2].assign(origin=records["origin"].iloc[0], fare=99.0, vehicle="another")
    other_city = city_of(pd.concat([records[~is_last], changed]))
    one, other = (generated(city, dates=DATES)[0] for city in (taxis, other_city))
    assert one.rules == other.rules
    assert [name for name, table in one.tables().items() if not table.equals(other.tables()[name])] == ["held_out"]


def test_an_own_method_never_sees_the_held_out_dates(taxis):
    instance, seen = generated(taxis, dates=DATES)[0], []

    def round_the_clock(own):
        seen.append(own.held_out)
        start = np.repeat([0.0, 480, 960], 25)
        origin = own.day.places.ids[0]
        return pd.DataFrame({"driver": range(75), "start_minute": start, "end_minute": start + 480, "origin": origin})

    score = evaluate(instance, solve(instance, round_the_clock), days=2, other_sizes=False)
    assert seen == [None]
    assert (score.objective, score.metrics["held_out_dates"]) == (600, 1)
    assert score.metrics["held_out_on_time_share"] == pytest.approx(score.metrics["on_time_share"], abs=0.1)


def test_one_date_is_planned_on_and_none_is_held_out(taxis, records):
    instance = generated(taxis, dates=DATES[1], demand_level=2)[0]
    assert (instance.held_out, instance.dates) == (None, None)
    assert instance.requests.sum() == 2 * (records["start_time"].dt.day == 5).sum()
    with pytest.raises(InputError, match="no trip on 2025-01-01"):
        generated(taxis, dates=["2025-01-01"])


def test_like_records_decides_whether_their_drivers_are_learnt_from(taxis):
    like, unlike = (generated(taxis, like_records=is_on)[0] for is_on in (True, False))
    assert (like.rules.idle, unlike.rules.idle) == ("records", "stay")
    assert {"habits", "starts", "recorded_drivers"} == like.tables().keys() - unlike.tables().keys()
    # Fifteen taxis work five to seven hours a day.
    assert 60 < like.recorded_drivers["drivers"].sum() < 110


def test_fixed_shifts_come_from_a_file_of_clock_times(taxis, tmp_path):
    (tmp_path / "ours.csv").write_text("driver,start,end\nAnn,22:00,05:30\nBo,06:00,09:00\nBo,16:00,19:00\n")
    instance = generated(taxis, fixed_shifts=tmp_path / "ours.csv")[0]
    assert instance.fixed_on_duty.tolist() == [1] * 5 + [0.5] + [1] * 3 + [0] * 7 + [1] * 3 + [0] * 3 + [1] * 2


def test_a_city_with_no_records_is_planned_on_a_made_up_day(city):
    instance, notes = generated(city, requests=150)
    assert "made-up weekday" in notes
    assert (instance.requests.sum(), instance.held_out) == (pytest.approx(150), None)
    with pytest.raises(InputError, match="needs trip records"):
        generated(city, dates=DATES)


@pytest.mark.parametrize(
    ("name", "value"),
    [("replay", True), ("supply_level", 2), ("price_elasticity", -0.5), ("follow_chance", 0.9), ("count", 5)],
)
def test_a_setting_that_changes_nothing_is_noted(taxis, name, value):
    (usual, usual_notes), (instance, notes) = generated(taxis), generated(taxis, **{name: value})
    assert f"instances.{name}" in notes
    assert f"instances.{name}" not in usual_notes
    assert all(table.equals(usual.tables()[key]) for key, table in instance.tables().items())
