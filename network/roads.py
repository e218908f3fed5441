"""The road graph and its zones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ids, Ints

if TYPE_CHECKING:
    import networkx as nx

LONLAT = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Directed links between nodes. Links may be parallel, take no time, or be closed (infinite time)."""

    nodes: Ids
    """The source's own node ids. Everything else refers to a node by its position here."""
    tail: Ints
    head: Ints
    minutes: Floats
    km: Floats
    through: Bools
    """Whether a path may pass through the node. The others only start and end paths."""
    points: Floats | None = None
    """x and y of each node, NaN where unknown."""
    crs: str | None = None
    """`LONLAT` where the points are longitude and latitude; None where their system is not known."""
    streets: Ids | None = None
    """The name of each link's street; empty where it has none."""

    @property
    def how_to_place(self) -> str:
        """The remedy where longitude and latitude are needed and not known."""
        return "Add a node file and set network.crs." if len(self.tail) else "Give the zones' places as network.zones."

    def to_networkx(self) -> nx.MultiDiGraph:
        """Nodes carry `through`, and `x` and `y` if known; edges carry `minutes` and `km`."""
        import networkx as nx

        graph = nx.MultiDiGraph(crs=self.crs)
        for position, node in enumerate(self.nodes.tolist()):
            graph.add_node(node, through=bool(self.through[position]))
            if self.points is not None:
                x, y = self.points[position].tolist()
                graph.nodes[node].update(x=x, y=y)
        links = (self.nodes[self.tail], self.nodes[self.head], self.minutes, self.km)
        for tail, head, minutes, km in zip(*(column.tolist() for column in links), strict=True):
            graph.add_edge(tail, head, minutes=minutes, km=km)
        return graph

    def components(self, *, through_only: bool = False) -> list[Ints]:
        """Node positions of each strongly connected part, largest first; if asked, of through nodes alone."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.nodes)))
        is_open = np.isfinite(self.minutes) & (self.through[self.tail] | (not through_only))
        graph.add_edges_from(zip(self.tail[is_open].tolist(), self.head[is_open].tolist(), strict=True))
        parts = sorted(nx.strongly_connected_components(graph), key=lambda part: (-len(part), min(part)))
        return [np.array(sorted(part), dtype=np.int64) for part in parts]


@dataclass(frozen=True, eq=False)
class Zones:
    """The places where trips start and end."""

    ids: Ids
    nodes: Ints
    """The position of each zone's node in the network."""
    shapes: Any = None
    """Shapely polygons in longitude and latitude, where the zones are areas."""
    reach_km: Floats | None = None
    """How far from its node each zone takes in points, where that is known."""
    names: Ids | None = None
    """Those that the user's files give; empty for a zone with none."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, keep: Bools | Ints) -> Zones:
        parts = (None if part is None else part[keep] for part in (self.shapes, self.reach_km, self.names))
        return Zones(self.ids[keep], self.nodes[keep], *parts)
