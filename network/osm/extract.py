"""The roads in an OpenStreetMap file, streamed with osmium: first the ways, then just their nodes."""

from array import array
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.text import open_bytes
from ridelab.network.geometry import great_circle_km
from ridelab.network.osm import tags
from ridelab.network.osm.editing import Deleted, deletions
from ridelab.network.roads import LONLAT, RoadNetwork

MAX_WAY_NODES = 20_000_000


class _Ferry(NamedTuple):
    places: slice
    """Its nodes among all the ways'."""
    minutes: float | None


class _Ways:
    """The roads' nodes end to end, and the speeds between each and the next: 0 where a car may not go."""

    def __init__(self) -> None:
        self.refs, self.along, self.against = array("q"), array("d"), array("d")
        self.streets: list[str] = []
        """The name of the way that each of `refs` is on."""
        self.points: dict[int, tuple[float, float]] = {}
        """Those that ways carry themselves, as after Overpass's `out geom`."""
        self.ferries: list[_Ferry] = []
        self.kinds = Counter[str]()

    def add(self, way: Any, class_kmh: Mapping[str, float]) -> None:
        kind = way.tags.get("highway") if way.tags.get("highway") in class_kmh else "ferry"
        if kind == "ferry" and not tags.is_car_ferry(way.tags):
            return
        allowed = tags.directions(way.tags)
        self.kinds["reversible" if tags.is_reversible(way.tags) else kind] += 1
        if not any(allowed):
            return
        first, count = len(self.refs), len(way.nodes)
        self.refs.extend(node.ref for node in way.nodes)
        self.streets += ["" if kind == "ferry" else way.tags.get("name", "")] * count
        if way.nodes[0].location.valid() or way.nodes[-1].location.valid():
            self.points |= {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}
        for speeds, is_allowed, direction in zip((self.along, self.against), allowed, tags.DIRECTIONS, strict=True):
            speeds.extend([is_allowed * tags.speed_kmh(way.tags, kind, class_kmh, direction)] * (count - 1))
            speeds.append(0.0)
        if kind == "ferry":
            self.ferries.append(
                _Ferry(slice(first, first + count), tags.duration_minutes(way.tags.get("duration", "")))
            )


def read_osm(path: Path, class_kmh: Mapping[str, float]) -> RoadNetwork:
    """Every node of a road stays a node, under its OSM id. Ways are split at nodes that the file lacks."""
    deleted = Deleted(set(), set()) if _format_of(path) == "pbf" else deletions(path)
    ways = _read_ways(path, class_kmh, deleted.ways)
    nodes, position = np.unique(np.array(ways.refs, np.int64), return_inverse=True)
    points = _read_points(path, nodes, ways.points)
    points[np.isin(nodes, list(deleted.nodes))] = np.nan
    start, end = position[:-1], position[1:].copy()
    km, along_kmh, against_kmh = (
        great_circle_km(points[start], points[end]),
        np.array(ways.along),
        np.array(ways.against),
    )
    if cut := np.count_nonzero(np.isnan(km) & (along_kmh + against_kmh > 0)[:-1]):
        note(f"{path.name} is a clipped extract: {cut:,} road segments lead to nodes that it lacks, and were left out.")
    is_a_stop = np.bincount(position, minlength=len(nodes)) > 1
    for ferry in ways.ferries:
        _join_stops(ferry, is_a_stop[position[ferry.places]], end, km, (along_kmh, against_kmh))
    along, against = (
        np.flatnonzero((kmh[:-1] > 0) & ~np.isnan(km) & (start != end)) for kmh in (along_kmh, against_kmh)
    )
    if not len(along) + len(against):
        raise InputError(f"{path.name} has no road that a car may use. Choose an extract with streets and their nodes.")
    used, ends = np.unique(np.r_[start[along], end[against], end[along], start[against]], return_inverse=True)
    tail, head = np.split(ends, 2)
    km = np.r_[km[along], km[against]]
    minutes = 60 * km / np.r_[along_kmh[along], against_kmh[against]]
    through, streets = np.ones(len(used), np.bool_), np.array(ways.streets, object)[np.r_[along, against]]
    return RoadNetwork(nodes[used], tail, head, minutes, km, through, points[used], LONLAT, streets)


