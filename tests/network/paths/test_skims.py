import networkx as nx
import numpy as np
import pytest

from ridelab.network import RoadNetwork, read_tntp, skim


def random_network(seed, nodes, links):
    """With parallel links, loops, closed links, many ties and links of no time."""
    rng = np.random.default_rng(seed)
    minutes = rng.integers(0, 6, links).astype(float)
    minutes[rng.random(links) < 0.03] = np.inf
    tail, head = rng.integers(0, nodes, (2, links))
    km = rng.integers(0, 9, links).astype(float)
    return RoadNetwork(10 * np.arange(nodes), tail, head, minutes, km, through=rng.random(nodes) < 0.85)


def networkx_paths(network, origin, weigh):
    graph = network.to_networkx()

    def weight(tail, _, parallel):
        best = min(map(weigh, parallel.values()))
        return best if best < np.inf and (tail == origin or graph.nodes[tail]["through"]) else None

    return nx.single_source_dijkstra_path_length(graph, origin, weight=weight)


@pytest.mark.parametrize(("nodes", "links"), [(1, 0), (6, 9), (40, 90), (150, 500), (120, 2500)])
@pytest.mark.parametrize("seed", range(3))
def test_skims_match_networkx(seed, nodes, links):
    network = random_network(seed, nodes, links)
    zones = np.random.default_rng(seed).integers(0, nodes, 19)
    minutes, km = skim(network, zones, threads=1 + seed)
    for row, origin in enumerate(network.nodes[zones]):
        # One weight orders paths by minutes, then km.
        lengths = networkx_paths(network, origin, lambda link: 10_000 * link["minutes"] + link["km"])
        expected = [lengths.get(node, np.nan) for node in network.nodes[zones]]
        np.testing.assert_array_equal(10_000 * minutes[row] + km[row], expected)


def test_components_are_largest_first_and_ignore_closed_links():
    tail, head = np.array([[0, 1, 2, 3, 4, 1, 2], [1, 0, 3, 4, 2, 2, 1]])
    minutes = np.array([1, 1, 1, 1, 1, 1, np.inf])
    network = RoadNetwork(np.arange(5), tail, head, minutes, np.ones(7), np.ones(5, bool))
    assert [part.tolist() for part in network.components()] == [[2, 3, 4], [0, 1]]


def test_chicago_regional(real_data):
    tntp = read_tntp(real_data / "tntp/chicago-regional")
    minutes, km = skim(tntp.roads, tntp.zones.nodes)
    assert minutes.mean() == pytest.approx(60.1667, abs=1e-4)
    assert km.mean() / 1.609344 == pytest.approx(41.338, abs=1e-3)
    lengths = networkx_paths(tntp.roads, 700, lambda link: link["minutes"])
    np.testing.assert_allclose(minutes[699], [lengths[zone] for zone in tntp.zones.ids], rtol=1e-12)
