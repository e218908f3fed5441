"""TNTP's net and flow files: links, and their times at equilibrium."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.network.tntp.rows import Rows, declared, read_rows

_NET_COLUMNS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power")


@dataclass(frozen=True, eq=False)
class LinkTable:
    """In the file's own node ids and units."""

    tags: dict[str, str]
    tail: Ints
    head: Ints
    length: Floats
    time: Floats
    volume: Floats | None = None
    cost: Floats | None = None
    """What drivers minimise at equilibrium. It may add tolls and distance to the time."""


def read_links(net: Path, flow: Path | None) -> LinkTable:
    """Times are at equilibrium if there is a flow file, else free-flow."""
    rows = read_rows(net, "net", _NET_COLUMNS[:5])
    by_name = set(_NET_COLUMNS[:5]) <= set(rows.header)
    column = {
        name: rows.header.index(name) if by_name and name in rows.header else place
        for place, name in enumerate(_NET_COLUMNS)
    }
    links = LinkTable(
        rows.tags,
        rows.ids(column["init_node"], "init_node"),
        rows.ids(column["term_node"], "term_node"),
        rows.numbers(column["length"], "length", infinite=True),
        rows.numbers(column["free_flow_time"], "free_flow_time", infinite=True),
    )
    links = replace(links, time=np.where(np.isinf(links.length), np.inf, links.time))
    _check_count(rows, links)
    capacity = rows.numbers(column["capacity"], "capacity", infinite=True, minimum=-np.inf)
    if flow is None:
        return links
    volume, cost = _read_flows(flow, rows, links)
    b, power = (rows.numbers(column[name], name) for name in ("b", "power"))
    with np.errstate(all="ignore"):
        load = np.where(capacity > 0, volume / capacity, 0.0)
        time = links.time * (1 + b * load**power)
    return replace(links, time=np.where(np.isnan(time), links.time, time), volume=volume, cost=cost)


def _check_count(rows: Rows, links: LinkTable) -> None:
    """Tell a truncated file from a wrong `<NUMBER OF LINKS>`: a cut leaves nodes that cannot be left."""
    expected, found = declared(rows.tags, "NUMBER OF LINKS"), len(links.tail)
    if expected is None or expected == found:
        return
    mismatch = f"{rows.path.name} has {found:,} links but <NUMBER OF LINKS> says {expected:,.0f}"
    missing, last = expected - found, links.tail[-1]
    dead_ends = np.setdiff1d(links.head, links.tail)
    if np.all(np.diff(links.tail) >= 0):
        lost_exits = np.count_nonzero(links.head == last) - np.count_nonzero(links.tail == last)
        looks_cut = bool(np.any(dead_ends > last) or lost_exits >= missing)
    else:
        looks_cut = len(dead_ends) > 0 or missing > found
    if missing > 0 and looks_cut:
        raise InputError(
            f"{mismatch}, and ends at line {rows.lines[-1]}. "
            "It looks truncated: fetch it again, or correct the count if it is whole."
        )
    note(f"{mismatch}; the links were used.")


def _read_flows(path: Path, net: Rows, links: LinkTable) -> tuple[Floats, Floats | None]:
    """Volume and cost of each link of the net. Parallel links pair up in their order."""
    rows = read_rows(path, "flow", ("from", "to", "volume"))
    if len(rows.cells[0]) > 6:
        raise rows.fail(0, "these are a net file's columns, not a flow file's. Are the files swapped?")
    flows, wanted = _link_index(rows.ids(0, "from"), rows.ids(1, "to")), _link_index(links.tail, links.head)
    strangers = np.flatnonzero(~flows.isin(wanted))
    if len(strangers):
        tail, head, _ = flows[strangers[0]]
        raise rows.fail(
            strangers[0],
            f"link {tail} to {head} is not in {net.path.name}. "
            "Is that file truncated, or is this one from another network?",
        )
    order = flows.get_indexer(wanted)
    if np.any(order < 0):
        link = int(np.argmin(order))
        raise InputError(
            f"{path.name} has no volume for link {links.tail[link]} to {links.head[link]} "
            f"({net.path.name}, line {net.lines[link]}). It looks truncated: fetch it again, "
            "or remove it to use free-flow times."
        )
    last = len(rows.cells[0]) - 1
    cost = rows.numbers(last, "cost", infinite=True)[order] if last > 2 else None
    return np.maximum(rows.numbers(2, "volume", minimum=-1e-6)[order], 0), cost


def _link_index(tail: Ints, head: Ints) -> pd.MultiIndex:
    ends = pd.DataFrame({"tail": tail, "head": head})
    return pd.MultiIndex.from_frame(ends.assign(repeat=ends.groupby(["tail", "head"]).cumcount()))
