import bz2
import gzip

import networkx as nx
import numpy as np
import osmium
import osmnx as ox
import pytest

from ridelab.generation import MenusSettings
from ridelab.network import InputError, ingest
from ridelab.network.osm.tags import CLASS_KMH, directions, is_open_to_cars, posted_kmh
from ridelab.solve import evaluate, solve

BASE = 5_000_000_000
NODES = {BASE + n: (7.42 + n % 3 / 100, 43.73 + n // 3 / 100) for n in range(9)}
WAYS = [
    ([0, 1, 2, 5, 8, 7, 6, 3, 0], {"highway": "primary", "maxspeed": "60"}),
    ([1, 4, 7], {"highway": "residential", "oneway": "-1"}),
    ([3, 4, 99, 5, 2], {"highway": "tertiary", "oneway": "yes"}),  # node 99 is not in the extract
    ([0, 4], {"highway": "footway"}),
    ([4, 8], {"highway": "residential", "access": "private"}),
    ([2, 4], {"waterway": "river"}),
]
RING = {(0, 1), (1, 2), (2, 5), (5, 8), (8, 7), (7, 6), (6, 3), (3, 0)}
LINKS = RING | {(head, tail) for tail, head in RING} | {(7, 4), (4, 1), (3, 4)}


def xml(ways_first=False):
    nodes = "".join(f'<node id="{node}" lon="{lon}" lat="{lat}"/>' for node, (lon, lat) in NODES.items())
    ways = "".join(
        f'<way id="{number}">'
        + "".join(f'<nd ref="{BASE + node}"/>' for node in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(WAYS, start=1)
    )
    return f'<?xml version="1.0"?><osm version="0.6">{ways + nodes if ways_first else nodes + ways}</osm>'.encode()


def links_of(region):
    ids = region.roads.nodes - BASE
    return set(zip(ids[region.roads.tail], ids[region.roads.head], strict=True))


@pytest.fixture
def extract(tmp_path):
    (tmp_path / "town.osm").write_bytes(xml())
    return tmp_path / "town.osm"


@pytest.mark.parametrize("name", ["a.osm", "a.osm.gz", "a.osm.bz2", "a.osm.pbf", "unpacked.osm.gz", "overpass.xml"])
def test_every_file_format_gives_the_drivable_links(tmp_path, extract, name):
    packed = {"a.osm.gz": gzip.compress(xml()), "a.osm.bz2": bz2.compress(xml()), "overpass.xml": xml(ways_first=True)}
    if name.endswith("pbf"):
        with osmium.SimpleWriter(tmp_path / name) as writer:
            for element in osmium.FileProcessor(extract):
                writer.add(element)
    else:
        (tmp_path / name).write_bytes(packed.get(name, xml()))
    region = ingest(tmp_path / name)
    assert links_of(region) == LINKS
    assert "OpenStreetMap" in region.about.credit
    assert "synthetic" in region.about.demand
    assert any("clipped" in note for note in region.about.notes)


def test_times_follow_limits_classes_and_congestion(extract):
    city = ingest(extract, congestion=1.5, speeds={"residential": 45}).city
    assert city.km[0, 3] == pytest.approx(1.112, abs=1e-3)
    assert city.minutes[0, 3] == pytest.approx(1.5 * city.km[0, 3])
    assert city.minutes[7, 4] == pytest.approx(1.5 * city.km[7, 4] * 60 / 45)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[("50", 50), ("30 mph", 48.28), ("30mph", 48.28), ("50 km/h", 50), ("10 knots", 18.52), ("7,5", 7.5)],
        *[("30;50", 40), ("30|50", 40), ("['30', '50']", 40), ("['25 mph', '40']", 40.12), ("20;30 mph", 40.23)],
        *[("DE:urban", 50), ("FR:rural", 80), ("DE:zone:30", 30), ("GB:zone20", 32.19), ("walk", 7), ("0;50", 50)],
        *[(text, None) for text in ("0", "none", "signals", "", "-1", "XX:unheard", "999", "nan")],
    ],
)
def test_maxspeed(text, kmh):
    assert posted_kmh(text) == (kmh and pytest.approx(kmh, abs=0.01))


def test_directions_and_access():
    for spelling in ("yes", "true", "1", "Yes"):
        assert directions({"oneway": spelling}) == (True, False)
    for spelling in ("-1", "reverse"):
        assert directions({"oneway": spelling, "junction": "roundabout"}) == (False, True)
    for implied in ({"junction": "roundabout"}, {"junction": "circular"}, {"highway": "motorway"}):
        assert directions(implied) == (True, False)
        assert directions(implied | {"oneway": "no"}) == (True, True)
    assert is_open_to_cars({"access": "no", "motorcar": "yes"})
    assert is_open_to_cars({"access": "destination"})
    assert not is_open_to_cars({"access": "yes", "motor_vehicle": "agricultural;forestry"})


@pytest.mark.parametrize(
    ("content", "message"), [(xml()[:-300], "not a whole OpenStreetMap file"), (b"<osm version='0.6'/>", "no road")]
)
def test_faulty_extracts(extract, content, message):
    extract.write_bytes(content)
    with pytest.raises(InputError, match=f"town.osm.* {message}"):
        ingest(extract)


def test_graphs_from_osmnx_old_and_new_projected_or_in_memory(tmp_path, extract):
    graph = nx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx")
    graph.add_nodes_from((node, {"x": lon, "y": lat}) for node, (lon, lat) in NODES.items())
    for tail, head in LINKS:
        graph.add_edge(
            BASE + tail, BASE + head, osmid=1, length=500, highway=["primary", "road"], maxspeed=["20", "40"]
        )
    graph.add_edge(BASE, BASE + 4, osmid=2, length=5, highway="footway")
    ox.save_graphml(graph, tmp_path / "new.graphml")
    ox.save_graphml(ox.project_graph(graph), tmp_path / "projected.graphml")
    old = (tmp_path / "new.graphml").read_text().replace("epsg:4326", "{'init': 'epsg:4326'}")
    (tmp_path / "old.graphml").write_text(old)
    for source in (graph, *tmp_path.glob("*.graphml")):
        region = ingest(source)
        assert links_of(region) == LINKS
        zones = region.city.zones.tolist()
        assert region.city.minutes[zones.index(BASE), zones.index(BASE + 4)] == pytest.approx(2)
        np.testing.assert_allclose(region.city.lonlat, [NODES[zone] for zone in zones])
    own = ingest(extract)
    np.testing.assert_allclose(ingest(own.roads.to_networkx()).city.minutes, own.city.minutes)


def test_a_plain_undirected_graph_without_coordinates():
    graph = nx.path_graph("abc")
    with pytest.raises(InputError, match="edge from a to b has no length"):
        ingest(graph)
    nx.set_edge_attributes(graph, 1000 * CLASS_KMH["road"] / 60, "length")
    city = ingest(graph).city
    assert (city.zones.tolist(), city.minutes[2].round(9).tolist()) == (["a", "b", "c"], [2, 1, 0])


def test_a_real_extract_agrees_with_osmnx(real_data):
    graph = ox.graph_from_xml(real_data / "osm/chicago.osm", simplify=False, retain_all=True)
    ours = ingest(real_data / "osm/chicago.osm").roads.to_networkx()
    for tail, head, km in ours.edges(data="km"):
        assert km * 1000 == pytest.approx(graph[tail][head][0]["length"], rel=1e-6)
    streets = {
        (u, v) for u, v, data in graph.edges(data=True) if data.get("highway") == "residential" and "access" not in data
    }
    assert streets <= set(ours.edges())


def test_menus_run_on_every_real_network(real_data):
    units = {
        "Eastern-Massachusetts": {"time_unit": "hours"},
        "Austin": {"zones": 200},
        "chicago-regional": {"demand": "gravity"},
    }
    for source in [*(real_data / "osm").iterdir(), *(real_data / "tntp").iterdir()]:
        city = ingest(source, **units.get(source.name, {})).city
        instance = MenusSettings(requests=5, drivers=5).generate(city)
        offers = solve(instance, "lik-2")
        assert np.isfinite(evaluate(instance, offers, scenarios=50).objective)
        assert len(offers.decisions) > 0, source.name
        assert source.parent.name == "tntp" or not np.isnan(city.minutes).any()
