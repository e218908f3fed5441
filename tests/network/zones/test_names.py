import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ridelab.common.errors import InputError
from ridelab.network import ingest
from ridelab.network.storage import write_region
from ridelab.network.zones.names import PlaceNames, name_zones, read_names

PLACES = pd.DataFrame({"id": [7, 8, 70], "lon": [0.0, 0.0, -0.15], "lat": [0.01, 0.037, 0.16]})


def names_in(folder, source, **settings):
    write_region(ingest(source, downloads=folder / "downloads", **settings), folder / "city")
    return read_names(folder / "city")


def trips_file(folder, **columns):
    """Most trips start in zone 7."""
    origin, destination = np.tile([7, 7, 7, 8, 70], 20), np.tile([8, 70, 8, 7, 7], 20)
    table = pd.DataFrame({"origin": origin, "destination": destination, "minutes": 20 + np.arange(100) / 50})
    table.assign(**{header: table["origin"].map(names) for header, names in columns.items()}).to_csv(
        folder / "trips.csv", index=False
    )
    return folder / "trips.csv"


def zones_file(folder, **columns):
    PLACES.assign(**columns).to_csv(folder / "zones.csv", index=False)
    return folder / "zones.csv"


def test_the_zones_file_names_places_and_a_setting_chooses_the_column(tmp_path):
    zones = zones_file(tmp_path, city_name="Town", community=["Old\nPort", "Hill", None], local=["A", "a", "B"])
    settings = {"trips": trips_file(tmp_path), "zones": zones}
    expected = {"7": "Old Port", "8": "Hill", "70": "24 km north-west of the centre"}
    assert names_in(tmp_path, "records", **settings) == expected
    chosen = names_in(tmp_path, "records", zone_name="local", **settings)
    assert chosen == {"7": "A (zone 7)", "8": "a (zone 8)", "70": "B"}
    with pytest.raises(InputError, match=r"zone_name: zones\.csv has no column 'locl'"):
        names_in(tmp_path, "records", zone_name="locl", **settings)


def test_a_network_stored_without_names_gets_directions_and_distances(tmp_path):
    stored = names_in(tmp_path, "records", trips=trips_file(tmp_path), zones=zones_file(tmp_path))
    assert stored == {"7": "the centre", "8": "3 km north of the centre", "70": "24 km north-west of the centre"}
    path = tmp_path / "city" / "zones.parquet"
    pd.read_parquet(path).drop(columns="name").to_parquet(path)
    assert read_names(path.parent) == stored


@pytest.mark.parametrize(("header", "mapped"), [("pickup_zone", {}), ("von", {"origin_name": "von"})])
def test_trips_name_their_zones(tmp_path, header, mapped):
    trips = trips_file(tmp_path, **{header: {7: "Port", 8: "Hill"}})
    names = names_in(tmp_path, "records", trips=trips, trip_columns=mapped)
    assert names == {"7": "Port", "8": "Hill", "70": "zone 70"}


def test_zones_on_streets_are_named_by_the_nearest_two(tmp_path):
    nodes = "".join(f'<node id="{node}" lat="0.01" lon="{node / 100}"/>' for node in (1, 2, 3, 4))
    ways = "".join(
        f'<way id="{node}"><nd ref="{node}"/><nd ref="{node + 1}"/><tag k="highway" v="primary"/>{tag}</way>'
        for node, tag in enumerate(['<tag k="name" v="Elm Road"/>', '<tag k="name" v="Oak Lane"/>', ""], start=1)
    )
    (tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    graph = nx.Graph([(1, 2, {"name": "Elm Road"}), (2, 3, {"name": ["Oak Lane", "Ash Way"]}), (3, 4, {})])
    nx.set_node_attributes(graph, {node: {"x": node / 100, "y": 0.01} for node in graph})
    for source in (str(tmp_path / "town.osm"), graph):
        *on_streets, last = names_in(tmp_path, source).values()
        assert on_streets == ["Elm Road", "Elm Road / Oak Lane", "Oak Lane"]
        assert last.endswith("km east of the centre")


def test_ids_that_are_words_are_names():
    assert name_zones(np.array(["Soho", "Old Town"], object), None, np.ones(2)) == ["Soho", "Old Town"]
    assert name_zones(np.array(["A", "Z01"], object), None, np.ones(2)) == ["zone A", "zone Z01"]


def test_a_message_is_reworded_with_names_and_keeps_its_ids():
    names = PlaceNames({"7": r"$\1 zone 8", "8": "Hill (zone 8)", "70": "2 km west of the centre"})
    assert names.reworded("In zone 7, zone 70, zone 8 and zone 71.") == (
        r"In $\1 zone 8 (zone 7), the area 2 km west of the centre (zone 70), Hill (zone 8) and zone 71."
    )
