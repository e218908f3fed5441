import numpy as np
import pandas as pd
import pytest
from made_up_records import trip_records, true_minutes
from streets import notes_of

from ridelab.common.errors import collect_notes
from ridelab.generation import BookingSettings, ChoiceSettings, FleetSettings, MenusSettings
from ridelab.generation.fleet.days import day_keys, draw_orders, world_of
from ridelab.network import ingest, read_city, write_region


@pytest.fixture(scope="module")
def records(city):
    """With the zeros and absurdities of real ones, and a stray date."""
    trips = trip_records(city, 6000)
    trips.loc[::25, "trip_seconds"], trips.loc[1::100, "trip_seconds"] = 0, 9000
    trips.loc[2::500, "fare"], trips.loc[3::50, "fare"], trips.loc[4, "start_time"] = 7400, -5, "2009-01-01 08:00"
    return trips


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    def call(trips, **settings):
        trips.to_parquet(path := tmp_path_factory.mktemp("records") / "trips.parquet")
        return ingest("demo-city", trips=path, **{"calibrate": True} | settings)

    return call


@pytest.fixture(scope="module")
def region(load, records):
    return load(records)


def error_at(hour, calibrated, city):
    every = np.indices(city.minutes.shape)
    return np.median(np.abs(calibrated.minutes_at(hour) / true_minutes(city, *every, hour) - 1))


def test_times_are_recovered_for_every_pair_and_hour(region, city):
    assert max(error_at(hour, region.city, city) for hour in (3, 10, 17)) < 0.1
    assert np.median(np.diagonal(region.city.minutes_at(10))) == pytest.approx(3 * 2**0.75, rel=0.15)
    assert np.median(np.diagonal(region.city.km)) == pytest.approx(0.8, rel=0.15)
    figures = region.about.calibration
    assert figures["after"]["error"] < 0.13 < 0.3 < figures["before"]["error"]


def test_the_studys_hours_end_times_and_congestion(load, records, region):
    ends = records.assign(ended_at=records["start_time"] + pd.to_timedelta(records["trip_seconds"], "s"))
    rush = load(ends.drop(columns="trip_seconds"), hours=[17], congestion=2).city
    np.testing.assert_allclose(rush.minutes, 2 * region.city.minutes_at(17), rtol=1e-3)


def test_few_records_stay_near_the_plain_skims(load, city):
    one = load(trip_records(city, 40).query("origin != destination").head(1)).city
    apart = ~np.eye(len(city.zones), dtype=bool)
    assert 1 < np.median(one.minutes[apart] / city.minutes[apart]) < 1.5


def test_volume(region):
    volume = region.about.calibration["volume"]
    assert (volume["dates"], sum(volume["by_hour"])) == (["2024-03-04", "2024-03-05"], pytest.approx(5999 / 2))


def test_drawn_trips_have_the_records_fares_unless_rates_are_set(region, records):
    def requests(**rates):
        return MenusSettings(requests=2000, drivers=1, **rates).generate(region.city).requests

    drawn, believable = requests(), records.query("0 < fare < 1000")
    assert drawn["fare"].mean() == pytest.approx(believable["fare"].mean(), rel=0.04)
    assert drawn.eval("origin == destination").mean() == pytest.approx(0.15, abs=0.03)
    own = requests(base_fare=1.79, fare_per_minute=0, fare_per_km=2, min_fare=0)  # the first is its default
    np.testing.assert_allclose(own["fare"], 1.79 + 2 * own["km"])
    again = MenusSettings.parse(MenusSettings(base_fare=1.79).model_dump(mode="json") | {"min_fare": 9})
    assert again.own_rates == ("base_fare", "min_fare")


def test_every_problem_uses_it(region, records):
    city = region.city
    fleet = FleetSettings(periods=4, orders_per_epoch=30).generate(city)
    orders = draw_orders(world_of(fleet), day_keys(0, 1)[0, 0], 0, 48)
    assert orders.revenue.mean() == pytest.approx(region.about.calibration["mean_fare"], rel=0.06)
    assert "fare" not in FleetSettings(revenue_min=3).generate(city).skims
    assert np.isfinite(ChoiceSettings(rider_pattern="CC").generate(city).pairs["benefit"]).all()
    riders = BookingSettings(drivers=20, riders=20).generate(city).riders
    minutes = city.minutes[*(np.searchsorted(city.zones, riders[end]) for end in ("origin", "destination"))]
    np.testing.assert_allclose(60 * (riders["latest"] - riders["earliest"]), 1.3 * minutes)


def test_it_is_stored_whole(region, tmp_path):
    write_region(region, tmp_path)
    stored = read_city(tmp_path)
    np.testing.assert_array_equal(stored.minutes_at(17), region.city.minutes_at(17))
    assert stored.calibration.tariff == region.city.calibration.tariff


def test_switched_off_nothing_changes_and_the_error_is_told(load, records):
    messy = records.assign(fare=records["fare"].astype(str).mask(records.index < 500, "cash"))
    off, bare = (load(trips, calibrate=False) for trips in (messy, records[["origin", "destination", "start_time"]]))
    with collect_notes() as notes:
        ours, theirs = (MenusSettings().generate(one.city).pairs for one in (off, bare))
    pd.testing.assert_frame_equal(ours, theirs)
    assert "travel times are off from the durations" in notes_of(off)
    assert "calibrate" not in notes_of(bare)
    assert sum("mean fare" in note and "network.calibrate = true" in note for note in notes) == 1


def test_durations_in_the_wrong_unit_are_corrected(load, records, region):
    in_minutes = load(records.assign(trip_seconds=records["trip_seconds"] / 60))
    assert "trip_seconds was read as minutes" in notes_of(in_minutes)
    np.testing.assert_allclose(in_minutes.city.minutes, region.city.minutes, rtol=1e-3)


def test_durations_that_no_unit_explains_are_refused(load, records):
    with pytest.raises(ValueError, match=r"by trip_seconds in seconds.*no one other unit"):
        load(records.assign(trip_seconds=records["trip_seconds"] / 600))


def test_a_default_that_decides_pay_is_named(city):
    for settings, is_named in (({"driver_share": 0.1}, True), ({"driver_share": 0.1, "pay_floor": 4.5}, False)):
        with collect_notes() as notes:
            MenusSettings(**settings).generate(city)
        assert any("pay_floor" in note for note in notes) == is_named


def test_chicagos_taxis(real_data):
    trips = real_data / "trips/chicago_taxi_2022-04-01.parquet"
    box = [-87.95, 41.644, -87.524, 42.023]
    after = ingest(real_data / "tntp/chicago-regional", bbox=box, trips=trips, calibrate=True).about.calibration[
        "after"
    ]
    assert (after["error"] < 0.25, abs(after["bias_minutes"]) < 1.5) == (True, True)
