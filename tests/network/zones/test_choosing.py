import geopandas as gpd
import numpy as np
import pytest
import shapely

from ridelab.network import InputError, ingest
from ridelab.network.geometry import great_circle_km
from ridelab.network.zones.snapping import Snapper

WEST, EAST = shapely.box(-30.01, -0.01, -29.92, 0.17), shapely.box(-29.92, -0.01, -29.83, 0.17)


@pytest.fixture(scope="module")
def streets():
    return ingest("demo-city").roads.to_networkx()


def test_a_count_of_zones_is_spread_over_the_streets(streets):
    region = ingest(streets, zones=36)
    assert len(set(region.zones.ids)) == 36
    # Ideally each has a square of 3 km, whose corners are 2.1 km away.
    assert great_circle_km(region.roads.points[:, None], region.city.lonlat).min(axis=1).max() < 2.8


def test_zones_avoid_streets_that_cannot_be_left(streets):
    graph = streets.copy()
    graph.remove_edges_from(list(graph.out_edges(1)))
    city = ingest(graph, zones=5000).city
    assert len(city.zones) == len(graph) - 1
    assert not np.isnan(city.minutes).any()


@pytest.mark.parametrize("name", ["areas.geojson", "areas.gpkg", "areas.shp", "areas.parquet"])
def test_polygons_in_any_format_and_system_are_zones_or_a_boundary(streets, tmp_path, name):
    far = shapely.box(-29, 0, -28.9, 0.1)
    areas = gpd.GeoDataFrame({"Name": ["west", "east", "far"]}, geometry=[WEST, EAST, far], crs=4326).to_crs(3857)
    write = gpd.GeoDataFrame.to_parquet if name.endswith("parquet") else gpd.GeoDataFrame.to_file
    write(areas, tmp_path / name)
    region = ingest(streets, zones=tmp_path / name)
    assert region.city.zones.tolist() == ["west", "east"]
    assert shapely.contains_xy([WEST, EAST], *region.city.lonlat.T).all()
    write(areas[:1], tmp_path / name)
    assert len(ingest("demo-city", boundary=tmp_path / name).zones) == 72


def test_points_from_a_table(streets, tmp_path):
    (tmp_path / "stops.csv").write_text("Name;Longitude;Latitude\nport;-30,0;0,001\nmill;-29,9;0,1\n")
    city = ingest(streets, zones=tmp_path / "stops.csv").city
    assert city.zones.tolist() == ["port", "mill"]
    assert great_circle_km(city.lonlat, np.array([[-30, 0.001], [-29.9, 0.1]])).max() < 0.4


def test_too_many_zones_are_refused_at_once():
    with pytest.raises(InputError, match="over the limit of 10,000"):
        ingest("demo-city", zones=10_001)


def test_snapping_many_points_equals_brute_force():
    rng = np.random.default_rng(0)
    zones, points = rng.uniform(0, 0.1, (60, 2)), rng.uniform(-0.06, 0.16, (60_000, 2))
    found, km = Snapper(zones).zones_of(*points.T), great_circle_km(points[:, None], zones)
    inside = found >= 0
    np.testing.assert_allclose(km[inside, found[inside]], km[inside].min(axis=1), rtol=1e-4)
    assert km[~inside].min() > 0.5
    assert not inside[km.min(axis=1) > 6].any()
