"""Networks, matrices and zones as their tools write them, and what cannot be true of them."""

import json

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import shapely
from samples import write_gmns
from streets import NODES, notes_of, triangle

from ridelab.network import InputError, ingest

MINUTES = np.array([[0, 4, 7], [5, 0, 6], [8, 9, 0]], float)
PAIRS = [(o, d) for o in range(3) for d in range(3)]
PLACES = [(10, 50), (10.03, 50), (10.02, 50.03)]
NODE = "node_id,x_coord,y_coord,zone_id\n1,10,50,1\n2,10.014,50,2\n3,10.007,50.01,\n"


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def write_omx(path, matrices, **lookups):
    with h5py.File(path / "skims.omx", "w") as file:
        for group, arrays in (("data", matrices), ("lookup", lookups)):
            for name, values in arrays.items():
                file[f"{group}/{name}"] = values
    return path / "skims.omx"


def gmns(folder, link, node=NODE, demand=None):
    return ingest(write_gmns(folder, node=node, link=link, config="long_length,speed\nkm,kph\n", demand=demand))


def long_table(folder, header, time=1, length=0.5, first=1):
    rows = [f"{o + first},{d + first},{time * MINUTES[o, d]},{length * MINUTES[o, d]}" for o, d in PAIRS]
    return write(folder / "times.csv", "\n".join([header, *rows]))


@pytest.mark.parametrize(
    ("column", "road", "direct", "minutes"),
    [
        ("lanes", 2, 0, 8),
        ("lanes", 0, 0, 2.2),
        ("allowed_uses", "tcw", "wb", 8),
        ("allowed_uses", "auto", "NaN", 2.2),
        ("allowed_uses", "auto", "none", 8),
        ("allowed_us", "auto", "walk", 8),
        ("link_type_name", "primary", "tram", 8),
        ("facility_t", "primary", "Light Rail", 8),
    ],
)
def test_which_gmns_links_cars_may_use(tmp_path, column, road, direct, minutes):
    link = f"from_node_,to_node_id,directed,length,free_speed,{column}\n"
    link += f"1,3,0,1.4,21,{road}\n3,2,0,1.4,21,{road}\n1,2,0,1.1,30,{direct}\n"
    city = gmns(tmp_path, link, NODE.replace("50.01,", "50.01,NaN")).city
    assert (city.zones.tolist(), city.minutes[0, 1]) == ([1, 2], pytest.approx(minutes))


def test_aequilibraes_way_back_has_its_own_speed_and_a_blank_volume_is_no_trips(tmp_path):
    link = "link_id,from_node_id,to_node_id,directed,dir_flag,length,free_speed,allowed_uses\n"
    link += "1,1,2,0,1,1,60,c\n1,2,1,1,-1,1,20,c\n"
    city = gmns(tmp_path, link, demand="o_zone_id,d_zone_id,volume\n1,2,\n2,1,7\n").city
    np.testing.assert_allclose([city.minutes, city.trips], [[[0, 1], [3, 0]], [[0, 0], [7, 0]]])


def test_gmns_times_in_seconds_and_times_that_no_car_drives(tmp_path):
    link = "from_node_id,to_node_id,directed,length,free_flow_time\n1,2,0,1,120\n"
    assert gmns(tmp_path, link).city.minutes[0, 1] == pytest.approx(2)
    link = "from_node_id,to_node_id,directed,length,free_speed\n1,2,0,0,30\n1,3,0,1.4,30\n"
    assert "quicker than any car" in notes_of(gmns(tmp_path, link, NODE.replace("10.014", "10.1")))


def test_a_ramp_into_a_centroid_does_not_open_it(tmp_path):
    node = "node_id,zone_id\n1,1\n2,2\n3,3\n7,\n8,\n9,\n"
    link = "from_node_id,to_node_id,directed,length,free_speed\n7,8,0,6,60\n7,9,1,1,60\n9,2,1,0.1,60\n"
    link += "".join(f"{zone},{road},0,0.1,60\n" for zone, road in ((1, 7), (2, 7), (2, 8), (3, 8)))
    assert gmns(tmp_path, link, node).city.minutes[0, 2] == pytest.approx(6.2)


