"""Which links cars may use."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, read_table
from ridelab.common.tables.cells import NO_VALUE

_CARS = {"all", "auto", "car", "sov", "hov", "hov2", "hov3+", "taxi", "tnc", "drive", "passenger", "p", "motor_vehicle"}
_OTHER_USES = {"bicycle", "cycle", "cyclist", "coach", "truck", "trucks", "scooter", "bic", "cyc"}
_NO_ROADS = {
    *("footway", "footpath", "sidewalk", "crosswalk", "path", "steps", "pedestrian", "walk", "walkway", "bridleway"),
    *("bikeway", "cycleway", "bike", "shared_use_path", "busway", "bus_guideway", "construction", "proposed"),
    *("railway", "rail", "tram", "tramway", "light_rail", "subway", "metro", "monorail", "funicular", "narrow_gauge"),
    *("aeroway", "runway", "taxiway", "platform", "corridor", "elevator", "escalator"),
}


def words_of(table: Table, name: str) -> pd.Series:
    """In lower case. A word for no value, such as NaN, is a blank; but `none` may be meant."""
    words = pd.Series(table.columns.get(name, [""] * len(table)), dtype=object).fillna("").astype(str).str.lower()
    return words.mask(words.isin(NO_VALUE - {"none"}), "")


def _uses(text: str) -> set[str]:
    return set(re.findall(r"[\w+]+", text))


def open_to_cars(links: Table, tail: Ints, head: Ints, files: Mapping[str, Path]) -> Bools:
    uses, cars = words_of(links, "allowed_uses"), _names_for_cars(files.get("use_group"))
    kinds = words_of(links, "facility_type").str.replace(r"[ -]", "_", regex=True)
    takes_cars = {text: bool(_uses(text) & cars) for text in uses.unique()}
    if not any(takes_cars.values()) and _are_letters(list(takes_cars)):
        takes_cars = {text: "c" in text for text in takes_cars}
        note(f"{links.name}: allowed_uses was read as AequilibraE's letters for modes, in which c is the car.")
    is_open: Bools = np.where(uses == "", ~kinds.isin(_NO_ROADS), uses.map(takes_cars)).astype(bool)
    others = ", ".join(sorted(_uses(" ".join(uses.mask(uses == "", kinds)[~is_open].unique())))[:8]) or "none"
    if not is_open.any():
        raise InputError(f"{links.name} has no link that a car may use; its allowed_uses are: {others}. Add 'auto'.")
    if not is_open.all():
        note(f"{links.name}: {np.sum(~is_open):,} of {len(links):,} links are not for cars (uses: {others}).")
    may_close = is_open & ((uses == "") & ~kinds.str.contains("connector")).to_numpy(bool)
    return is_open & ~_without_lanes(links, tail, head, is_open, may_close)


def _names_for_cars(groups: Path | None) -> set[str]:
    cars = set(_CARS)
    if groups:
        table = read_table(groups, [Column("use_group", "id"), Column("uses", "id", nullable=True)])
        members = dict(zip(words_of(table, "use_group"), map(_uses, words_of(table, "uses")), strict=True))
        while more := {group for group, uses in members.items() if uses & cars} - cars:  # groups may hold groups
            cars |= more
    return cars


def _are_letters(texts: list[str]) -> bool:
    """AequilibraE runs its modes' letters together, as `ctw`."""
    are_runs = all(re.fullmatch("[a-z]*", text) and text not in _OTHER_USES for text in texts)
    return are_runs and any("c" in text for text in texts)


def _without_lanes(links: Table, tail: Ints, head: Ints, is_open: Bools, may_close: Bools) -> Bools:
    """0 lanes closes a link between two roads. Elsewhere it is a connector, or stands for a number not known."""
    lanes = np.asarray(links.columns.get("lanes", np.full(len(links), np.nan)))
    is_road = is_open & (lanes > 0)
    on_roads = np.r_[tail[is_road], head[is_road]]
    closed: Bools = may_close & (lanes == 0) & np.isin(tail, on_roads) & np.isin(head, on_roads)
    if closed.sum() >= is_road.sum():
        return np.zeros_like(closed)
    if closed.any():
        note(f"{links.name}: {closed.sum():,} links have 0 lanes and were left out. To keep one, allow 'auto' on it.")
    return closed
