"""Moves as tables: for a user's own function in a simulated day, and for a live fleet."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import InputError, RidelabError
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.text import clock_time
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.instance import Instance
from ridelab.generation.pairs import DRIVER
from ridelab.solve.day.moves.fleet import BUSY, ROAMING, STATUSES, WAITING, Fleet, Moves
from ridelab.solve.day.policy_table import read_guide
from ridelab.solve.problem import SolverError

_DRIVERS = (
    DRIVER,
    Column("origin", "id", aliases=("zone",)),
    Column("status", "id", required=False, nullable=True),
    *(Column(name, required=False, nullable=True, minimum=0) for name in ("free_in_minutes", "minutes_left")),
    *(Column(name, "whole", required=False, nullable=True, minimum=0) for name in ("followed", "declined")),
)
_MOVES = (DRIVER, Column("destination", "id"), Column("pay", required=False, minimum=0))


class OwnGuide:
    """A function that is given a table of drivers and the hour, and returns a table of moves."""

    def __init__(self, function: Callable[[pd.DataFrame, float], Any], instance: DayInstance) -> None:
        self.function, self.places, self.driver_ids = function, instance.places, instance.shifts["driver"].to_numpy()
        self.zones = _zones_of(instance)

    def __call__(self, fleet: Fleet, now: float) -> Moves:
        # A driver whose next shift is about to start is listed once.
        listed = np.flatnonzero(~pd.Series(self.driver_ids[fleet.shift]).duplicated())
        shown, when = Fleet._make(column[listed] for column in fleet), f"The moves at {clock_time(now / 60)}"
        ids = self.driver_ids[shown.shift]
        columns = {"driver": ids, "origin": self.zones[shown.place], "status": np.take(STATUSES, shown.status)}
        drivers = pd.DataFrame(columns | {name: getattr(shown, name) for name in Fleet._fields[3:]})
        try:
            moves = self._checked(self.function(drivers, now / 60 % 24), shown, ids)
        except RidelabError as error:
            raise type(error)(f"{when}: {error}") from None
        except Exception as error:
            error.add_note(f"{when}.")
            raise
        return moves._replace(driver=listed[moves.driver])

    def _checked(self, returned: object, fleet: Fleet, ids: Ids) -> Moves:
        if not isinstance(returned, pd.DataFrame):
            raise SolverError(f"the function returned {type(returned).__name__}. Return a DataFrame.")
        if not len(returned):
            return Moves(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        table = read_table(returned, _MOVES, name="moves")
        table.require_unique("driver")
        driver = np.array(table.lookup("driver", ids, "the drivers on duty"), np.int64)
        destination = np.array(table.lookup("destination", self.places.ids, "the day's zones"), np.int64)
        table.refuse(fleet.status[driver] > ROAMING, "driver {driver} is not idle. Ask those waiting or roaming.")
        has_no_path = np.isinf(self.places.minutes[fleet.place[driver], destination])
        table.refuse(has_no_path, "no path leads driver {driver} to {destination}. Choose another zone.")
        return Moves(driver, destination, np.array(table.columns.get("pay", np.zeros(len(driver))), float))


def live_moves(instance: Instance, policy: TableSource, drivers: TableSource, hour: float) -> pd.DataFrame:
    if not isinstance(instance, DayInstance):
        raise InputError(f"Moves need the forecast of a day instance, and this is a {instance.problem} instance.")
    if not 0 <= hour < 24:
        raise InputError(f"hour = {hour:g}: it should be from 0 to under 24.")
    guide, table = read_guide(instance, policy), read_table(drivers, _DRIVERS, name="drivers")
    fleet, zones = _fleet_in(table, instance), _zones_of(instance)
    moves = guide(fleet, 60.0 * hour)
    ends = {"origin": zones[fleet.place[moves.driver]], "destination": zones[moves.destination]}
    return pd.DataFrame({"driver": table["driver"][moves.driver]} | ends | {"pay": moves.pay})


def _fleet_in(table: Table, instance: DayInstance) -> Fleet:
    """An empty cell has its column's default."""

    def column(name: str, default: float) -> Floats:
        return np.array(pd.Series(table.columns.get(name, np.nan), range(len(table)), float).fillna(default), float)

    table.require_unique("driver")
    free_in, place = column("free_in_minutes", 0), table.lookup("origin", instance.places.ids, "the instance's zones")
    status = _statuses_in(table, np.where(free_in > 0, BUSY, WAITING))
    table.refuse(
        (status == WAITING) & (free_in > 0), "driver {driver} is waiting, but has free_in_minutes. Correct one of them."
    )
    answers = (column(name, 0).astype(np.int64) for name in ("followed", "declined"))
    return Fleet(
        np.arange(len(table)), status, np.array(place, np.int64), free_in, column("minutes_left", np.inf), *answers
    )


def _statuses_in(table: Table, default: Ints) -> Ints:
    words = pd.Series(table.columns.get("status"), range(len(table)), "string").str.lower()
    status = np.where(words.isna(), default, pd.Index(STATUSES).get_indexer(words.fillna("")))
    table.refuse(status < 0, f"status {{status}} is unknown. Write one of {', '.join(STATUSES)}.")
    return np.array(status, np.int64)


def _zones_of(instance: DayInstance) -> Ids:
    """As in the instance's tables, so that the two can be merged: whole numbers where those are."""
    return as_ids(list(map(str, instance.places.ids)))
