"""What is kept of each trip, which dates are whole, how times were rounded, and what the records hide."""

import json

import numpy as np
import pandas as pd
import pytest
from streets import notes_of

from ridelab.flows.runs.summary import hidden_lines, network_line
from ridelab.network import ingest, storage
from ridelab.network.records import kept, thinned
from ridelab.network.storage import describe_region, read_city, write_region

MARCH = pd.Timestamp("2024-03-04")
DAY = 86_400


def at(seconds):
    return MARCH + pd.to_timedelta(seconds, "s")


@pytest.fixture
def load(tmp_path):
    def read(columns, **settings):
        ends = {} if "origin_lon" in columns else {"origin": 1, "destination": 2}
        pd.DataFrame(ends | columns).to_csv(tmp_path / "trips.csv", index=False)
        return ingest("demo-city", trips=tmp_path / "trips.csv", **settings)

    return read


@pytest.mark.parametrize(
    "duration",
    [
        {"trip_seconds": [90, None, -60, 600]},
        {"minutes": [1.5, None, -1, 10]},
        {"dropoff_datetime": at([1090, None, 940, 1600])},
        {"trip_seconds": [90, None, -60, 600], "dropoff_datetime": at([5000] * 4)},
    ],
)
def test_vehicles_durations_and_waits_are_kept_and_stored(load, tmp_path, monkeypatch, duration):
    monkeypatch.setattr(storage, "_ROWS_A_GROUP", 3)
    others = {"taxi_id": ["z", "NA", "a", "z"], "request_datetime": at([700, 1000, None, 1001])}
    region = load({"start_time": at([1000] * 4)} | others | duration)
    assert write_region(region, tmp_path / "city")["has_vehicles"]
    for trips in (region.city.recorded, read_city(tmp_path / "city").recorded):
        assert [column.dtype for column in trips] == ["i2", "i2", "u4", "f4", "i4", "f4", "f4"]
        assert trips.second.tolist() == [MARCH.timestamp() + 1000] * 4
        assert trips.vehicle.tolist() == [0, -1, 1, 0]
        np.testing.assert_array_equal(trips.duration, [90, np.nan, np.nan, 600])
        np.testing.assert_array_equal(trips.waited, [300, 0, np.nan, np.nan])


def test_what_the_file_lacks_is_none(load, tmp_path):
    assert not write_region(load({"start_time": at([10, 20])}), tmp_path / "city")["has_vehicles"]
    trips = read_city(tmp_path / "city").recorded.take(np.array([False, True]))
    assert (len(trips.second), trips.vehicle, trips.duration, trips.waited) == (1, None, None, None)


def test_a_vehicle_keeps_its_number_across_files_that_write_it_differently(tmp_path):
    (tmp_path / "trips").mkdir()
    for name, ids in (("a", [9, 7]), ("b", ["x", "7.0"]), ("c", None), ("d", [None, 9.0])):
        columns = {"origin": 1, "destination": 2, "start_time": at([10, 20])} | ({"taxi_id": ids} if ids else {})
        pd.DataFrame(columns).to_parquet(tmp_path / "trips" / f"{name}.parquet")
    assert ingest("demo-city", trips=tmp_path / "trips").city.recorded.vehicle.tolist() == [0, 1, 2, 1, -1, -1, -1, 0]


