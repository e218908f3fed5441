import numpy as np
import pandas as pd
import pytest
from plain_taxis import GOES_TO_THE_RANK, RANK, taxi_records

from ridelab.common.errors import collect_notes
from ridelab.generation import DayInstance, DaySettings
from ridelab.network import InputError, ingest

DATE = "2024-03-05"


@pytest.fixture(scope="module")
def taxis(city):
    return taxi_records(city)


@pytest.fixture
def replay(tmp_path):
    """The instance that replays the second date of these trips, and what was noted."""

    def instance_of(trips, network=None, **settings):
        trips.to_csv(tmp_path / "trips.csv", index=False)
        city = ingest("demo-city", trips=tmp_path / "trips.csv", calibrate=True, **network or {}).city
        with collect_notes() as notes:
            instance = DaySettings(**{"replay": True, "like_records": True, "dates": DATE} | settings).generate(city)
        return instance, " ".join(notes)

    return instance_of


def figure(instance, name):
    return instance.recorded.set_index("figure")["value"][name]


def test_the_shifts_are_those_that_the_taxis_worked(taxis, replay, city, tmp_path):
    trips, worked = taxis
    replay(trips)[0].write(tmp_path / "day")
    instance = DayInstance.read(tmp_path / "day")
    start, end = worked["first_pickup"] - 1440, worked["last_dropoff"] - 1440
    inside = (start > 10) & (end < 1440)
    shifts = instance.shifts.query("start_minute > 60 and end_minute < 1440")
    np.testing.assert_allclose(shifts["start_minute"], np.sort(start[inside]) - 10, atol=0.05)
    np.testing.assert_allclose(np.sort(shifts["end_minute"]), np.sort(end[inside]), atol=0.05)
    assert set(shifts["origin"]) == {city.zones[RANK]}
    assert (instance.shifts["end_minute"] >= 1440).sum() == ((start < 1440) & (end > 1440)).sum() > 0
    assert (instance.shifts["start_minute"] < 60).sum() == ((start < 0) & (end > 30)).sum() > 0
    hours = (end.clip(0, 1440) - (start - 10).clip(0, 1440)).sum() / 60
    assert figure(instance, "driver_hours") == pytest.approx(hours, rel=0.01)
    today = trips[trips["start_time"].dt.day == 5]
    assert figure(instance, "occupied_share") == pytest.approx(today["minutes"].sum() / 60 / hours, rel=0.01)
    assert figure(instance, "fares_per_shift") * len(instance.shifts) == pytest.approx(today["fare"].sum(), rel=1e-3)


def test_the_moves_are_those_that_the_taxis_made_on_other_dates(taxis, replay, city):
    trips = taxis[0]
    moves = replay(trips)[0].habits
    from_a_corner = moves["origin"].isin(city.zones[list(GOES_TO_THE_RANK)])
    assert (moves.loc[from_a_corner, "destination"] == city.zones[RANK]).all()
    assert moves[~from_a_corner].eval("origin == destination").all()
    is_today = trips["start_time"].dt.day == 5
    assert replay(trips.assign(origin=trips["origin"].mask(is_today, city.zones[RANK])))[0].habits.equals(moves)


def test_with_one_date_each_half_of_the_vehicles_learns_from_the_other(taxis, replay, city):
    today = taxis[0][taxis[0]["start_time"].dt.day == 5]
    is_odd = pd.factorize(today["vehicle"])[0] % 2 == 1
    instance, _ = replay(today.assign(origin=today["origin"].mask(is_odd, city.zones[0])))
    assert (instance.shifts["group"] == instance.shifts["driver"] % 2).all()
    learnt_the_odd_move = (instance.habits["destination"] == city.zones[0]).groupby(instance.habits["group"]).mean()
    assert learnt_the_odd_move.to_dict() == {0: 1, 1: 0}


def test_made_up_shifts_start_where_real_ones_do(taxis, replay, city):
    instance, _ = replay(taxis[0], drivers=30)
    assert (instance.shifts.query("start_minute > 300")["origin"] == city.zones[RANK]).all()
    assert instance.recorded is None


def test_levels_of_supply_are_nested_and_in_proportion(taxis, replay):
    half, whole, more = (replay(taxis[0], supply_level=level)[0].shifts for level in (0.5, 1, 2.5))
    hours = [table.eval("end_minute - start_minute").sum() for table in (half, whole, more)]
    assert np.divide(hours, hours[1]) == pytest.approx([0.5, 1, 2.5], abs=0.05)
    columns = ["driver", "start_minute", "end_minute"]
    assert len(half[columns].merge(whole[columns])) == len(half)
    assert len(whole[columns].merge(more[columns])) == len(whole)
    assert replay(taxis[0], supply_level=0)[0].shifts.empty


