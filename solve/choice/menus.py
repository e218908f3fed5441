"""The decisions of the choice problem, and the rules that they must keep."""

from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import TableSource, read_table
from ridelab.generation.choice.instance import ChoiceInstance
from ridelab.generation.pairs import PAIR_COLUMNS, find_pairs, pair_ids


def menus_table(instance: ChoiceInstance, pairs: Ints) -> pd.DataFrame:
    return pd.DataFrame(pair_ids(instance, np.sort(pairs)))


def read_menus(instance: ChoiceInstance, source: TableSource) -> Ints:
    """The offered rows of the instance's `pairs`, ascending."""
    table = read_table(source, PAIR_COLUMNS, name="menus")
    arrays, longest = instance.arrays, instance.rules.max_menu_size
    pairs = find_pairs(instance, table)
    driver, request = arrays.driver[pairs], arrays.request[pairs]
    table.columns.update(
        size=np.bincount(driver)[driver], shown=np.bincount(request)[request], cap=arrays.max_offers[request]
    )
    table.refuse(
        table["shown"] > table["cap"],
        "request {request} is on {shown} menus, and max_offers allows {cap}. Remove some.",
    )
    if longest:
        table.refuse(
            table["size"] > longest, f"driver {{driver}} has {{size}} requests, and max_menu_size allows {longest}."
        )
    return np.sort(pairs)


def tidy_menus(instance: ChoiceInstance, source: TableSource) -> pd.DataFrame:
    return menus_table(instance, read_menus(instance, source))


def check_size(rules: Any, size: int, *, exact: bool) -> None:
    """Check a menu size against the rules, or against the settings of instances yet to be made."""
    requests, drivers = (getattr(rules, name, None) for name in ("requests", "drivers"))
    if rules.max_menu_size and size > rules.max_menu_size:
        raise InputError(f"a menu of {size} is above max_menu_size = {rules.max_menu_size}. Lower it.")
    if isinstance(requests, int) and isinstance(drivers, int):
        check_counts(size, requests, drivers, requests * min(rules.max_offers or drivers, drivers), exact=exact)


def check_counts(size: int, requests: int, drivers: int, offers_allowed: int, *, exact: bool) -> None:
    if 0 < requests < size:
        raise InputError(f"a menu of {size} is longer than the {requests} requests. Lower it.")
    if exact and requests and size * drivers > offers_allowed:
        raise InputError(
            f"menus of {size} for {drivers} drivers need {size * drivers} offers, and max_offers allows "
            f"{offers_allowed} in all. Raise the caps, or use shorter or flexible menus."
        )


def offers_that_fit(instance: ChoiceInstance, size: int) -> int:
    """The most offers that menus of up to `size` can hold within the caps: a maximum flow."""
    arrays, drivers, requests = instance.arrays, len(instance.drivers), len(instance.requests)
    if np.all(arrays.max_offers >= drivers):
        return int(np.minimum(np.diff(arrays.start), size).sum())
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    source, sink = drivers + requests, drivers + requests + 1
    tail = np.r_[np.full(drivers, source), arrays.driver, drivers + np.arange(requests)].astype(np.int32)
    head = np.r_[np.arange(drivers), drivers + arrays.request, np.full(requests, sink)].astype(np.int32)
    room = np.r_[np.full(drivers, size), np.ones(len(arrays.driver)), arrays.max_offers].astype(np.int32)
    return int(maximum_flow(csr_array((room, (tail, head)), shape=(sink + 1, sink + 1)), source, sink).flow_value)


def can_fill(instance: ChoiceInstance, size: int) -> bool:
    """Whether every driver can get `size` requests, or all that they may be offered if that is fewer."""
    return bool(offers_that_fit(instance, size) == np.minimum(np.diff(instance.arrays.start), size).sum())
