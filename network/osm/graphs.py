"""Roads from a NetworkX graph, or from GraphML as any version of OSMnx saves it."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError
from ridelab.common.tables.cells import as_ids
from ridelab.common.text import open_bytes
from ridelab.network.geometry import great_circle_km, to_lonlat
from ridelab.network.osm import tags
from ridelab.network.roads import LONLAT, RoadNetwork


def read_graphml(path: Path, class_kmh: Mapping[str, float], crs: str | None) -> RoadNetwork:
    """With NetworkX's reader: OSMnx's own refuses attributes that its older versions wrote."""
    import networkx as nx

    try:
        with open_bytes(path) as stream:
            graph = nx.read_graphml(stream, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, LookupError) as error:
        raise InputError(f"{path.name} is not whole GraphML ({error}). Save it again.") from None
    return from_networkx(graph, class_kmh, crs, path.name)


def from_networkx(graph: Any, class_kmh: Mapping[str, float], crs: str | None, name: str = "The graph") -> RoadNetwork:
    """Nodes may have `x` and `y`. An edge's length is its `km`, its `length` in metres, or the straight line.

    Its time is its `minutes`, its `travel_time` in seconds, or from `speed_kph`, `maxspeed` or `highway`.
    """
    position = {node: index for index, node in enumerate(graph)}
    points, system = _points(graph, crs, name)
    links = [
        (position[tail], position[head], *_measures(data, class_kmh)) for tail, head, data in _roads(graph, class_kmh)
    ]
    if not links:
        raise InputError(f"{name} has no road that a car may use. Give a graph of the driving network.")
    table = np.array(links)
    (tail, head), (km, minutes, kmh) = table[:, :2].T.astype(np.int64), table[:, 2:].T
    if system and points is not None:
        km = np.where(np.isnan(km), great_circle_km(points[tail], points[head]), km)
    minutes = np.where(np.isnan(minutes), 60 * km / kmh, minutes)
    nodes = as_ids(list(map(str, graph)))
    if len(wrong := np.flatnonzero(~((km >= 0) & (minutes >= 0)))):
        raise InputError(
            f"{name}: the edge from {nodes[tail[wrong[0]]]} to {nodes[head[wrong[0]]]} has no length, or a negative "
            "length or time. Give it a 'length' in metres."
        )
    through = np.array([str(data.get("through")) != "False" for _, data in graph.nodes(data=True)])
    return RoadNetwork(nodes, tail, head, minutes, km, through, points, system)


def _roads(graph: Any, class_kmh: Mapping[str, float]) -> Iterator[tuple[Any, Any, dict[str, Any]]]:
    for tail, head, data in graph.edges(data=True):
        text = {key: str(value) for key, value in data.items() if key != "geometry"}
        if ("highway" in text and not _classes(text) & class_kmh.keys()) or not tags.is_open_to_cars(text):
            continue
        # OSMnx keeps a one-way street's direction in an undirected graph as `from` and `to`.
        is_one_way = text.get("oneway") == "True" and "from" in text
        if graph.is_directed() or not is_one_way or text["from"] == str(tail):
            yield tail, head, text
        if not graph.is_directed() and (not is_one_way or text["from"] != str(tail)):
            yield head, tail, text


def _classes(data: Mapping[str, str]) -> set[str]:
    return set(re.findall(r"\w+", data.get("highway", "")))


def _number(data: Mapping[str, Any], key: str) -> float:
    try:
        return float(data.get(key, "nan"))
    except (TypeError, ValueError):
        return math.nan


def _measures(data: Mapping[str, str], class_kmh: Mapping[str, float]) -> tuple[float, float, float]:
    """Km and minutes, NaN where not given, and the speed."""
    km = _number(data, "km") if "km" in data else _number(data, "length") / 1000
    seconds, kmh = _number(data, "travel_time"), _number(data, "speed_kph")
    minutes = _number(data, "minutes") if "minutes" in data else seconds / 60 if math.isfinite(seconds) else math.nan
    if not kmh > 0:
        slowest = min(_classes(data) & class_kmh.keys(), key=class_kmh.__getitem__, default="road")
        kmh = tags.speed_kmh(data.get("maxspeed", ""), slowest, class_kmh)
    return km, minutes, kmh


def _points(graph: Any, crs: str | None, name: str) -> tuple[Floats | None, str | None]:
    def read(x: str, y: str) -> Floats:
        return np.array([(_number(data, x), _number(data, y)) for _, data in graph.nodes(data=True)]).reshape(-1, 2)

    points, degrees = read("x", "y"), read("lon", "lat")
    if len(degrees) and not np.isnan(degrees).any():
        return to_lonlat(degrees, LONLAT, name), LONLAT
    if np.isnan(points).all():
        return None, None
    stated = str(crs or graph.graph.get("crs") or "")
    if code := re.fullmatch(r"\W*(?:init\W+)?(epsg:\d+)(?:\W+no_defs\W*(?:true)?)?\W*", stated, re.IGNORECASE):
        stated = code[1].upper()
    if not stated and ("crs" in graph.graph or np.any(np.abs(points) > (180, 90))):
        return points, None
    return to_lonlat(points, stated or LONLAT, name), LONLAT
