import gzip
import json
import re
import shutil

import numpy as np
import pytest
from samples import FLOW, FREE_FLOW_MINUTES, MILES, NET, NODE, TRIP_MATRIX, TRIPS, write_tntp

from ridelab.network import InputError, ingest


def assert_is_the_ring(city):
    np.testing.assert_allclose(city.minutes, FREE_FLOW_MINUTES)
    np.testing.assert_allclose(city.km / 1.609344, MILES)
    np.testing.assert_allclose(city.trips, TRIP_MATRIX)


def test_free_flow_paths_keep_out_of_zones(tmp_path):
    region = ingest(write_tntp(tmp_path))
    assert_is_the_ring(region.city)
    assert region.about.times == "free-flow"
    assert any("assumed times in minutes and lengths in miles" in note for note in region.about.notes)


def test_equilibrium_times_come_from_volumes_not_costs(tmp_path):
    region = ingest(write_tntp(tmp_path, flow=FLOW))
    assert region.city.minutes[0, 1] == pytest.approx(4 * 1.15 + 6 * (1 + 0.5 * 0.5**2))
    assert region.about.times == "equilibrium"


def test_units_apply_and_absurd_speeds_are_noted(tmp_path):
    region = ingest(write_tntp(tmp_path), time_unit="hours", length_unit="ft")
    np.testing.assert_allclose(region.city.minutes, np.multiply(FREE_FLOW_MINUTES, 60))
    np.testing.assert_allclose(region.city.km, np.multiply(MILES, 0.0003048))
    assert any("absurd" in note for note in region.about.notes)
    assert not any("assumed" in note for note in region.about.notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\t;", ""),
        lambda text: text.replace("\t;", ";"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("\t", " \t "),
        lambda text: re.sub(r"\t(\d+)(?=\t)", r"\t\1.00000", text),
        lambda text: text.replace("1000", "1.0e+003").replace("100.0", "1E2"),
        lambda text: text.replace("ZONES> 3", "ZONES>\t\t3 (centroids)"),
        lambda text: text.replace("LINKS> 12", "LINKS> -1").replace("NODES> 6", "NODES> -1"),
        lambda text: text.replace("LINKS> 12", "LINKS> 20"),
        lambda text: text.replace("LINKS> 12", "LINKS> 7"),
        lambda text: re.sub(r"<(NUMBER|END|TOTAL).*\n", "", text),
        lambda text: text.replace("175.5", "176"),
        lambda text: text.replace("\t0\t0\t1\t;", "\t0\t\t1\t;"),
        lambda text: text.replace("\t0\t1\t;", "\t45.5\tramp\t;"),
        lambda text: text.replace("Origin 2", "~ a comment: 1\nORIGIN\t2"),
        lambda text: text.replace("node\tX\tY\t;\n", ""),
        lambda text: "\ufeff" + text,
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_published_spellings_read_alike(tmp_path, change):
    region = ingest(write_tntp(tmp_path, net=change(NET), node=change(NODE), trips=change(TRIPS)))
    assert_is_the_ring(region.city)
    assert region.city.lonlat[0] == pytest.approx([-87.69, 41.81])


@pytest.mark.parametrize(
    "names",
    [
        ("RING_NET.TNTP", "Ring_Nodes.tntp", "ring_TRIPS.tntp"),
        ("net.tntp", "node.tntp", "trips.tntp"),
        ("Ring-Net.txt", "Ring-Node.txt", "Ring-Trips.txt"),
        ("RingNetwork_net_2016.tntp", "Ring_node.tntp", "Ring_demand.tntp"),
    ],
)
def test_file_names(tmp_path, names):
    for name, text in zip(names, (NET, NODE, TRIPS), strict=True):
        (tmp_path / name).write_text(text)
    for source in (tmp_path, tmp_path / names[0]):
        city = ingest(source).city
        assert_is_the_ring(city)
        assert city.lonlat is not None


def test_huge_ids_with_gaps_and_geojson_nodes(tmp_path):
    a, b, c = 70, 9000, 3_000_000_000
    rows = [(a, b, 2), (b, c, 3), (c, a, 4), (a, c, "inf")]
    net = "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 3\n" + "".join(f"{u} {v} 1 1 {t} 0 4;\n" for u, v, t in rows)
    write_tntp(tmp_path, net=net, node=None, trips=f"Origin {c}\n{a} : 5;\nOrigin {b}\n")
    points = [{"properties": {"ID": node}, "geometry": {"coordinates": [11.5, 48.1]}} for node in (a, b, c)]
    (tmp_path / "ring_nodes.geojson").write_text(json.dumps({"features": points}))
    city = ingest(tmp_path).city
    assert city.zones.tolist() == [a, b, c]
    assert city.minutes.tolist() == [[0, 2, 5], [7, 0, 3], [4, 6, 0]]
    assert city.trips[2, 0] == city.trips.sum() == 5
    assert city.lonlat[2].tolist() == [11.5, 48.1]


def test_a_zone_with_no_link_is_unreachable_counted_and_never_drawn(tmp_path):
    net = "".join(line for line in NET.splitlines(True) if not re.match(r"\t(3\t|\d\t3\t)|<NUMBER OF LINKS", line))
    region = ingest(write_tntp(tmp_path, net=net))
    assert np.isnan(region.city.minutes).sum() == 4
    assert any("4 of 9 zone pairs have no path" in note for note in region.about.notes)
    assert 2 not in np.concatenate(region.city.draw_trips(500, np.random.default_rng(0)))


def test_net_and_trips_may_disagree_on_the_zones(tmp_path):
    region = ingest(write_tntp(tmp_path, net=NET.replace("ZONES> 3", "ZONES> 2")))
    assert_is_the_ring(region.city)
    assert any("1 more zones" in note for note in region.about.notes)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"net": NET[:-20]}, r"Ring_net.tntp, line 19: .*truncated"),
        ({"net": NET[: NET.index("\t5\t6")]}, r"Ring_net.tntp has 8 links .* truncated"),
        ({"net": NET[: NET.index("\t6\t4")]}, r"Ring_net.tntp has 11 links .* truncated"),
        ({"net": ""}, "Ring_net.tntp has no rows"),
        ({"net": TRIPS, "trips": NET}, "Ring_net.tntp, line 5: this is a trip table.*swapped"),
        ({"net": NODE, "node": NET}, "Ring_net.tntp, line 2: .*swapped"),
        ({"net": FLOW, "flow": NET}, "Ring_net.tntp, line 2: .*swapped"),
        ({"trips": NET}, "Ring_trips.tntp has no 'Origin' line.*swapped"),
        ({"node": NET}, "Ring_node.tntp repeats"),
        ({"flow": NET}, "Ring_flow.tntp, line 8: .*swapped"),
        ({"flow": FLOW[: FLOW.index("6\t4")]}, "Ring_flow.tntp has no volume for link 6 to 4"),
        ({"flow": FLOW + "9\t1\t5\t1\n"}, "Ring_flow.tntp, line 14: link 9 to 1 is not in Ring_net"),
        ({"trips": TRIPS[: TRIPS.index("Origin 2")]}, "Ring_trips.tntp holds 120.5 trips .*truncated"),
        ({"trips": TRIPS[: TRIPS.index(":     50")]}, "Ring_trips.tntp, line 8: .*truncated"),
        ({"trips": TRIPS.replace("50.0", "-50.0")}, "Ring_trips.tntp, line 8: '1 : -50.0'"),
        ({"trips": TRIPS.replace("20.5", "20,5")}, "Ring_trips.tntp, line 6"),
        ({"trips": TRIPS.replace("Origin 1", "Origin 77")}, "zones that Ring_net.tntp lacks, such as 77"),
        ({"net": NET.replace("\t3\t6\t0.5", "\t3\t\t0.5")}, "line 16: free_flow_time is empty"),
        ({"net": NET.replace("\t200\t", "\t\t")}, "line 16: capacity is empty"),
        ({"net": NET.replace("\t200\t", "\t").replace("\t", " ")}, "line 16: 9 values where other lines have 10"),
        ({"net": NET.replace("\t3\t6\t0.5", "\t3\t-6\t0.5")}, "line 16: free_flow_time is -6"),
        ({"net": NET.replace("\t5\t6\t", "\t5.5\t6\t")}, "line 16: init_node is 5.5"),
    ],
)
def test_faults_are_named(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        ingest(write_tntp(tmp_path, **files))


def test_catalog_files_bring_their_units_and_coordinates(real_data, tmp_path):
    anaheim = ingest(shutil.copytree(real_data / "tntp/Anaheim", tmp_path / "renamed"))
    assert anaheim.roads.km[0] == pytest.approx(1.609344)
    assert not anaheim.about.notes
    west, south = ingest(real_data / "tntp/Chicago-Sketch").city.lonlat.min(axis=0)
    assert -89.5 < west < -88
    assert 40.5 < south < 41.5


def test_another_networks_trips_are_refused(real_data, tmp_path):
    shutil.copy(real_data / "tntp/Anaheim/Anaheim_net.tntp", tmp_path)
    shutil.copy(real_data / "tntp/SiouxFalls/SiouxFalls_trips.tntp", tmp_path / "Anaheim_trips.tntp")
    with pytest.raises(InputError, match="belongs to sioux-falls"):
        ingest(tmp_path)
