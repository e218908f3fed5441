"""A TNTP network from its files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.network.catalog import identify
from ridelab.network.doubts import fitting_units, straight_links
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.tntp.files import TntpFiles, find_files
from ridelab.network.tntp.links import LinkTable, read_links
from ridelab.network.tntp.nodes import read_points
from ridelab.network.tntp.rows import declared
from ridelab.network.tntp.trips import TripTable, read_trips
from ridelab.network.units import KM_IN, MINUTES_IN, LengthUnit, TimeUnit


@dataclass(frozen=True, eq=False)
class TntpNetwork:
    roads: RoadNetwork
    zones: Zones
    trips: TripTable | None
    volume: Floats | None
    """Equilibrium flow on each link, where there is a flow file."""
    cost: Floats | None
    """The cost of each link that this flow is an equilibrium for, in the file's unit."""
    in_catalog: bool


def read_tntp(
    source: str | Path | TntpFiles,
    *,
    time_unit: TimeUnit | None = None,
    length_unit: LengthUnit | None = None,
    crs: str | None = None,
) -> TntpNetwork:
    """Read a folder or a net file, with the flow, node and trips files beside it.

    Link times are at equilibrium, or free-flow where there is no flow file. Units and `crs` that are not
    given come from the catalog if it knows the files; else minutes and miles are assumed, with a note.
    """
    files = source if isinstance(source, TntpFiles) else find_files(Path(source))
    links = read_links(files.net, files.flow)
    trips = read_trips(files.trips) if files.trips else None
    known, known_crs = identify(files)
    minutes = links.time * MINUTES_IN[time_unit or (known.time_unit if known else "minutes")]
    km = links.length * KM_IN[length_unit or (known.length_unit if known else "miles")]

    linked = np.union1d(links.tail, links.head)
    zone_ids = _zone_ids(files.net, links, linked, trips)
    nodes, count = np.union1d(linked, zone_ids), declared(links.tags, "NUMBER OF NODES") or 0
    if nodes[0] > 0 and nodes[-1] <= count < 1.5 * len(nodes):  # some declared nodes may have no link
        nodes = np.arange(1, int(count) + 1)
    tail, head = np.searchsorted(nodes, links.tail), np.searchsorted(nodes, links.head)
    roads = RoadNetwork(nodes, tail, head, minutes, km, through=_through(files.net, links, nodes))
    if files.node:
        points, system = read_points(files.node, nodes, crs or known_crs)
        roads = replace(roads, points=points, crs=system)
    if not known:
        roads = _in_fitting_units(roads, links, files.net, time_unit, length_unit)
    return TntpNetwork(
        roads, Zones(zone_ids, np.searchsorted(nodes, zone_ids)), trips, links.volume, links.cost, known is not None
    )


def _in_fitting_units(
    roads: RoadNetwork, links: LinkTable, net: Path, time_unit: str | None, length_unit: str | None
) -> RoadNetwork:
    """Minutes and miles give way where the coordinates rule them out, and leave one other reading."""
    times, lengths = [time_unit] if time_unit else list(MINUTES_IN), [length_unit] if length_unit else list(KM_IN)
    straight = straight_links(roads)
    fitting = fitting_units(links.time, links.length, straight, times, lengths) if np.any(straight > 0) else []
    if len(fitting) != 1 or fitting[0] == (times[0], lengths[0]):
        _note_assumed_units(net, time_unit, length_unit)
        return roads
    time, length = fitting[0]
    note(f"{net.name} fits its coordinates only in {time} and {length}. Set time_unit and length_unit if not so.")
    return replace(roads, minutes=links.time * MINUTES_IN[time], km=links.length * KM_IN[length])


def _note_assumed_units(net: Path, time_unit: str | None, length_unit: str | None) -> None:
    assumed = [("times in minutes", "time_unit")] if time_unit is None else []
    assumed += [("lengths in miles", "length_unit")] if length_unit is None else []
    if assumed:
        what, keys = (" and ".join(words) for words in zip(*assumed, strict=True))
        note(f"{net.name}: assumed {what}. Set {keys} if that is wrong.")


def _through(net: Path, links: LinkTable, nodes: Ints) -> Bools:
    first = declared(links.tags, "FIRST THRU NODE")
    if first is None or first > nodes[-1]:
        note(f"{net.name} gives no usable <FIRST THRU NODE>, so paths may pass through zones.")
    if first is None or not 1 < first <= nodes[-1]:
        return np.ones(len(nodes), np.bool_)
    return np.asarray(nodes >= first)


def _zone_ids(net: Path, links: LinkTable, linked: Ints, trips: TripTable | None) -> Ints:
    """The net's zones, and any other of its nodes where the trip table has trips."""
    count = declared(links.tags, "NUMBER OF ZONES")
    first_through = declared(links.tags, "FIRST THRU NODE") or 1
    if count is None and trips is None:
        count = first_through - 1 if first_through > 1 else len(linked)
        note(f"{net.name} gives no <NUMBER OF ZONES>; its first {count:,.0f} nodes were taken as zones.")
    zones = _first_nodes(linked, int(count or 0), declared(links.tags, "NUMBER OF NODES") or 0)
    if trips is None:
        return zones
    named = _distinct(trips.origins, trips.destinations)
    if count is None:
        zones = np.union1d(np.intersect1d(named, linked), linked[linked < first_through])
    extra = np.setdiff1d(named, zones)
    strangers = np.setdiff1d(extra, linked)
    if len(strangers):
        lost = trips.trips[np.isin(trips.origins, strangers) | np.isin(trips.destinations, strangers)].sum()
        where = f"{trips.path.name} has {lost:,.0f} trips in zones that {net.name} lacks, such as {strangers[0]}"
        if lost > 0.1 * trips.trips.sum():
            raise InputError(f"{where}. Is it from another network?")
        note(f"{where}; they were left out.")
    extra = np.intersect1d(extra, linked)
    if len(extra):
        note(f"{trips.path.name} has {len(extra):,} more zones than {net.name} declares; they were added.")
    elif len(named) < 0.8 * len(zones):
        note(f"{trips.path.name} names only {len(named):,} of the {len(zones):,} zones of {net.name}.")
    return np.union1d(zones, extra)


def _first_nodes(linked: Ints, count: int, declared_nodes: float) -> Ints:
    """Nodes 1 to `count`, linked or not; or the `count` lowest ids where nodes are not numbered from 1."""
    count = min(count, int(max(linked[-1], declared_nodes)))
    numbered_from_one = linked[0] > 0 and np.count_nonzero(linked <= count) > count / 2
    is_dense = linked[-1] <= 2 * max(len(linked), declared_nodes) or count < len(linked)
    return np.arange(1, count + 1) if numbered_from_one and is_dense else linked[:count]


def _distinct(*columns: Ints) -> Ints:
    return np.unique(np.concatenate([pd.unique(column) for column in columns]))
