import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from samples import GMNS, write_gmns
from streets import notes_of

from ridelab.network import InputError, ingest


def test_zones_directions_uses_units_and_demand(tmp_path):
    """Zone 3 would be a short cut, and so would the footpath."""
    folder = write_gmns(tmp_path / "town", link=GMNS["link"] + ",,,,,,\n  \n")
    zipped = shutil.make_archive(tmp_path / "town", "zip", tmp_path, "town")
    for source in (folder, folder / "link.csv", zipped):
        region = ingest(source, downloads=tmp_path / "downloads")
        assert region.city.zones.tolist() == [1, 2, 3]
        np.testing.assert_allclose(region.city.minutes, [[0, 4.4, 0.4], [2.4, 0, 0.4], [0.4, 0.4, 0]])
        assert (region.city.km[1, 0], region.city.trips[0, 1]) == (pytest.approx(1.2), 5)


def test_a_wrong_config_is_overruled_by_the_coordinates_but_a_setting_is_not(tmp_path):
    folder = write_gmns(tmp_path, config="long_length,speed\nmile,kph\n")
    region = ingest(folder)
    assert (region.city.km[1, 0], "read in meters" in notes_of(region)) == (pytest.approx(1.2), True)
    region = ingest(folder, length_unit="km")
    assert (region.city.km[1, 0], "Check network.length_unit" in notes_of(region)) == (pytest.approx(1200), True)


def test_the_dialects_of_osm2gmns_and_dtalite(tmp_path):
    node = "name,node_id,zone_id,x_coord,y_coord\n,0,0,10,50\n,1,0,10.014,50\n,2,0,10.028,50\n"
    link = (
        "from_node_id,to_node_id,dir_flag,length,free_speed,link_type_name,allowed_uses,VDF_fftt1\n"
        "0,1,1,1000,,residential,auto;bike,\n1,0,1,1000,60,primary,auto,\n1,2,0,1000,60,primary,auto,3\n"
    )
    folder = write_gmns(tmp_path, node=node, link=link, config=None, demand=None)
    np.testing.assert_allclose(ingest(folder).city.minutes, [[0, 2, 5], [1, 0, 3], [4, 3, 0]])
    changed = ingest(folder, speeds={"residential": 15}, time_unit="seconds").city.minutes
    np.testing.assert_allclose(changed[0], [0, 4, 4.05])
    (folder / "node.csv").write_text(node.replace(",0,0,", ",0,7,").replace(",2,0,", ",2,8,"))
    (folder / "demand.csv").write_text("o_zone_id,d_zone_id,volume\n7,8,2.5\n")
    city = ingest(folder).city
    assert (city.zones.tolist(), city.minutes[0, 1], city.trips[0, 1]) == ([7, 8], 5, 2.5)


def test_zones_that_are_the_junctions_can_be_passed_through(tmp_path):
    node, link = (
        "node_id,zone_id\n1,1\n2,2\n3,3\n",
        "from_node_id,to_node_id,directed,length,free_speed\n1,2,0,1,60\n2,3,0,1,60\n",
    )
    assert ingest(write_gmns(tmp_path, node=node, link=link, config=None)).city.minutes[0, 2] == pytest.approx(2)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"node": None}, "no node.csv beside it"),
        ({"link": GMNS["link"] + "9,1,99,true,1,1,\n"}, r"link\.csv, row 8 \(line 9\): to_node_id 99 is unknown"),
        ({"link": GMNS["link"].replace("false", "both", 1)}, "directed is 'both'"),
        ({"link": GMNS["link"].replace(",\n", ",bus\n").replace("auto", "bus")}, "no link that a car may use"),
    ],
    ids=range(4),
)
def test_faults(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        ingest(write_gmns(tmp_path, **files))


def test_lima_agrees_with_networkx_on_its_own_tables(real_data):
    folder = real_data / "gmns/Lima"
    city, links = ingest(folder).city, pd.read_csv(folder / "link.csv")
    assert city.trips.sum() == pd.read_csv(folder / "demand.csv")["total"].sum()
    links["minutes"], origin = links["length"] / 5280 / links["free_speed"] * 60, city.zones[0]
    links = links[~links["from_node_id"].isin(city.zones[1:])]
    graph = nx.from_pandas_edgelist(links, "from_node_id", "to_node_id", "minutes", nx.MultiDiGraph)
    minutes = nx.single_source_dijkstra_path_length(graph, origin, weight="minutes")
    np.testing.assert_allclose(city.minutes[0], [minutes[zone] for zone in city.zones])
    np.testing.assert_allclose(city.lonlat.mean(axis=0), [-84.1, 40.75], atol=0.1)
