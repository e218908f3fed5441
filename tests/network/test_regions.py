import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from samples import FLOW, write_tntp

from ridelab.network import City, InputError, ingest, read_city, write_region


def test_a_box_cuts_zones_but_not_paths(tmp_path):
    city = ingest(write_tntp(tmp_path), bbox=[-87.695, 41.8, -87.675, 41.83]).city
    assert city.zones.tolist() == [1, 2]
    assert city.minutes.tolist() == [[0, 10], [7, 0]]
    assert city.trips.tolist() == [[0, 100], [50, 0]]


def test_a_box_with_no_zones_says_where_they_are(tmp_path):
    with pytest.raises(InputError, match=r"network.bbox .* holds no zones; they lie in \[-87.69, 41.8"):
        ingest(write_tntp(tmp_path), bbox=[41, -88, 42, -87])


def test_demand_is_estimated_without_a_table_or_on_request(tmp_path):
    for region in (
        ingest(write_tntp(tmp_path / "a", flow=FLOW, trips=None)),
        ingest(write_tntp(tmp_path / "b", flow=FLOW), demand="flows"),
    ):
        assert region.about.demand == "estimated from link flows"
        np.testing.assert_allclose(region.city.trips, [[0, 100, 0], [50, 0, 0], [0, 0, 0]], atol=1e-6)


def test_the_estimate_is_close_to_chicago_sketchs_real_table(real_data):
    real, estimate = (ingest(real_data / "tntp/Chicago-Sketch", demand=kind).city.trips for kind in ("table", "flows"))
    np.fill_diagonal(real, 0)
    assert np.corrcoef(real.ravel(), estimate.ravel())[0, 1] > 0.95
    assert np.minimum(real, estimate).sum() / real.sum() > 0.88
    np.testing.assert_allclose(estimate.sum(axis=1), real.sum(axis=1), rtol=1e-3, atol=0.1)


def test_trips_are_drawn_by_demand_and_never_within_a_zone():
    minutes = np.array([[0, 1, np.nan], [1, 0, 1], [1, 1, 0]])
    city = City(np.arange(3), minutes, minutes, trips=np.array([[9.0, 1, 9], [3, 9, 0], [0, 6, 9]]))
    origins, destinations = city.draw_trips(20_000, np.random.default_rng(1))
    shares = np.bincount(3 * origins + destinations, minlength=9) / 20_000
    np.testing.assert_allclose(shares, [0, 0.1, 0, 0.3, 0, 0, 0, 0.6, 0], atol=0.01)
    assert np.count_nonzero(shares) == 3


def test_tables_round_trip_as_geoparquet(tmp_path):
    region = ingest(write_tntp(tmp_path / "in"))
    write_region(region, tmp_path)
    links = gpd.read_parquet(tmp_path / "links.parquet")
    assert links.crs == "EPSG:4326"
    assert np.ravel(links.geometry[0].coords) == pytest.approx([-87.69, 41.81, -87.66, 41.81])
    assert list(links)[:4] == ["from_node", "to_node", "minutes", "km"]
    skims = pd.read_parquet(tmp_path / "skims.parquet").set_index(["origin", "destination"])
    assert (len(skims), skims.loc[(2, 1), "minutes"]) == (9, 7)
    city = read_city(tmp_path)
    for name in ("zones", "minutes", "km", "trips", "lonlat"):
        np.testing.assert_array_equal(getattr(city, name), getattr(region.city, name))
