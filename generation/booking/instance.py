"""A booking instance: contracts on offer, riders who may appear, and the routes that each contract allows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ids, Ints
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.reader import positions_of
from ridelab.common.tables.times import hours_of_day
from ridelab.generation.instance import Instance

WINDOW = tuple(Column(name, hours_of_day, required=False, nullable=True) for name in ("earliest", "latest"))
PROBABILITY = Column("probability", minimum=0, maximum=1)


class BookingArrays(NamedTuple):
    """By position. A contract is a row of `contracts`: one driver at one level."""

    driver: Ints
    fee: Floats
    penalty: Floats
    contract: Ints
    """Of each route, as are the rest."""
    revenue: Floats
    riders: Ints
    """Route × seat, padded with -1."""


@dataclass(frozen=True, eq=False)
class BookingInstance(Instance):
    """One planning period. Build one with `from_tables`, `read` or `BookingSettings.generate`."""

    problem: ClassVar[str] = "booking"
    rules_type: ClassVar[type[Settings]] = Settings
    table_names: ClassVar[tuple[str, ...]] = ("contracts", "riders", "routes", "route_riders")
    optional_tables: ClassVar[tuple[str, ...]] = ("route_stops", "past_days", "test_days")
    scoring_tables: ClassVar[tuple[str, ...]] = ("test_days",)

    contracts: pd.DataFrame
    riders: pd.DataFrame
    routes: pd.DataFrame
    route_riders: pd.DataFrame
    rules: Settings
    seed: int
    route_stops: pd.DataFrame | None = None
    past_days: pd.DataFrame | None = None
    """Methods train on these days in place of drawn scenarios."""
    test_days: pd.DataFrame | None = None
    """The evaluator scores on these."""

    @cached_property
    def arrays(self) -> BookingArrays:
        route = positions_of(self.route_riders["route"].to_numpy(), self.routes["route"].to_numpy())
        seat = pd.Series(route).groupby(route).cumcount().to_numpy()
        riders = np.full((len(self.routes), seat.max(initial=0) + 1), -1)
        riders[route, seat] = positions_of(self.route_riders["rider"].to_numpy(), self.riders["rider"].to_numpy())
        fee, penalty = (np.array(self.contracts[name], float) for name in ("fee", "penalty"))
        driver, contract = pd.factorize(self.contracts["driver"])[0], contract_rows(self.routes, self.contracts)
        return BookingArrays(driver, fee, penalty, contract, np.array(self.routes["revenue"], float), riders)

    def presence(self, days: pd.DataFrame) -> Bools:
        """Day × rider, for a table of days."""
        day, listed = pd.factorize(days["day"])[0], days["rider"].notna().to_numpy()
        present = np.zeros((day.max(initial=-1) + 1, len(self.riders)), np.bool_)
        rider = positions_of(as_ids(days["rider"][listed].astype(str)), self.riders["rider"].to_numpy())
        present[day[listed], rider] = True
        return present

    @classmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: Settings, seed: int) -> Self:
        read = {
            name: read_table(tables[name], columns, name=name) for name, columns in _COLUMNS.items() if name in tables
        }
        contracts, riders, routes, seats = (read[name] for name in cls.table_names)
        contracts.require_unique("driver", "level")
        riders.require_unique("rider")
        routes.require_unique("route")
        for table in (contracts, riders):
            check_windows(table)
        find_contracts(routes, contracts.frame(), contracts.name)
        route = seats.lookup("route", routes["route"], routes.name)
        seats.lookup("rider", riders["rider"], riders.name)
        seats.require_unique("route", "rider")
        routes.refuse(
            np.bincount(route, minlength=len(routes)) == 0, f"route {{route}} has no rider in {seats.name}. Add one."
        )
        if "route_stops" in read:
            read["route_stops"].lookup("route", routes["route"], routes.name)
        frames = {name: table.frame() for name, table in read.items()}
        frames |= {
            name: read_days(tables[name], riders["rider"], name)
            for name in ("past_days", "test_days")
            if name in tables
        }
        return cls(**frames, rules=rules, seed=seed)


def contract_rows(table: Table | pd.DataFrame, contracts: pd.DataFrame) -> Ints:
    """The row of `contracts` with each row's driver and level, or -1."""

    def codes(of: Table | pd.DataFrame) -> Ints:
        driver, level = (
            positions_of(np.asarray(of[key]), np.asarray(contracts[key].unique())) for key in ("driver", "level")
        )
        return np.where((driver < 0) | (level < 0), -1, driver * len(contracts) + level)

    return positions_of(codes(table), codes(contracts))


def find_contracts(table: Table, contracts: pd.DataFrame, where: str) -> Ints:
    table.lookup("driver", np.asarray(contracts["driver"].unique()), where)
    rows = contract_rows(table, contracts)
    table.refuse(
        rows < 0,
        f"level {{level}} is unknown for driver {{driver}}: it is not in {where}. Add it there, or correct it.",
    )
    return rows


def check_windows(table: Table) -> None:
    if "earliest" in table and "latest" in table:
        table.refuse(
            table["latest"] < table["earliest"],
            "the window ends (latest {latest:g}) before it starts (earliest {earliest:g}). Correct one of them.",
        )


def read_days(source: TableSource, riders: Ids, name: str) -> pd.DataFrame:
    """A row for each `day` and `rider` who appeared. A day with no one has one row with no rider."""
    table = read_table(
        source, [Column("day", "id", aliases=("date", "scenario")), Column("rider", "id", nullable=True)], name=name
    )
    table.require_rows()
    listed = ~pd.isna(table["rider"])
    unknown = np.zeros(len(table), np.bool_)
    unknown[listed] = positions_of(as_ids(list(map(str, table["rider"][listed]))), riders) < 0
    table.refuse(unknown, "rider {rider} is unknown: it is not among the riders. Add it there, or correct it.")
    return table.frame()


_COLUMNS = {
    "contracts": (
        Column("driver", "id"),
        Column("level", "id"),
        Column("fee", minimum=0),
        Column("penalty", minimum=0),
        *WINDOW,
    ),
    "riders": (Column("rider", "id"), PROBABILITY, *WINDOW),
    "routes": (
        *(Column(name, "id") for name in ("route", "driver", "level")),
        Column("revenue"),
        *(Column(name, required=False, minimum=0) for name in ("km", "solo_km")),
    ),
    "route_riders": (Column("route", "id"), Column("rider", "id")),
    "route_stops": (Column("route", "id"), Column("kind", "id"), Column("rider", "id"), Column("time", hours_of_day)),
}