def test_dates_that_find_no_room_are_named(load, monkeypatch):
    monkeypatch.setattr(kept, "MAX_KEPT", 25)
    region = load({"start_time": at(np.arange(40) * DAY // 10 + 7)})
    assert region.city.dates == ["2024-03-06", "2024-03-07"]
    assert "the 20 trips of its first dates are left out" in notes_of(region)


@pytest.mark.parametrize(
    ("first_hour", "last_hour", "whole"),
    [
        (0, 96, [4, 5, 6, 7]),
        (0, 94, [4, 5, 6]),
        (0, 73, [4, 5, 6]),
        (12, 96, [5, 6, 7]),
        (12, 84, [5, 6]),
        (9, 15, [4]),
        (0, 36, [4]),
        (18, 36, [5]),
    ],
)
def test_dates_that_are_cut_short_are_not_whole(load, first_hour, last_hour, whole):
    seconds = np.random.default_rng(0).integers(3600 * first_hour, 3600 * last_hour, 40 * (last_hour - first_hour))
    region = load({"start_time": at(seconds)})
    assert region.city.whole_dates == describe_region(region)["whole_dates"] == [f"2024-03-0{day}" for day in whole]


@pytest.mark.parametrize("trips_a_date", [8, 1000])
def test_a_service_that_rests_at_night_has_whole_dates(load, trips_a_date):
    seconds = np.random.default_rng(0).integers(7 * 3600, 19 * 3600, (trips_a_date, 3)) + DAY * np.arange(3)
    assert len(load({"start_time": at(seconds.ravel())}).city.whole_dates) == 3


def rounded_trips(way, others, header="start_time"):
    rng = np.random.default_rng(0)
    start, duration = rng.integers(3600, 80_000, 500), rng.integers(120, 1500, 500)

    def rounded(seconds):
        return at({"nearest": (seconds + 450) // 900 * 900, "down": seconds // 900 * 900, "not": seconds}[way])

    columns = {
        "duration": ("duration", duration),
        "end": ("end_time", at(start + duration)),
        "rounded end": ("end_time", rounded(start + duration)),
        "request": ("request_time", at(start - rng.integers(60, 600, 500))),
    }
    return {header: rounded(start)} | dict(columns[name] for name in others)


@pytest.mark.parametrize("way", ["nearest", "down", "not"])
@pytest.mark.parametrize("others", [("duration", "end"), ("end",), ("request",)])
def test_an_exact_time_shows_the_rounding(load, way, others):
    assert load(rounded_trips(way, others)).city.rounded_to_nearest == (way == "nearest")


def test_where_nothing_shows_it_the_source_or_the_setting_decides(load):
    alike = ("duration", "rounded end")
    unknown = load(rounded_trips("nearest", alike))
    assert not unknown.city.rounded_to_nearest
    assert "Set network.rounding" in notes_of(unknown)
    assert load(rounded_trips("nearest", alike), rounding="nearest").city.rounded_to_nearest
    chicago = rounded_trips("nearest", alike, "Trip Start Timestamp")
    assert load(chicago).city.rounded_to_nearest
    assert not load(chicago, rounding="down").city.rounded_to_nearest
    assert not load(rounded_trips("down", ("duration", "end"), "Trip Start Timestamp")).city.rounded_to_nearest
    exact = load(rounded_trips("not", (), "Trip Start Timestamp"), rounding="nearest")
    assert not exact.city.rounded_to_nearest
    assert "network.rounding has no effect" in notes_of(exact)


def test_the_stored_trips_change_with_their_rounding_but_not_with_a_dropped_row(load, tmp_path):
    def stored(columns, rounding):
        write_region(load(columns, rounding=rounding), tmp_path / "city")
        assert read_city(tmp_path / "city").rounded_to_nearest == (rounding == "nearest")
        return (tmp_path / "city" / storage.TRIPS_FILE).read_bytes()

    trips = {"origin": [1] * 6, "start_time": at(900 * np.arange(6)), "vehicle": list("abcabc")}
    longer = {"origin": [None] + [1] * 6, "start_time": at(900 * np.arange(-1, 6)), "vehicle": list("cabcabc")}
    assert stored(trips, "down") == stored(longer, "down") != stored(trips, "nearest")


def test_dropped_rows_and_fares_count_only_in_the_hours_asked_for(load, tmp_path):
    trips = {"origin": [1, 1, 1, None, None, 1], "start_time": at([30_000] * 4 + [50_000] * 2)}
    region = load(trips | {"fare": [10, 20, -5, 30, 500, 500]}, hours=[8])
    write_region(region, tmp_path / "city")
    network = json.loads((tmp_path / "city" / "network.json").read_text())
    assert [network["hidden"][key] for key in ("rows_share", "fares_share", "centres_share")] == [0.25, 0.5, 1]
    assert "hold 50% of the fares" in notes_of(region)
    assert "25% of the records' rows could not be used, with 50% of the fares." in network_line(network)
    assert load(trips).about.hidden["fares_share"] is None
    assert hidden_lines({}) == hidden_lines(describe_region(ingest("demo-city"))) == []


@pytest.mark.parametrize(("coarse", "fine", "exact"), [(0, 0, 900), (0, 900, 0), (900, 0, 0), (300, 300, 300)])
def test_centres_of_large_areas_are_told_from_small_ones_and_from_exact_places(load, monkeypatch, coarse, fine, exact):
    monkeypatch.setattr(thinned, "MAX_ROWS", 400)
    rng, middle = np.random.default_rng(0), ingest("demo-city").city.lonlat.mean(axis=0)
    km = [2.0 * rng.integers(-1, 2, (coarse, 4)), 0.1 + 0.3 * rng.integers(0, 3, (fine, 4))]
    degrees = np.vstack([*km, rng.uniform(-2, 2, (exact, 4))]) / 111.2 + np.tile(middle, 2)
    region = load(dict(zip(("origin_lon", "origin_lat", "destination_lon", "destination_lat"), degrees.T, strict=True)))
    expected = {"rows_share": 0, "fares_share": None, "centres_share": coarse / 900, "centres_km": 2 if coarse else 0}
    assert region.about.hidden == pytest.approx(expected, abs=0.01)
    assert ("centres of large areas" in notes_of(region)) == bool(coarse)
    assert ("about 2.0 km apart" in network_line(describe_region(region))) == bool(coarse)


def test_with_no_roads_the_rounding_and_what_is_hidden_are_known_too(tmp_path):
    origin, destination = np.random.default_rng(0).integers(1, 5, (2, 500))
    trips = pd.DataFrame(rounded_trips("nearest", ("duration", "end")) | {"origin": origin, "destination": destination})
    trips.loc[:49, "origin"] = None
    trips.to_csv(tmp_path / "trips.csv", index=False)
    region = ingest("records", trips=tmp_path / "trips.csv", calibrate=True)
    assert region.city.rounded_to_nearest
    expected = {"rows_share": 0.1, "fares_share": None, "centres_share": 1, "centres_km": None}
    assert region.about.hidden == pytest.approx(expected)
    assert hidden_lines(describe_region(region))[1].endswith("known only by the centres of areas.")
