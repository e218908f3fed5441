"""Chicago Regional, minutes and km between 1,790 zones, on two threads"""

import os
import warnings

import numpy as np
import pandas as pd
from harness import fastest, in_fresh_process, real_data, show

from ridelab.network import read_tntp, skim


def ours():
    tntp = read_tntp(real_data("tntp/chicago-regional"))
    return fastest(skim, tntp.roads, tntp.zones.nodes, threads=2, repeats=5)


def aequilibrae():
    """Its graph is prepared outside the timing; our contraction is inside ours."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    warnings.simplefilter("ignore")
    from aequilibrae.paths import Graph, NetworkSkimming

    tntp = read_tntp(real_data("tntp/chicago-regional"))
    roads, graph = tntp.roads, Graph()
    ends = {"a_node": roads.nodes[roads.tail], "b_node": roads.nodes[roads.head]}
    links = {"link_id": np.arange(len(roads.km)) + 1, "direction": 1, "minutes": roads.minutes, "km": roads.km}
    graph.network = pd.DataFrame(ends | links)
    graph.prepare_graph(tntp.zones.ids)
    graph.set_graph("minutes")
    graph.set_skimming(["minutes", "km"])
    graph.set_blocked_centroid_flows(True)

    def execute():
        skimming = NetworkSkimming(graph)
        skimming.set_cores(2)
        skimming.execute()
        return np.array(skimming.results.skims.matrix["minutes"])

    return fastest(execute)


def main():
    real_data("tntp/chicago-regional")
    (seconds, skims), memory = in_fresh_process(ours)
    (their_seconds, their_minutes), _ = in_fresh_process(aequilibrae)
    np.testing.assert_allclose(skims.minutes, their_minutes, atol=1e-6)
    show("ridelab", seconds, "s")
    show("AequilibraE's NetworkSkimming", their_seconds, "s")
    show("speed-up", their_seconds / seconds, "×", at_least=2)
    show("peak memory", memory, "GB", at_most=1)