def test_tntp_units_that_the_coordinates_rule_out(tmp_path):
    rows = "".join(f"{tail} {head} 100 1100 90 0.15 4 0 0 1 ;\n" for tail, head in ((1, 2), (2, 1)))
    write(tmp_path / "a_net.tntp", f"<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 1\n<END OF METADATA>\n{rows}")
    write(tmp_path / "a_node.tntp", "node x y ;\n1 10 50 ;\n2 10.014 50 ;\n")
    city = ingest(tmp_path, crs="EPSG:4326").city
    assert (city.minutes[0, 1], city.km[0, 1]) == pytest.approx((1.5, 1.1))
    assert "times the straight lines" in notes_of(ingest(tmp_path, crs="EPSG:4326", length_unit="km"))


@pytest.mark.parametrize(
    ("header", "time", "length"),
    [
        ("from_id,to_id,travel_time_p50,km", 1, 0.5),
        ("from_index,to_index,time,distance", 60, 0.5),
        ("origin,destination,duration,distance", 60, 500),
        ("FROM_ID,TO_ID,DURATION_H,DIST_KM", 1 / 60, 0.5),
        ("OriginID,DestinationID,Total_TravelTime,Total_Kilometers", 1, 0.5),
        ("OriginOID,DestinationOID,Total_Time,Total_Distance", 1, 0.5 / 1.609344),
    ],
)
def test_routers_tables(tmp_path, header, time, length):
    region = ingest(long_table(tmp_path, header, time, length))
    np.testing.assert_allclose([region.city.minutes, region.city.km], [MINUTES, MINUTES / 2])
    assert "Caution" not in notes_of(region)


def test_units_that_the_table_leaves_open_are_asked_for(tmp_path):
    with pytest.raises(InputError, match="seconds and miles, or seconds and km"):
        ingest(long_table(tmp_path, "origin,destination,time,distance", 60))
    costs = long_table(tmp_path, "origin_id,destination_id,total_cost,entry_cost", 60)
    with pytest.raises(InputError, match="may be a time or a length"):
        ingest(costs)
    np.testing.assert_allclose(ingest(costs, time_unit="seconds").city.minutes, MINUTES)


def test_routers_answers(tmp_path):
    places = [{"location": place} for place in PLACES]
    osrm = {"durations": (60 * MINUTES).tolist(), "distances": (500 * MINUTES).tolist(), "sources": places}
    pairs = [[{"time": 60 * one, "distance": one / 2} for one in row] for row in MINUTES]
    for answer in (osrm, {"sources_to_targets": pairs, "units": "kilometers"}):
        city = ingest(write(tmp_path / "answer.json", json.dumps(answer))).city
        np.testing.assert_allclose([city.minutes, city.km], [MINUTES, MINUTES / 2])
    with pytest.raises(InputError, match="other sources than destinations"):
        ingest(write(tmp_path / "answer.json", json.dumps(osrm | {"destinations": places[::-1]})))


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,0,4,7\n2,5,0,6\n3,8,9,0\n",
        "Drives\n\nseconds;A;B;C;Total\nc;480,0;540;;1020\na;;240;420;660\nb;300;;360;660\nTotal;780;780;780;\n",
        '"1" "2" "3"\n"1" NA 4 7\n"2" 5 NA 6\n"3" 8 9 NA\n',
    ],
)
def test_squares(tmp_path, text):
    np.testing.assert_allclose(ingest(write(tmp_path / "times.csv", text)).city.minutes, MINUTES)


def test_a_square_of_trips_and_a_list_that_is_none(tmp_path):
    times, demand = long_table(tmp_path, "from,to,minutes,km"), tmp_path / "od.csv"
    for text in (",1,2,3\n1,,2,\n2,3,,\n3,1,,\n", "from,to,trips\n1,2,2\n2,1,3\n3,1,1\n"):
        assert ingest(times, demand=write(demand, text)).city.trips.tolist() == [[0, 2, 0], [3, 0, 0], [1, 0, 0]]
    assert ingest(times, demand=write(demand, "from,to,trips\n1,2,3\n2,1,3\n3,1,1\n")).city.trips.sum() == 7


def test_a_square_in_a_workbook_half_a_square_and_a_cut_one(tmp_path):
    pd.DataFrame(MINUTES, [5, 6, 7], [5, 6, 7]).to_excel(tmp_path / "times.xlsx")
    np.testing.assert_allclose(ingest(tmp_path / "times.xlsx").city.minutes, MINUTES)
    half = write(tmp_path / "times.csv", ",a,b,c\na,0,4,7\nb,,0,6\nc,,,0\n")
    assert ingest(half).city.minutes[2].tolist() == [7, 6, 0]
    with pytest.raises(InputError, match="zone c, and no row"):
        ingest(write(half, ",a,b,c\na,0,4,7\nb,5,0,6\n"))


