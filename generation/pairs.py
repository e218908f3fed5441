"""The three tables that menus and choice share: requests, drivers, and the pairs that may be offered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ints
from ridelab.common.tables import Column, Table, TableSource, read_table
from ridelab.common.tables.reader import positions_of

PAIR_COLUMNS = DRIVER, REQUEST = Column("driver", "id"), Column("request", "id")


@dataclass(frozen=True, eq=False)
class PairTables:
    requests: Table
    drivers: Table
    pairs: Table
    request: Ints
    """Each pair's row in `requests`."""
    driver: Ints

    def frames(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """With the pairs ordered by driver, then request."""
        order = np.lexsort((self.request, self.driver))
        pairs = pd.DataFrame({name: values[order] for name, values in self.pairs.columns.items()})
        return self.requests.frame(), self.drivers.frame(), pairs


def read_pairs(
    tables: Mapping[str, TableSource],
    of_requests: Sequence[Column],
    of_drivers: Sequence[Column],
    of_pairs: Sequence[Column],
) -> PairTables:
    """Read each table's ids and its other columns, and refuse duplicate and unknown ids."""
    requests = read_table(tables["requests"], [REQUEST, *of_requests], name="requests")
    drivers = read_table(tables["drivers"], [DRIVER, *of_drivers], name="drivers")
    pairs = read_table(tables["pairs"], [REQUEST, DRIVER, *of_pairs], name="pairs")
    requests.require_unique("request")
    drivers.require_unique("driver")
    request = pairs.lookup("request", requests["request"], requests.name)
    driver = pairs.lookup("driver", drivers["driver"], drivers.name)
    pairs.require_unique("request", "driver")
    pairs.columns.update(request=requests["request"][request], driver=drivers["driver"][driver])
    return PairTables(requests, drivers, pairs, request, driver)


def pair_positions(instance: Any) -> tuple[Ints, Ints]:
    """The row of each pair's request, and of its driver."""
    return (
        positions_of(instance.pairs["request"].to_numpy(), instance.requests["request"].to_numpy()),
        positions_of(instance.pairs["driver"].to_numpy(), instance.drivers["driver"].to_numpy()),
    )


def find_pairs(instance: Any, table: Table) -> Ints:
    """The row of the instance's `pairs` for each row of a table of drivers and requests."""
    driver = table.lookup("driver", instance.drivers["driver"].to_numpy(), "the instance's drivers")
    request = table.lookup("request", instance.requests["request"].to_numpy(), "the instance's requests")
    table.require_unique("driver", "request")
    width = len(instance.requests)
    known, wanted = np.r_[instance.arrays.driver * width + instance.arrays.request, -1], driver * width + request
    pair: Ints = np.searchsorted(known[:-1], wanted)
    table.refuse(known[pair] != wanted, "request {request} may not be offered to driver {driver}: it is not in pairs.")
    return pair


def pair_ids(instance: Any, pair: Ints) -> dict[str, Any]:
    return {name: instance.pairs[name].array[pair] for name in ("driver", "request")}
