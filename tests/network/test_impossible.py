import numpy as np
import pandas as pd
import pytest
from samples import write_tntp

from ridelab.network import InputError, ingest

KM = 1.7  # the straight line from zone 1 to 2 is 1.39
START = pd.Timestamp("2024-03-15 08:00") + pd.to_timedelta(np.arange(60), "min")


@pytest.fixture
def load(tmp_path):
    def read(columns, **settings):
        ends = {} if "pickup_lon" in columns else {"origin": [1, 2] * 30, "destination": [2, 1] * 30}
        pd.DataFrame({**ends, "start_time": START, **columns}).to_csv(tmp_path / "trips.csv", index=False)
        source = settings.pop("source", None) or write_tntp(tmp_path / "ring")
        return ingest(source, trips=tmp_path / "trips.csv", **settings)

    return read


def said(region):
    return " ".join(region.about.notes)


@pytest.mark.parametrize(
    ("header", "value", "unit"),
    [("trip_distance", 1000 * KM, "metres"), ("km", KM / 0.0003048, "feet"), ("trip_distance", KM, "km")],
)
def test_a_distance_in_another_unit_is_corrected(load, tmp_path, header, value, unit):
    (zones := tmp_path / "zones.csv").write_text("id,lon,lat\n1,-87.69,41.81\n2,-87.68,41.82\n")
    region = load({"duration": 300, header: value}, source="records", zones=zones)
    assert region.city.km[0, 1] == pytest.approx(KM, rel=0.01)
    assert f"{header} was read as {unit}" in said(region)


def test_miles_that_are_named_stay_miles(load):
    assert "was read as" not in said(load({"trip_distance": KM}, trip_columns={"miles": "trip_distance"}))


@pytest.mark.parametrize(
    ("header", "value", "unit"),
    [("duration", 5, "minutes"), ("duration", 3e5, "milliseconds"), ("minutes", 300, "seconds")],
)
def test_a_duration_in_another_unit_is_corrected(load, header, value, unit):
    region = load({header: value, "km": KM})
    assert region.city.recorded.duration == pytest.approx(300)
    assert f"{header} was read as {unit}" in said(region)


def test_both_units_may_be_wrong(load):
    region = load({"duration": 5, "trip_distance": 1000 * KM})
    assert "read as metres" in said(region)
    assert "read as minutes" in said(region)


def test_lengths_that_no_unit_explains_are_refused_where_they_would_be_used(load):
    columns = {"duration": 300, "km": 60}
    with pytest.raises(InputError, match=r"by km in km.*720 km/h.*network\.trip_columns"):
        load(columns, calibrate=True)
    region = load(columns)
    assert "not used" in said(region)
    assert region.city.recorded.duration == pytest.approx(300)


def test_stray_rows_condemn_no_column(load):
    assert "read as" not in said(load({"duration": [1, 300, 300] * 20, "km": [KM, KM, 9000] * 20}))


def test_swapped_coordinates_are_put_right(load):
    region = load({"pickup_lon": 41.81, "pickup_lat": -87.69, "dropoff_lon": -87.68, "dropoff_lat": 41.82})
    assert region.city.trips[0, 1] == 60
    assert "origins' longitudes and latitudes are swapped" in said(region)


def test_a_kind_of_vehicle_is_no_id(load):
    kinds = {"duration": 480, "vehicle": ["Sedan", "Van"] * 30}
    region = load(kinds)
    assert region.city.recorded.vehicle is None
    assert "many trips at once, with 240 minutes" in said(region)
    assert load(kinds, trip_columns={"vehicle": "vehicle"}).city.recorded.vehicle.max() == 1
    assert load(kinds | {"vehicle": list("abcdefghij") * 6}).city.recorded.vehicle.max() == 9
