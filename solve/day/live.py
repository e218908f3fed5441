"""Applying what `ascent-ahead` learnt to one live round."""

from dataclasses import replace

import numpy as np

from ridelab.common.errors import InputError, note
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.cells import as_ids
from ridelab.generation.day.first_plan import rows_of_the_first
from ridelab.generation.instance import Instance
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.pairs import DRIVER, REQUEST
from ridelab.network.zones.ids import zone_positions
from ridelab.solve.day.ahead import pairs_ahead
from ridelab.solve.day.policy_table import OURS, read_ahead, read_rows
from ridelab.solve.day.rounds import Outlook

_REQUESTS = (
    REQUEST,
    Column("destination", "id"),
    Column("minutes", minimum=0),
    Column("rounds_left", "whole", required=False, minimum=0),
)
_DRIVERS = (DRIVER, Column("origin", "id"), Column("minutes_left", required=False, minimum=0))


def with_rewards_ahead(instance: Instance, policy: TableSource, hour: float, **tables: TableSource) -> MenusInstance:
    if not isinstance(instance, MenusInstance):
        raise InputError(f"A learnt policy applies to one round of menus, and this is a {instance.problem} instance.")
    if not 0 <= hour < 24:
        raise InputError(f"hour = {hour:g}: it should be from 0 to under 24.")
    rows = read_rows(policy)
    chosen = _of_one_policy(rows)
    zones = as_ids(sorted(set(map(str, rows["zone"][chosen & (rows["name"] == "place_worth")]))))
    ahead = read_ahead(rows, np.append(zones.astype(str), "none"), chosen)
    requests, drivers = (
        _in_order(tables.get(name, getattr(instance, name)), columns, name, instance)
        for name, columns in (("requests", _REQUESTS), ("drivers", _DRIVERS))
    )
    if "rounds_left" not in requests:
        note("The round's requests have no column rounds_left, so this is taken as the last round of each.")
    destination, place = zone_positions(requests["destination"], zones), zone_positions(drivers["origin"], zones)
    if unknown := np.count_nonzero(np.r_[destination, place] < 0):
        if unknown == len(destination) + len(place):
            raise InputError(
                f"None of the round's zones is in {rows.name}. Use the zones that the policy was learnt on."
            )
        note(f"{unknown:,} drop-offs and drivers are in zones that {rows.name} lacks. They count as usual ones.")
    outlook = Outlook(
        np.array(requests.get("rounds_left", np.zeros(len(destination))), np.int64),
        np.array(destination, np.int64),
        np.array(requests["minutes"], float),
        np.array(place, np.int64),
        np.array(drivers.get("minutes_left", np.full(len(place), np.inf)), float),
    )
    pairs = pairs_ahead(ahead, int(hour), instance.arrays, outlook)
    return replace(instance, pairs=instance.pairs.assign(reward=pairs.reward, max_pay=pairs.max_pay))


def _of_one_policy(rows: Table) -> np.ndarray:
    """A run's table has several. This marks the first of ours."""
    ours = rows["rule"] == OURS
    if not ours.any():
        raise InputError(
            f"{rows.name} has no rows of the rule {OURS}: it was not run, or it lost to nearest and took that rule. "
            "Solve the round without a policy."
        )
    return np.asarray(ours & rows_of_the_first(rows, ours, "policies"))


def _in_order(
    source: TableSource, columns: tuple[Column, ...], name: str, instance: MenusInstance
) -> dict[str, np.ndarray]:
    table, key = read_table(source, columns, name=name), columns[0].name
    table.require_unique(key)
    position = table.lookup(key, getattr(instance, name)[key].to_numpy(), f"the instance's {name}")
    if len(position) < len(getattr(instance, name)):
        raise InputError(f"{table.name} lacks some of the instance's {name}. Give each a row.")
    return {column: values[np.argsort(position)] for column, values in table.columns.items()}
