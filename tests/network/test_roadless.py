"""`source = "records"`, on records whose laws are known."""

import numpy as np
import pandas as pd
import pytest
from made_up_records import trip_records, true_minutes

from ridelab.network import InputError, ingest, read_city, write_region

CENTRE, KM_A_DEGREE = np.array([10.0, 45.0]), np.array([78.63, 111.19])
AIRPORT = np.array([25.0, 0.0])
DETOUR = 1.4


def law(km):
    return 4 * km**0.7


def lonlat(xy):
    return CENTRE + np.asarray(xy) / KM_A_DEGREE


def xy_of(city):
    return (city.lonlat - CENTRE) * KM_A_DEGREE


def between(start, end):
    km = DETOUR * np.maximum(np.linalg.norm(start - end, axis=1), 0.3)
    places = np.hstack([lonlat(start), lonlat(end)])
    trips = pd.DataFrame(places, columns=["origin_lon", "origin_lat", "destination_lon", "destination_lat"])
    return trips.assign(km=km, minutes=law(km) * np.random.default_rng(1).lognormal(0, 0.1, len(km)))


def town(count=3000):
    """A square of 8 km, with one trip in a hundred to an airport."""
    rng = np.random.default_rng(0)
    start, end = rng.uniform(-4, 4, (2, count, 2))
    end[::100] = AIRPORT + rng.normal(0, 0.1, end[::100].shape)
    return between(start, end)


def street(zones=10):
    """Zones in a row, 5 minutes and 2 km apart, with trips only to the next one, and only one way."""
    origin = np.repeat(np.arange(1, zones), 5)
    return pd.DataFrame({"origin": origin, "destination": origin + 1, "minutes": 5.0, "km": 2.0})


def plus(trips, *rows):
    return pd.concat([trips, pd.DataFrame(rows, columns=trips.columns)], ignore_index=True)


def said(region, words):
    return any(words in note for note in region.about.notes)


@pytest.fixture
def region_of(tmp_path):
    def read(trips, **settings):
        trips.to_parquet(tmp_path / "trips.parquet")
        return ingest("records", trips=tmp_path / "trips.parquet", **settings)

    return read


@pytest.mark.parametrize("calibrate", [False, True])
def test_the_detour_and_speed_are_recovered(region_of, calibrate):
    city = region_of(town(), calibrate=calibrate).city
    km = DETOUR * np.linalg.norm(xy_of(city)[:, None] - xy_of(city), axis=2)
    apart = km > 0
    assert city.km[apart] == pytest.approx(km[apart], rel=0.03)
    assert np.percentile(np.abs(city.minutes[apart] / law(km[apart]) - 1), 90) < 0.08
    assert np.all((np.diagonal(city.minutes) > 1) & (np.diagonal(city.minutes) < 8) & (np.diagonal(city.km) > 0))


def test_an_airport_gets_a_zone_and_junk_gets_none(region_of):
    junk = between(np.zeros((4, 2)), np.array([[14, 3], [-60, 0], [900, 900], [0, 30]]))
    stuck = [(1.0, 1.0, *CENTRE, 3.0, 9.0)] * 20 + [(0.0, 0.0, 0.0, 0.0, 3.0, 9.0), (*CENTRE, 400.0, 95.0, 3.0, 9.0)]
    region = region_of(plus(pd.concat([town(), junk]), *stuck), zones=20)
    xy = xy_of(region.city)
    outside = xy[np.abs(xy).max(axis=1) > 4]
    assert len(xy) == 20
    assert outside == pytest.approx(AIRPORT[None], abs=0.1)
    assert region.about.records["used"] == 3000


def test_zones_are_seeded_and_fewer_for_a_small_file(region_of):
    one, again, small = (region_of(town(count)).city for count in (12_000, 12_000, 200))
    assert np.array_equal(one.lonlat, again.lonlat)
    assert len(one.zones) == 150
    assert 10 < len(small.zones) < 30


def test_few_places_are_the_zones_and_round_trips_do_not_count_as_inside(region_of):
    places = np.array([[east, north] for north in range(4) for east in range(4)] + [AIRPORT], float)
    trips = between(*places[np.random.default_rng(0).integers(len(places), size=(2, 3000))])
    airport = tuple(lonlat(AIRPORT))
    city = region_of(plus(trips, *[(*airport, *airport, 30.0, 40.0)] * 40), calibrate=True).city
    assert xy_of(city) == pytest.approx(places[np.lexsort(places.T)])
    assert np.diagonal(city.minutes) == pytest.approx(law(DETOUR * 0.3), rel=0.25)


def test_a_box_keeps_the_trips_inside_it(region_of):
    trips = town()
    region = region_of(trips, bbox=[*lonlat([0, -4]), *lonlat([4, 4])])
    inside = trips[["origin_lon", "destination_lon"]].apply(lambda lon: lon.between(10, lonlat([4, 0])[0])).all(axis=1)
    assert region.about.records["used"] == inside.sum()
    assert np.all(xy_of(region.city)[:, 0] > 0)


