"""Roads from a NetworkX graph, or from GraphML as any version of OSMnx saves it."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import compress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.tables.cells import as_ids
from ridelab.common.text import check_size, open_bytes
from ridelab.network.geometry import great_circle_km, to_lonlat
from ridelab.network.osm import tags
from ridelab.network.roads import LONLAT, RoadNetwork

Edge = tuple[Any, Any, dict[str, str]]


def read_graphml(path: Path, class_kmh: Mapping[str, float], crs: str | None) -> RoadNetwork:
    """With NetworkX's reader: OSMnx's own refuses attributes that its older versions wrote."""
    import networkx as nx

    check_size(path)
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
    roads = list(_roads(graph, class_kmh, name))
    if class_kmh != tags.CLASS_KMH and all(text.keys() & {"minutes", "travel_time", "speed_kph"} for *_, text in roads):
        note(f"network.speeds changes no time: every edge of {name} has a time or a speed of its own.")
    links = [(position[tail], position[head], *_measures(data, class_kmh)) for tail, head, data in roads]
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
    streets = np.array([_street(text) for *_, text in roads], object)
    return RoadNetwork(nodes, tail, head, minutes, km, through, points, system, streets)


def _street(text: Mapping[str, str]) -> str:
    """An edge that OSMnx merged from several streets has a list of names, of which this is the first."""
    name = text.get("name", "")
    if listed := re.match(r"""\[(['"])(.*?)\1[,\]]""", name):
        return listed[2]
    return "" if name in ("nan", "None") else name


def _roads(graph: Any, class_kmh: Mapping[str, float], name: str) -> Iterator[Edge]:
    """An edge that OSMnx merged from several ways is open only if all of them are."""
    edges = [
        (tail, head, {key: str(value) for key, value in data.items() if key != "geometry"})
        for tail, head, data in graph.edges(data=True)
    ]
    partly_closed, classes = 0, set()
    for tail, head, text in _directed(graph, edges) if graph.is_directed() else _both_ways(edges):
        classes |= (kinds := _classes(text))
        if kinds <= class_kmh.keys() and tags.is_open_to_cars(text, _direction(text)) and not tags.is_reversible(text):
            yield tail, head, text
        else:
            partly_closed += not kinds <= class_kmh.keys() and not kinds.isdisjoint(class_kmh)
    if partly_closed:
        note(f"{name}: {partly_closed:,} edges merge a road with a way that cars may not use, and were left out.")
    tags.note_absent_classes(class_kmh, classes, name)


def _direction(text: Mapping[str, str]) -> str:
    return "backward" if text.get("reversed") == "True" else "forward"


def _turned(text: dict[str, str]) -> dict[str, str]:
    return text | {"reversed": str(_direction(text) == "forward")}


def _directed(graph: Any, edges: list[Edge]) -> Iterator[Edge]:
    """With `all_oneway`, OSMnx saves each two-way street once, and leaves `oneway` as the map has it."""
    says_so = any("oneway" in text for _, _, text in edges) or "osmnx" in str(graph.graph.get("created_with")).lower()
    is_two_way = [
        says_so and ("highway" in text or "oneway" in text) and all(tags.one_way_directions(text)) for *_, text in edges
    ]
    has_twin = [graph.has_edge(head, tail) for tail, head, _ in edges]
    saved_once = 2 * sum(compress(has_twin, is_two_way)) < sum(is_two_way)
    for (tail, head, text), two_way, twin in zip(edges, is_two_way, has_twin, strict=True):
        yield tail, head, text
        if two_way and (saved_once or (not twin and text.get("oneway") == "no")):
            yield head, tail, _turned(text)


def _both_ways(edges: list[Edge]) -> Iterator[Edge]:
    """OSMnx keeps a one-way street's direction in an undirected graph as `from` and `to`."""
    for tail, head, text in edges:
        is_one_way, starts_at_tail = (
            text.get("oneway") == "True" and "from" in text,
            text.get("from", str(tail)) == str(tail),
        )
        if not is_one_way or starts_at_tail:
            yield tail, head, text if starts_at_tail else _turned(text)
        if not is_one_way or not starts_at_tail:
            yield head, tail, _turned(text) if starts_at_tail else text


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
        kmh = tags.speed_kmh(data, slowest, class_kmh, _direction(data))
    return km, minutes, kmh


def _points(graph: Any, crs: str | None, name: str) -> tuple[Floats | None, str | None]:
    def read(x: str, y: str) -> Floats:
        return np.array([(_number(data, x), _number(data, y)) for _, data in graph.nodes(data=True)]).reshape(-1, 2)

    points, degrees = read("x", "y"), read("lon", "lat")
    in_degrees = len(degrees) and not np.isnan(degrees).any()
    if in_degrees or np.isnan(points).all():
        if crs:
            note(
                f"network.crs has no effect: the nodes of {name} have {'lon and lat' if in_degrees else 'no x and y'}."
            )
        return (to_lonlat(degrees, LONLAT, name), LONLAT) if in_degrees else (None, None)
    stated = str(crs or graph.graph.get("crs") or "")
    if code := re.fullmatch(r"\W*(?:init\W+)?(epsg:\d+)(?:\W+no_defs\W*(?:true)?)?\W*", stated, re.IGNORECASE):
        stated = code[1].upper()
    if not stated and ("crs" in graph.graph or np.any(np.abs(points) > (180, 90))):
        return points, None
    return to_lonlat(points, stated or LONLAT, name), LONLAT
