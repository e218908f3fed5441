import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from streets import NODES, notes_of, triangle

from ridelab.network import InputError, ingest

SQUARES = [shapely.Point(point).buffer(0.004, cap_style="square") for point in NODES.values()]


@pytest.fixture
def load(tmp_path):
    def call(columns, trips, **settings):
        gpd.GeoDataFrame(columns, geometry=SQUARES, crs=4326).to_file(tmp_path / "zones.geojson")
        pd.DataFrame(trips, columns=["PULocationID", "DOLocationID"]).to_csv(tmp_path / "trips.csv", index=False)
        return ingest(triangle(tmp_path), zones=tmp_path / "zones.geojson", trips=tmp_path / "trips.csv", **settings)

    return call


def test_shapes_that_share_an_id_are_joined_and_row_numbers_are_no_ids(load):
    columns = {"OBJECTID": [1, 2, 3], "zone": ["Park", "Isles", "Isles"], "LocationID": [4, 103, 103]}
    region = load(columns, [(4, 103), (1, 3), (1, 2), (2, 3)])
    assert (region.city.zones.tolist(), region.city.trips.tolist()) == ([4, 103], [[0, 1], [0, 0]])
    assert region.zones.shapes[1].area == pytest.approx(2 * SQUARES[0].area)
    assert "its column 'LocationID'" in notes_of(region)


def test_the_column_is_chosen_by_the_trips_whatever_its_name(load):
    region = load({"id": [1, 2, 3], "ward": [7, 7, 9], "district_no": [9, 7, 8]}, [(7, 8), (8, 9)])
    assert region.city.zones.tolist() == [9, 7, 8]


def test_rows_are_numbered_only_if_asked(load):
    with pytest.raises(InputError, match=r"No column of zones\.geojson has the ids .* 'row_number'"):
        load({"name": list("abc"), "FID": [1, 2, 3]}, [(1, 3)])
    assert load({"name": list("abc")}, [(1, 3)], zone_id="row_number").city.trips[0, 2] == 1


@pytest.mark.parametrize(("ids", "trip"), [(["06075", "06076", "16077"], (6075, 16077)), ([7, 8, 9], ("007", "09"))])
def test_leading_zeros_do_not_matter(load, ids, trip):
    city = load({"GEOID": ids}, [trip]).city
    assert (city.zones.tolist(), city.trips[0, 2]) == (ids, 1)


@pytest.mark.parametrize("settings", [{}, {"zone_id": "tract"}])
@pytest.mark.parametrize("as_wkt", [False, True])
def test_zones_in_a_table(tmp_path, settings, as_wkt):
    places = (
        {"the_geom": shapely.to_wkt(SQUARES)}
        if as_wkt
        else dict(zip(("lon", "lat"), zip(*NODES.values(), strict=True), strict=True))
    )
    pd.DataFrame({"tract": [3, 1, 2]} | places).to_csv(tmp_path / "zones.csv", index=False)
    (tmp_path / "od.csv").write_text("origin,destination,trips\n1,2,5\n")
    city = ingest(triangle(tmp_path), zones=tmp_path / "zones.csv", demand=tmp_path / "od.csv", **settings).city
    assert (city.zones.tolist(), city.trips[1, 2]) == ([3, 1, 2], 5)


@pytest.mark.parametrize("name", ["zones.gpkg", "zones.zip"])
def test_layers_are_named_and_can_be_chosen(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "zones.zip", "w") as archive:
        for layer, count in (("districts", 2), ("taz", 3)):
            shapes = gpd.GeoDataFrame({"id": range(count)}, geometry=SQUARES[:count], crs=4326)
            shapes.to_file(tmp_path / "zones.gpkg", layer=layer)
            shapes.to_file(tmp_path / f"{layer}.shp")
            for part in tmp_path.glob(f"{layer}.*"):
                archive.write(part, f"inner/{part.name}")
    first = ingest(triangle(tmp_path), zones=tmp_path / name)
    assert (len(first.zones), "has the layers districts, taz" in notes_of(first)) == (2, True)
    assert len(ingest(triangle(tmp_path), zones=tmp_path / name, zone_layer="taz").zones) == 3
    assert len(ingest(triangle(tmp_path), boundary=tmp_path / name, boundary_layer="taz").zones) == 3
    with pytest.raises(InputError, match=r"zone_layer: .* no layer 'tas'\. Did you mean 'taz'"):
        ingest(triangle(tmp_path), zones=tmp_path / name, zone_layer="tas")


def test_a_boundary_with_a_spike_and_a_box_that_misses_it(tmp_path):
    spiked = [(9.99, 49.99), (10.02, 49.99), (10.02, 50.01), (10.5, 50.5), (10.02, 50.01), (9.99, 50.01)]
    gpd.GeoSeries([shapely.Polygon(spiked)], crs=4326).to_file(boundary := tmp_path / "boundary.geojson")
    assert ingest(triangle(tmp_path), boundary=boundary).city.zones.tolist() == [1, 2]
    for source in (triangle(tmp_path), "osm"):
        with pytest.raises(InputError, match="do not overlap"):
            ingest(source, boundary=boundary, bbox=[10.2, 50.2, 10.4, 50.4], overpass_url="unset://")


def test_new_yorks_zones_whole_or_cut_and_renumbered(real_data, tmp_path):
    whole, trips = real_data / "geo/nyc_taxi_zones/taxi_zones.shp", real_data / "trips/nyc_green_2023-03.parquet"
    cut = gpd.read_file(whole).query("borough == 'Manhattan'")
    cut.assign(OBJECTID=range(1, len(cut) + 1)).to_file(tmp_path / "cut.gpkg")
    same = ["lpep_pickup_datetime", "lpep_dropoff_datetime", "PULocationID", "DOLocationID", "fare_amount"]
    without_refunds = pd.read_parquet(trips).query("fare_amount >= 0").drop_duplicates(same)
    counts = without_refunds.groupby(["PULocationID", "DOLocationID"]).size().unstack(fill_value=0)
    for zones, column in ((whole, "OBJECTID"), (tmp_path / "cut.gpkg", "LocationID")):
        region = ingest(real_data / "osm/manhattan.graphml", zones=zones, trips=trips)
        ids = region.city.zones
        assert f"its column {column!r}" in notes_of(region)
        assert region.city.trips.tolist() == counts.reindex(index=ids, columns=ids, fill_value=0).to_numpy().tolist()