def test_a_file_of_zones_places_ids(region_of, tmp_path):
    east, north = lonlat([[2 / DETOUR * zone, 0] for zone in range(11)]).T
    pd.DataFrame({"zone": range(1, 12), "lon": east, "lat": north}).to_csv(tmp_path / "zones.csv", index=False)
    city = region_of(street(), zones=tmp_path / "zones.csv").city
    assert city.zones.tolist() == list(range(1, 12))
    assert (city.km[0, 10], city.minutes[0, 10]) == pytest.approx((20, 50), rel=0.01)


def test_the_reverse_direction_and_chains_fill_every_pair(region_of):
    city, steps = region_of(street()).city, np.abs(np.arange(10)[:, None] - np.arange(10))
    assert city.minutes[steps > 0] == pytest.approx(5 * steps[steps > 0])
    assert city.km[steps > 0] == pytest.approx(2 * steps[steps > 0])
    assert city.lonlat is None


def test_one_bad_record_makes_no_short_cut(region_of):
    city = region_of(plus(street(), (2, 9, 2.0, 0.5), (4, 5, 170.0, 60.0))).city
    assert city.minutes[0, 9] > 0.7 * 45
    assert city.minutes[3, 4] == pytest.approx(5)


def test_no_chain_passes_through_an_id_for_unknown_places(region_of):
    longer = [(zone, zone + 5, 25.0, 10.0) for zone in range(1, 6)] + [(zone, zone + 6, 30.0, 12.0) for zone in (1, 2)]
    region = region_of(plus(street(), *3 * (longer + [(zone, 99, 3.0, 1.0) for zone in range(1, 11)])))
    assert region.city.minutes[0, 9] == pytest.approx(45)
    assert said(region, "passes through them: 99.")


def test_zones_that_nothing_joins_are_named(region_of):
    region = region_of(plus(street(), (20, 21, 5.0, 2.0)))
    assert np.isnan(region.city.minutes).sum() == 2 * 2 * 10
    assert said(region, "no path between them: 20, 21.")


def test_ids_recover_a_city_by_hour_and_are_stored(region_of, city, tmp_path):
    write_region(region_of(trip_records(city, 20_000), calibrate=True), tmp_path / "out")
    learnt = read_city(tmp_path / "out")
    origin, destination = city.draw_trips(2000, np.random.default_rng(5))
    cell = tuple(np.searchsorted(learnt.zones, city.zones[end]) for end in (origin, destination))
    assert np.isfinite(learnt.minutes).all()
    for hour in (10, 17):
        truth = true_minutes(city, origin, destination, hour)
        assert np.median(np.abs(learnt.minutes_at(hour)[cell] / truth - 1)) < 0.12


@pytest.mark.parametrize("calibrate", [False, True])
def test_the_reported_error_has_not_seen_its_trips(region_of, calibrate):
    """Each pair has one trip, of a random time. Only a model that saw a trip could come close to it."""
    origin, destination = np.triu_indices(40, 1)
    minutes = np.random.default_rng(0).lognormal(3, 0.5, len(origin))
    trips = pd.DataFrame({"origin": origin, "destination": destination, "minutes": minutes})
    region = region_of(trips, calibrate=calibrate)
    assert np.median(np.abs(region.city.minutes[origin, destination] / minutes - 1)) < 0.1
    assert region.about.calibration["after" if calibrate else "before"]["error"] > 0.25


@pytest.mark.parametrize("trips", [town(300), street()], ids=["coordinates", "ids"])
def test_without_durations_the_speed_is_assumed_and_said(region_of, trips):
    region = region_of(trips.drop(columns="minutes"), calibrate=True, congestion=2)
    assert region.city.minutes == pytest.approx(2 * 3 * region.city.km)
    assert region.about.times == "assumed, at 20 km/h × 2"
    assert said(region, "assumed to go at 20 km/h")


@pytest.mark.parametrize("trips", [town()[1:2], street()[:1]], ids=["coordinates", "ids"])
def test_one_trip_is_enough(region_of, trips):
    city = region_of(trips, calibrate=True).city
    assert city.minutes[[0, 1], [1, 0]] == pytest.approx(trips["minutes"].iloc[0], rel=0.01)


@pytest.mark.parametrize(
    "setting", [{"bbox": [0, 0, 1, 1]}, {"zones": 5}, {"crs": "EPSG:4326"}, {"time_unit": "hours"}]
)
def test_settings_with_no_effect_are_named(region_of, setting):
    assert said(region_of(street(), **setting), f"network.{next(iter(setting))} has no effect")


@pytest.mark.parametrize(
    ("trips", "settings", "message"),
    [
        (street()[["origin", "destination"]], {}, "nothing says how far apart"),
        (street()[["origin", "destination"]].assign(trips=3), {}, "counts trips between zones"),
        (town(50) * 1000, {}, "not longitude and latitude"),
        (town(50) * 0, {}, "no trip with coordinates"),
        (town(50), {"bbox": [0, 0, 1, 1]}, "Correct network.bbox"),
        (between(np.ones((9, 2)), np.ones((9, 2))), {}, "at one place"),
        (town(50)[["km", "minutes"]], {}, "network.trip_columns"),
    ],
)
def test_records_that_cannot_make_a_city_are_refused(region_of, trips, settings, message):
    with pytest.raises(InputError, match=message):
        region_of(trips, **settings)


def test_trips_are_needed():
    with pytest.raises(InputError, match=r"network\.trips names none"):
        ingest("records")
