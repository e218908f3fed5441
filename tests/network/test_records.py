import numpy as np
import pandas as pd
import pytest
from samples import write_tntp

from ridelab.network import InputError, ingest

ONE, TWO = "-87.6901,41.8101", "-87.6799,41.82"  # beside zones 1 and 2
HEADER = "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude,tpep_pickup_datetime"
# A Friday morning, a Friday evening and a Saturday evening.
TIMES = pd.to_datetime(["2024-03-15 08:05", "2024-03-15 18:30", "2024-03-16 18:45"])


def records(times=None, header=HEADER):
    times = TIMES if times is None else times
    trips = [
        f"{ends},{time}" for ends, time in zip((f"{ONE},{TWO}", f"{ONE},{TWO}", f"{TWO},{ONE}"), times, strict=True)
    ]
    dropped = [f"{ends},{times[0]}" for ends in (f",,{TWO}", f"{ONE},0,0", f"{ONE},-73.9,40.7")]
    return "\n".join([header, *trips, *dropped])


@pytest.fixture
def load(tmp_path):
    def read(text, key="trips", **settings):
        (tmp_path / "trips.csv").write_text(text)
        return ingest(write_tntp(tmp_path / "ring"), **{key: tmp_path / "trips.csv"}, **settings)

    return read


def test_rows_are_snapped_counted_and_profiled(load):
    region = load(records())
    assert region.city.trips.tolist() == [[0, 2, 0], [1, 0, 0], [0, 0, 0]]
    assert region.about.records == {"used": 3, "with no coordinates": 1, "at 0/0": 1, "outside the area": 1}
    assert region.city.hourly[[8, 18]] == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    "times",
    [
        *[
            TIMES.strftime(form)
            for form in ("%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M", "%d/%m/%Y %H:%M", "%d.%m.%Y %H:%M")
        ],
        *[
            TIMES.strftime(form)
            for form in ("%Y-%m-%dT%H:%M:%S.000", "%Y-%m-%dT%H:%M:%S-05:00", "%Y-%m-%d %H:%M:%S UTC")
        ],
        *[TIMES.strftime(form) for form in ("%Y %b %d %I:%M:%S %p", '"%B %d, %Y %H:%M"', "%d-%b-%Y %H:%M")],
        *[[f"{time.timestamp() * scale:.0f}" for time in TIMES] for scale in (1, 1e3, 1e9)],
        [time.timestamp() / 86_400 + 25_569 for time in TIMES],
    ],
)
def test_dates_as_people_write_them(load, times):
    region = load(records(times), hours=[18], weekdays=["Friday"])
    assert region.city.trips[0, 1] == region.city.trips.sum() == 1
    assert (region.about.records["in other hours"], region.about.records["on other weekdays"]) == (1, 1)


@pytest.mark.parametrize("gap", ["", "  ", "NA", "null"])
@pytest.mark.parametrize("times", [[int(time.timestamp()) for time in TIMES], TIMES.strftime("%Y-%m-%d %H:%M")])
def test_a_time_may_be_missing_among_any_others(load, times, gap):
    region = load(records([times[0], gap, f" {times[2]} "]), hours=[18], timezone="UTC")
    assert region.city.trips[1, 0] == region.city.trips.sum() == region.about.records["with no time"] == 1


def test_instants_move_to_the_time_zone(load):
    for times in ([int(time.timestamp()) for time in TIMES], TIMES.strftime("%Y-%m-%dT%H:%MZ")):
        assert np.flatnonzero(load(records(times), timezone="America/Chicago").city.hourly).tolist() == [3, 13]


def test_an_ambiguous_date_matters_only_for_weekdays(load):
    text = records(["03/01/2024 08:00"] * 3)
    assert load(text, hours=[8]).city.trips.sum() == 3
    with pytest.raises(InputError, match=r"row 1 .*month could be first or second. Set date_order"):
        load(text, weekdays=["fri"])
    assert load(text, weekdays=["wed"], date_order="dmy").city.trips.sum() == 3


def test_a_column_mapping_and_parquet(load, tmp_path):
    mapping = dict(
        zip(["origin_lon", "origin_lat", "destination_lon", "destination_lat", "start_time"], "abcde", strict=True)
    )
    from_csv = load(records(header="a,b,c,d,e"), trip_columns=mapping).city
    table = pd.read_csv(tmp_path / "trips.csv", parse_dates=["e"])
    table.assign(e=table["e"].dt.tz_localize("America/Chicago")).to_parquet(tmp_path / "trips.parquet")
    from_parquet = ingest(tmp_path / "ring", trips=tmp_path / "trips.parquet", trip_columns=mapping).city
    assert from_csv.trips.sum() == 3
    np.testing.assert_array_equal(from_parquet.trips, from_csv.trips)
    np.testing.assert_array_equal(from_parquet.hourly, from_csv.hourly)


@pytest.mark.parametrize("key", ["trips", "demand"])
def test_an_od_table(load, key):
    region = load("Origin;Destination;Trips\n1;2;2,5\n1;2;1\n3;1;4\n9;1;7\n", key)
    assert region.city.trips.tolist() == [[0, 3.5, 0], [0, 0, 0], [4, 0, 0]]
    assert any("7 of 14.5 trips lie outside" in note for note in region.about.notes)


def test_records_by_zone(load):
    region = load("origin,destination\n1,2\n1,2\n,2\n7,1\n")
    assert region.about.records == {"used": 2, "with no zone": 1, "outside the area": 1}


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("PULocationID,DOLocationID\n1,2\n", {}, "no pickup and drop-off coordinates"),
        (records(), {"hours": [3]}, "no usable trip .*3 in other hours"),
        (records(["soon"] * 3), {}, r"row 1 \(line 2\): start_time is 'soon', which is no date"),
        (records(["soon", 1710489900, 1710489900]), {}, r"start_time is 'soon'.* 4 of 6 rows are broken"),
        (records(["2024-02-30 10:00"] * 3), {}, "which is no date"),
        (records(), {"trip_columns": {"start_time": "when"}}, "has no column 'when'"),
        (records(header=HEADER + "x"), {"hours": [8]}, "no start time"),
    ],
)
def test_faults_are_named(load, text, settings, message):
    with pytest.raises(InputError, match=message):
        load(text, **settings)


def test_real_exports(real_data):
    sketch, taxi = real_data / "tntp/Chicago-Sketch", real_data / "trips/chicago_taxi_tfx.csv"
    rows = pd.read_csv(taxi).dropna(subset=["pickup_latitude", "dropoff_latitude"])
    city = ingest(sketch, trips=taxi).city
    np.testing.assert_allclose(city.hourly, np.bincount(rows["trip_start_hour"]) / len(rows))
    assert ingest(sketch, trips=real_data / "trips/chicago_tnp_portal.csv").city.trips.sum() == 714

    # The city's own community area of each pickup checks the snapping to polygons.
    areas = ingest(
        real_data / "tntp/chicago-regional", trips=taxi, zones=real_data / "geo/chicago_community_areas.geojson"
    )
    theirs = rows["pickup_community_area"].value_counts().reindex(areas.city.zones, fill_value=0)
    assert np.abs(areas.city.trips.sum(axis=1) - theirs).sum() < 0.01 * len(rows)