@pytest.mark.parametrize(
    ("name", "size", "marker"),
    [("time [s]", 60, 99999), ("TimeSec", 60, 9999), ("time_s", 60, 2**31 - 1), ("time", 1, 999), ("time", 1, 0)],
)
def test_markers_for_no_path_in_any_unit(tmp_path, name, size, marker):
    city = ingest(write_omx(tmp_path, {name: np.where(MINUTES == 7, marker, size * MINUTES)})).city
    np.testing.assert_allclose(city.minutes, np.where(MINUTES == 7, np.nan, MINUTES))


def test_a_long_drive_is_no_marker(tmp_path):
    city = ingest(write_omx(tmp_path, {"time_s": [[0, 9999], [10200, 0]]})).city
    assert city.minutes[0, 1] == pytest.approx(9999 / 60)


def test_lookups(tmp_path):
    lookups = {"area": [0.5, 1.5, 2.5], "index": [0, 1, 2], "names": [b"x", b"y", b"z"], "taz": [[7.0], [8.0], [9.0]]}
    path = write_omx(tmp_path, {"time": MINUTES}, **lookups)
    assert ingest(path).city.zones.tolist() == [7, 8, 9]
    assert ingest(path, lookup="names").city.zones.tolist() == ["x", "y", "z"]
    with pytest.raises(InputError, match="Did you mean 'names'"):
        ingest(path, lookup="name")


def test_blosc_is_named(tmp_path):
    with h5py.File(tmp_path / "a.omx", "w") as file:
        file.create_dataset("data/time", (3, 3), float, compression=32001, allow_unknown_filter=True)
    with pytest.raises(InputError, match="compressed with blosc"):
        ingest(tmp_path / "a.omx")


def test_ids_that_are_off_by_one(tmp_path):
    path = write_omx(tmp_path, {"time": MINUTES}, zone=[0, 1, 2])
    demand = write(tmp_path / "od.csv", "origin,destination,trips\n1,2,6\n3,1,2\n")
    assert ingest(path, demand=demand).city.trips.tolist() == [[0, 6, 0], [0, 0, 0], [2, 0, 0]]
    records = write(tmp_path / "trips.csv", "origin,destination\n1,2\n3,1\n")
    assert ingest(path, trips=records).city.trips.tolist() == [[0, 1, 0], [0, 0, 0], [1, 0, 0]]
    rows = "".join(f"{at},{lon},{lat}\n" for at, (lon, lat) in enumerate(PLACES, 1))
    np.testing.assert_allclose(
        ingest(path, zones=write(tmp_path / "z.csv", "taz,lon,lat\n" + rows)).city.lonlat, PLACES
    )
    with pytest.raises(InputError, match="from 1, and the network from 0"):
        ingest(path, demand=write(demand, "origin,destination,trips\n2,3,6\n"))


def test_zones_that_differ_only_in_case_or_form(tmp_path):
    times = write(tmp_path / "times.csv", "from,to,minutes\nCafé,Old Town,4\nold  town,CAFE\u0301,5\n")
    city = ingest(times, demand=write(tmp_path / "od.csv", "from,to,trips\ncafé,OLD TOWN,3\n")).city
    assert (city.minutes.tolist(), city.trips[0, 1]) == ([[0, 4], [5, 0]], 3)
    assert len(ingest(write(times, "from,to,minutes\na,b,1\nA,b,2\nb,a,1\nb,A,2\n")).zones) == 3


def test_records_alone_join_the_spellings_of_a_zone(tmp_path):
    rows = "Park,Docks,5\nDocks,Park,5\n" * 20 + "PARK,docks,5\n"
    city = ingest("records", trips=write(tmp_path / "trips.csv", "origin,destination,minutes\n" + rows)).city
    assert (city.zones.tolist(), city.trips[1, 0]) == (["Docks", "Park"], 21)


def test_a_tie_between_id_columns(tmp_path):
    shapes = gpd.GeoDataFrame({"TAZ": [1, 2, 3]}, geometry=shapely.points(list(NODES.values())), crs=4326)
    zones = write(tmp_path / "zones.geojson", shapes.to_json())
    demand = write(tmp_path / "od.csv", "origin,destination,trips\n1,2,4\n")
    for settings in ({}, {"demand": demand}):
        assert ingest(triangle(tmp_path), zones=zones, **settings).city.zones.tolist() == [1, 2, 3]
    write(zones, shapes.assign(zone=[2, 3, 1]).to_json())
    with pytest.raises(InputError, match=r"'zone' and 'TAZ' .* network\.zone_id"):
        ingest(triangle(tmp_path), zones=zones, demand=demand)
