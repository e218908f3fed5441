"""The roads in an OpenStreetMap file, streamed with osmium: first the ways, then just their nodes."""

from array import array
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.text import open_bytes
from ridelab.network.geometry import great_circle_km
from ridelab.network.osm import tags
from ridelab.network.roads import LONLAT, RoadNetwork

MAX_WAY_NODES = 20_000_000


def read_osm(path: Path, class_kmh: Mapping[str, float]) -> RoadNetwork:
    """Every node of a road stays a node, under its OSM id. Ways are split at nodes that the file lacks."""
    refs, along_kmh, against_kmh = _read_ways(path, class_kmh)
    nodes, position = np.unique(refs, return_inverse=True)
    points = _read_points(path, nodes)
    start, end = position[:-1], position[1:]
    km = great_circle_km(points[start], points[end])
    if cut := np.count_nonzero(np.isnan(km) & (along_kmh + against_kmh > 0)[:-1]):
        note(f"{path.name} is a clipped extract: {cut:,} road segments lead to nodes that it lacks, and were left out.")
    along, against = (
        np.flatnonzero((kmh[:-1] > 0) & ~np.isnan(km) & (start != end)) for kmh in (along_kmh, against_kmh)
    )
    if not len(along) + len(against):
        raise InputError(f"{path.name} has no road that a car may use. Choose an extract with streets and their nodes.")
    used, ends = np.unique(np.r_[start[along], end[against], end[along], start[against]], return_inverse=True)
    tail, head = np.split(ends, 2)
    km = np.r_[km[along], km[against]]
    minutes = 60 * km / np.r_[along_kmh[along], against_kmh[against]]
    return RoadNetwork(nodes[used], tail, head, minutes, km, np.ones(len(used), np.bool_), points[used], LONLAT)


def _read_ways(path: Path, class_kmh: Mapping[str, float]) -> tuple[Ints, Floats, Floats]:
    """The roads' nodes end to end, and the speeds between each and the next: 0 where a car may not go."""
    import osmium

    refs, along, against = array("q"), array("d"), array("d")
    for way in _objects(path, osmium.osm.WAY, osmium.filter.TagFilter(*(("highway", kind) for kind in class_kmh))):
        if way.deleted or len(way.nodes) < 2 or not tags.is_open_to_cars(way.tags):
            continue
        refs.extend(node.ref for node in way.nodes)
        for speeds, allowed, key in zip(
            (along, against), tags.directions(way.tags), ("forward", "backward"), strict=True
        ):
            maxspeed = way.tags.get(f"maxspeed:{key}") or way.tags.get("maxspeed", "")
            speeds.extend([allowed * tags.speed_kmh(maxspeed, way.tags["highway"], class_kmh)] * (len(way.nodes) - 1))
            speeds.append(0.0)
        if len(refs) > MAX_WAY_NODES:
            raise InputError(f"{path.name} has over {MAX_WAY_NODES:,} road nodes, the limit. Cut it to your region.")
    return np.array(refs, np.int64), np.array(along), np.array(against)


def _read_points(path: Path, nodes: Ints) -> Floats:
    import osmium

    ids, coordinates = array("q"), array("d")
    # Editors give negative ids to nodes that are not uploaded yet, and the filter takes none of those.
    wanted = [osmium.filter.IdFilter(nodes.tolist())] if np.all((nodes >= 0) & (nodes < 2**40)) else []
    for node in _objects(path, osmium.osm.NODE, *wanted):
        location = node.location
        if location.valid():
            ids.append(node.id)
            coordinates.extend((location.lon, location.lat))
    found = pd.DataFrame(np.reshape(coordinates, (-1, 2)), index=np.array(ids, np.int64))
    points: Floats = found[~found.index.duplicated(keep="last")].reindex(nodes).to_numpy(float)
    return points


def _objects(path: Path, kind: Any, *filters: Any) -> Iterator[Any]:
    import osmium

    try:
        processor = osmium.FileProcessor(osmium.io.File(str(path), _format_of(path)), kind)
        for one in filters:
            processor = processor.with_filter(one)
        yield from processor
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path.name} is not a whole OpenStreetMap file ({error}). Fetch it again.") from None


def _format_of(path: Path) -> str:
    """By content: browsers unpack downloads without renaming them."""
    with open_bytes(path) as unpacked, path.open("rb") as raw:
        packing = {b"\x1f\x8b": ".gz", b"BZ": ".bz2"}.get(raw.read(2), "")
        return "pbf" if b"OSMHeader" in unpacked.read(32) else f"osm{packing}"
