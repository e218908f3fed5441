import numpy as np
import pandas as pd
import pytest
from made_up_records import trip_records

from ridelab.generation import DayInstance, DaySettings
from ridelab.network import InputError, InputWarning, ingest, read_city, write_region
from ridelab.network.records import kept


@pytest.fixture(scope="module")
def recorded(city, tmp_path_factory):
    """Three dates, with times rounded to 15 minutes, and the city read back from its folder."""
    trips, folder = trip_records(city, 3000, days=3), tmp_path_factory.mktemp("recorded")
    trips["start_time"] = trips["start_time"].dt.floor("15min")
    trips.to_csv(folder / "trips.csv", index=False)
    write_region(ingest("demo-city", trips=folder / "trips.csv", calibrate=True), folder / "city")
    return trips, read_city(folder / "city")


def on_duty(shifts, minute):
    return int(((shifts["start_minute"] <= minute) & (minute < shifts["end_minute"])).sum())


def test_a_date_is_replayed_with_its_own_trips_and_the_other_dates_forecast(recorded, tmp_path):
    trips, city = recorded
    with pytest.warns(InputWarning, match="rounded to 15 minutes"):
        DaySettings(replay=True).generate(city, number=1).write(tmp_path)
    instance, is_today = DayInstance.read(tmp_path), trips["start_time"].dt.day == 5
    today, made = trips[is_today], instance.requests
    quarter = (today["start_time"].dt.hour * 60 + today["start_time"].dt.minute) // 15
    assert sorted(zip(made["minute"] // 15, made["origin"], made["destination"], made["fare"], strict=True)) == sorted(
        zip(quarter, today["origin"], today["destination"], today["fare"], strict=True)
    )
    assert np.histogram(made["minute"] % 15, 3)[0].min() > len(made) / 4
    assert instance.hours["requests"].sum() == pytest.approx((~is_today).sum() / 2)
    assert DaySettings(replay=True, count=9).count_for(city.dates) == 3
    assert (
        DaySettings(replay=True, dates="2024-03-05")
        .generate(city)
        .requests.equals(made[["request", "minute", "origin", "destination", "fare"]])
    )


def test_times_are_those_of_the_hour(recorded):
    instance, city = DaySettings().generate(recorded[1]), recorded[1]
    own, hour = instance.place_of(pd.Series(city.zones)), instance.hours.iloc[17]
    minutes = instance.places.minutes * hour["pace"] * np.exp(hour["slope"] * instance.places.length)
    np.testing.assert_allclose(minutes[np.ix_(own, own)], city.minutes_at(17))
    assert len(instance.requests) == 1000


def test_shifts_follow_demand(city):
    instance = DaySettings(drivers=76, shift_hours=5).generate(city)
    by_hour = [on_duty(instance.shifts, 60 * hour + 30) for hour in range(24)]
    np.testing.assert_allclose(by_hour, 76 * instance.hours["requests"] / instance.hours["requests"].max())
    assert instance.shifts.eval("end_minute - start_minute").max() <= 5 * 60 + 6


@pytest.mark.parametrize(
    "text",
    [
        "driver,start,end,origin\nann,07:30,12:00,3\nbo,22:00,02:00,5",
        "Driver ID,start_time,end_time\nann,2024-03-05 07:30,2024-03-05 12:00\nbo,2024-03-05 22:00,2024-03-06 02:00",
        "driver,start_hour,end_hour\nbo,22,26\nann,7.5,12",
        "driver,start_hour,end_hour,pool\nbo,22,2,1\nann,7.5,12,1",
    ],
)
def test_shifts_from_a_file(city, tmp_path, text):
    (tmp_path / "shifts.csv").write_text(text)
    shifts = DaySettings(drivers=tmp_path / "shifts.csv").generate(city).shifts
    assert shifts.iloc[:, :3].to_numpy().tolist() == [["bo", 0, 120], ["ann", 450, 720], ["bo", 1320, 1446]]


def test_shifts_from_a_fleet_plan(city, tmp_path):
    plan = pd.DataFrame({"method": ["constant"] * 3 + ["search"] * 3, "start_hour": [7, 7.5, 8] * 2, "pool": 20})
    plan.assign(drivers=[9, 9, 9, 4.2, 13.8, 6]).to_parquet(tmp_path / "by_period.parquet")
    with pytest.warns(InputWarning, match="The one used is method search"):
        shifts = DaySettings(drivers=tmp_path / "by_period.parquet").generate(city).shifts
    assert [on_duty(shifts, minute) for minute in (419, 420, 460, 490, 510)] == [0, 4, 14, 6, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("driver,start_hour,end_hour\na,7,9\nb,9,9", r"row 2 \(line 3\): the shift of driver b does not end after"),
        ("driver,start,end\na,07:00,09:00\na,08:00,10:00", "row 2.*driver a is still on an earlier shift"),
        ("driver,start,end\na,09:00,08:00", "row 1.*lasts over 20 hours"),
        ("driver,start,end\na,07:00,", "row 1"),
        ("driver,start,end,origin\na,07:00,09:00,999", "row 1.*origin 999 is unknown"),
        ("driver,start,end\na,7,15", "name the columns start_hour and end_hour"),
        ("driver,start\na,07:00", "needs one column for the shifts' end"),
    ],
)
def test_bad_shifts_are_named(city, tmp_path, text, message):
    (tmp_path / "shifts.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        DaySettings(drivers=tmp_path / "shifts.csv").generate(city)


def test_what_cannot_be_replayed_is_named(recorded, tmp_path):
    trips, city = recorded
    with pytest.raises(InputError, match=r"no trip to replay on 2024-04-01. They cover 2024-03-04 to 2024-03-06"):
        DaySettings(replay=True, dates=["2024-04-01"]).generate(city)
    trips.drop(columns="start_time").to_csv(tmp_path / "trips.csv", index=False)
    with pytest.raises(InputError, match="needs trip records with times of day"):
        DaySettings(replay=True).generate(ingest("demo-city", trips=tmp_path / "trips.csv").city)


def test_past_the_limit_the_latest_whole_dates_are_kept(monkeypatch):
    monkeypatch.setattr(kept, "MAX_KEPT", 250)
    keeper, rng = kept.Keeper(), np.random.default_rng(0)
    for days in rng.permutation(np.repeat(np.arange(10), 100)).reshape(5, -1):
        keeper.add(days, days, 86_400.0 * days + 5, 1.0 * days, days >= 0)
    assert np.bincount(keeper.trips().day).tolist() == [0] * 8 + [100, 100]