def _join_stops(ferry: _Ferry, is_a_stop: Any, end: Ints, km: Floats, speeds: tuple[Floats, Floats]) -> None:
    """Make one segment from each stop to the next, so that no zone is put at sea, and time them by the timetable."""
    first, last = ferry.places.start, ferry.places.stop - 1
    stops, whole_km = first + np.unique(np.r_[0, np.flatnonzero(is_a_stop), last - first]), km[first:last].sum()
    legs = np.add.reduceat(km[first:last], stops[:-1] - first)
    km[first:last] = np.nan
    km[stops[:-1]], end[stops[:-1]] = legs, end[stops[1:] - 1]
    if ferry.minutes and whole_km > 0:
        for kmh in speeds:
            kmh[first:last] = (kmh[first:last] > 0) * 60 * whole_km / ferry.minutes


def _read_ways(path: Path, class_kmh: Mapping[str, float], deleted: set[int]) -> _Ways:
    import osmium

    ways, wanted = _Ways(), [("highway", kind) for kind in class_kmh] + [("route", kind) for kind in tags.FERRIES]
    way: Any
    with _reading(path) as file:
        for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.TagFilter(*wanted)):
            if not way.deleted and way.id not in deleted and len(way.nodes) > 1:
                ways.add(way, class_kmh)
            if len(ways.refs) > MAX_WAY_NODES:
                raise InputError(
                    f"{path.name} has over {MAX_WAY_NODES:,} road nodes, the limit. Cut it to your region."
                )
    if ways.ferries:
        note(f"{path.name}: its car ferries ({len(ways.ferries):,}) are used with no wait for the next sailing.")
    if reversible := ways.kinds["reversible"]:
        note(f"{path.name}: its reversible roads ({reversible:,}) were left out, as their direction changes.")
    tags.note_absent_classes(class_kmh, ways.kinds, path.name)
    return ways


def _read_points(path: Path, nodes: Ints, known: dict[int, tuple[float, float]]) -> Floats:
    """Through an index of the file's nodes, as osmium's filter by id takes memory by the ids' size."""
    import osmium

    index = osmium.index.create_map("sparse_mem_array")
    indexer, points = osmium.NodeLocationsForWays(index), np.full((len(nodes), 2), np.nan)
    indexer.ignore_errors()
    with _reading(path) as file:
        for kind in (osmium.osm.NODE, osmium.osm.WAY):  # meeting a way is what sorts the index
            with osmium.io.Reader(file, kind) as reader:
                osmium.apply(reader, indexer)
        if np.any(nodes < 0):  # editors number new nodes so, and the index takes none of those
            every: Any = osmium.FileProcessor(file, osmium.osm.NODE)
            known = known | {node.id: (node.lon, node.lat) for node in every if node.id < 0 and node.location.valid()}
    for row, node in enumerate(nodes.tolist()):
        if node in known:
            points[row] = known[node]
        elif node >= 0:
            with suppress(KeyError, osmium.InvalidLocationError):
                location = index.get(node)
                points[row] = location.lon, location.lat
    return points


@contextmanager
def _reading(path: Path) -> Iterator[Any]:
    import osmium

    try:
        yield osmium.io.File(str(path), _format_of(path))
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path.name} is not a whole OpenStreetMap file ({error}). Fetch it again.") from None


def _format_of(path: Path) -> str:
    """By content: browsers unpack downloads without renaming them."""
    with open_bytes(path) as unpacked, path.open("rb") as raw:
        packing = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}.get(raw.read(2), "")
        return "pbf" if b"OSMHeader" in unpacked.read(32) else f"osm{packing}"
