import subprocess
import sys

import networkx as nx
import osmnx as ox
import pytest
from streets import DETOUR, DIRECT, NODES, notes_of, osm_text, there_and_back, triangle, way

from ridelab.network import InputError, ingest
from ridelab.network.osm.tags import duration_minutes, posted_kmh


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"motor_vehicle:forward": "no"}, (DETOUR, DIRECT)),
        ({"vehicle:backward": "no"}, (DIRECT, DETOUR)),
        ({"access:backward": "private"}, (DIRECT, DETOUR)),
        ({"access": "no", "motorcar:forward": "yes"}, (DIRECT, DETOUR)),
        ({"vehicle:forward": "no", "motorcar": "yes"}, (DIRECT, DIRECT)),
        ({"access:motor_vehicle": "No"}, (DETOUR, DETOUR)),
        ({"impassable": "yes"}, (DETOUR, DETOUR)),
        ({"oneway": "F"}, (DIRECT, DETOUR)),
        ({"oneway": "T"}, (DETOUR, DIRECT)),
        ({"oneway:vehicle": "yes"}, (DIRECT, DETOUR)),
        ({"oneway": "reversible", "highway": "motorway"}, (DETOUR, DETOUR)),
        ({"oneway": "alternating"}, (DIRECT, DIRECT)),
        ({"maxspeed:type": "DE:zone20"}, (pytest.approx(2.144, abs=1e-3),) * 2),
        ({"source:maxspeed": "survey 2019-10"}, (DIRECT, DIRECT)),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_tags(tmp_path, tags, expected):
    assert there_and_back(triangle(tmp_path, tags)) == expected


def test_implied_limits_and_durations():
    limits = {"BE-VLG:rural": 70, "BE-WAL:rural": 90, "BE-BRU:urban": 30, "NL:rural": 80, "NL:living_street": 15}
    assert {text: posted_kmh(text) for text in limits} == limits
    minutes = {"20": 20, "00:20": 20, "1:05:30": 65.5, "PT1H5M": 65, "soon": None, "0": None}
    assert {text: duration_minutes(text) for text in minutes} == minutes


def test_what_an_editor_deleted_or_added(tmp_path):
    assert there_and_back(triangle(tmp_path, attributes="action='delete'")) == (DETOUR, DETOUR)
    path = tmp_path / "edited.osm"
    text = osm_text(way(1, [1, 4, 2]), way(-2, [2, -3, 1]), nodes={1: NODES[1], 2: NODES[2], -3: NODES[3], 4: (10, 50)})
    path.write_text(text.replace('<node id="4"', '<node action="delete" id="4"'))
    assert ingest(path).city.minutes[1, 2] == DETOUR


def test_saved_answers_of_overpass(tmp_path):
    path = tmp_path / "answer.osm"
    street = way(1, [1, 2]).replace('ref="1"', 'ref="1" lat="50" lon="10"').replace('"2"', '"2" lat="50" lon="10.01"')
    path.write_text(osm_text(street, nodes={}))
    assert there_and_back(path) == (DIRECT, DIRECT)
    path.write_text(osm_text(street, "<remark> runtime error: Query timed out. </remark>"))
    with pytest.raises(InputError, match=r"cut short \(runtime error: Query timed out"):
        ingest(path)


@pytest.mark.parametrize(("cars", "zones"), [({"motor_vehicle": "yes"}, [1, 2, 3, 5, 6]), ({}, [1, 2, 3])])
def test_a_ferry_counts_if_it_takes_cars_and_has_no_zone_at_sea(tmp_path, cars, zones):
    ferry = way(2, [2, 4, 5], {"highway": None, "route": "ferry", "duration": "00:20"} | cars)
    nodes = NODES | {4: (10.03, 50.01), 5: (10.05, 50), 6: (10.06, 50)}
    (tmp_path / "isle.osm").write_text(osm_text(way(1, [1, 2, 3, 1]), ferry, way(3, [5, 6]), nodes=nodes))
    city = ingest(tmp_path / "isle.osm").city
    assert city.zones.tolist() == zones
    if cars:
        assert (city.minutes[1, 3], city.minutes[3, 1]) == pytest.approx((20, 20))


def test_a_road_across_180_degrees_and_trips_on_both_sides(tmp_path):
    nodes = {node: (lon, -16.8) for node, lon in enumerate((179.98, 179.99, 180, -180, -179.99), start=1)}
    (tmp_path / "isle.osm").write_text(osm_text(way(1, [1, 2, 3]), way(2, [4, 5]), nodes=nodes))
    (tmp_path / "trips.csv").write_text("from_lon,from_lat,to_lon,to_lat\n179.981,-16.8,-179.991,-16.8\n")
    city = ingest(tmp_path / "isle.osm", trips=tmp_path / "trips.csv").city
    assert (city.minutes[0, 4], city.trips[0, 4]) == (pytest.approx(6.387, abs=1e-3), 1)


@pytest.mark.skipif(sys.platform != "linux", reason="reads memory as Linux counts it")
def test_memory_does_not_go_by_the_spread_of_node_ids(tmp_path):
    nodes = {1 + 40_000_000 * number: (10 + number / 1e4, 50) for number in range(300)}
    (tmp_path / "spread.osm").write_text(osm_text(way(1, nodes), nodes=nodes))
    script = (
        "import pathlib, sys; from ridelab.network.osm.extract import read_osm;"
        "assert len(read_osm(pathlib.Path(sys.argv[1]), {'residential': 30, 'road': 30}).nodes) == 300;"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script, tmp_path / "spread.osm"])) < 600_000


def graph_with(**direct):
    graph = nx.MultiDiGraph()
    for ends, data in (((1, 2), {"length": 1000} | direct), ((2, 3), {}), ((3, 1), {})):
        graph.add_edges_from([ends, ends[::-1]], **{"length": 2000, "highway": "residential"} | data)
    return graph


@pytest.mark.parametrize(
    ("merged", "minutes"),
    [
        ({"highway": ["residential", "footway"]}, 8),
        ({"access": ["destination", "private"]}, 8),
        ({"highway": ["residential", "tertiary"], "access": ["destination", "yes"]}, 2),
    ],
    ids=range(3),
)
def test_a_merged_edge_is_open_only_if_every_part_is(merged, minutes):
    assert there_and_back(graph_with(**merged)) == (minutes, minutes)


@pytest.mark.parametrize("tags", [{}, {"oneway": "no"}, {"oneway": "yes"}, {"oneway": "-1"}, {"oneway": "T"}], ids=str)
@pytest.mark.parametrize("all_oneway", [False, True])
def test_osmnxs_graph_of_an_extract_gives_the_extracts_times(tmp_path, monkeypatch, tags, all_oneway):
    monkeypatch.setattr(ox.settings, "all_oneway", all_oneway)
    path = triangle(tmp_path, tags)
    graph = ox.graph_from_xml(path, simplify=False)
    assert there_and_back(graph) == pytest.approx(there_and_back(path), rel=1e-4)


def test_speeds_that_change_nothing_are_named(tmp_path):
    assert "speeds.servce has no effect" in notes_of(ingest(triangle(tmp_path), speeds={"servce": 20}))
    timed = graph_with()
    nx.set_edge_attributes(timed, 60, "travel_time")
    assert "speeds changes no time" in notes_of(ingest(timed, speeds={"residential": 20}))