def test_the_curve_is_scaled_until_drivers_take_the_recorded_rides(taxis, replay):
    cheap = taxis[0].assign(fare=taxis[0]["fare"] / 3)
    instance, notes = replay(cheap, pay_floor=0)
    rules, places = instance.rules, instance.places
    origin, destination = (instance.place_of(instance.requests[end]) for end in ("origin", "destination"))
    wage = 0.8 * instance.requests["fare"] / (places.minutes[origin, origin] + places.minutes[origin, destination]) * 60
    assert np.clip((wage - rules.wage_min) / (rules.wage_max - rules.wage_min), 0, 1).mean() == pytest.approx(
        0.99, abs=0.01
    )
    assert rules.wage_max / rules.wage_min == pytest.approx(2.5)
    assert rules.wage_max < 15
    assert "an assumption" in notes


@pytest.mark.parametrize(("rounding", "method"), [("nearest", "round"), ("down", "floor")])
def test_rounded_times_are_spread_where_they_were(taxis, replay, rounding, method):
    trips = taxis[0].query("start_time.dt.hour < 23")
    rounded = trips.assign(start_time=getattr(trips["start_time"].dt, method)("15min"))
    exact, spread = (replay(*one)[0].requests["minute"] for one in ((trips,), (rounded, {"rounding": rounding})))
    assert spread.mean() == pytest.approx(exact.mean(), abs=1)


def test_requests_are_made_at_their_recorded_time(taxis, replay):
    trips = taxis[0].query("start_time.dt.hour > 0")
    instance, _ = replay(trips.assign(request_time=trips["start_time"] - pd.Timedelta(minutes=4)))
    np.testing.assert_allclose(instance.requests["minute"], replay(trips)[0].requests["minute"] - 4, atol=0.02)
    assert figure(instance, "wait_minutes") == pytest.approx(4)


def test_a_few_overlapping_trips_leave_the_shifts_as_they_are(taxis, replay):
    trips = taxis[0]
    again = trips.iloc[5::40].assign(
        minutes=1.0, fare=5.0, start_time=lambda table: table["start_time"] + pd.Timedelta(minutes=1)
    )
    hours = [figure(replay(table)[0], "driver_hours") for table in (trips, pd.concat([trips, again]))]
    assert hours[1] == pytest.approx(hours[0], rel=1e-3)


@pytest.mark.parametrize("stand_in", [None, "unknown"])
def test_drivers_are_added_for_trips_whose_id_is_missing_or_shared(taxis, replay, stand_in):
    trips = taxis[0]
    is_lost = trips["vehicle"].str.contains("[137]$")
    instance, notes = replay(trips.assign(vehicle=trips["vehicle"].mask(is_lost, stand_in)))
    hours = [one.shifts.eval("end_minute - start_minute").sum() for one in (instance, replay(trips)[0])]
    assert hours[0] == pytest.approx(hours[1], rel=0.06)
    assert "Caution: Some trips have no vehicle of their own" in notes


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        (lambda trips: np.arange(len(trips)), "each vehicle id has one trip"),
        (lambda trips: "sedan", "in several trips at once"),
        (lambda trips: trips["vehicle"].where(trips.index % 4 == 0), "7.% of the trips have no vehicle id"),
    ],
)
def test_ids_that_show_no_shifts_are_named(taxis, replay, vehicle, cause):
    trips, named = taxis[0].assign(vehicle=vehicle), {"trip_columns": {"vehicle": "vehicle"}}
    with pytest.raises(InputError, match=cause):
        replay(trips, named, drivers="records")
    instance, notes = replay(trips, named)
    assert "The shifts are made up, as " in notes
    assert instance.recorded["figure"].tolist() == ["served_share"]


def test_latest_takes_the_last_whole_dates(taxis, replay):
    trips = taxis[0]
    instance, notes = replay(trips[trips["start_time"] < "2024-03-06 12:00"], dates="latest")
    assert (instance.rules.date, "2024-03-06, is incomplete" in notes) == (DATE, True)
    assert replay(trips, dates="latest")[0].rules.date == "2024-03-06"


def test_without_records_the_switch_falls_back_and_says_so(city):
    with collect_notes() as notes:
        instance = DaySettings(like_records=True, requests=50).generate(city)
    assert (instance.rules.wage_max, instance.habits) == (25, None)
    assert sum("records" in note for note in notes) == 3
    with pytest.raises(InputError, match="Set replay = true"):
        DaySettings(drivers="records")
