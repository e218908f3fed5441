"""A run's table holds the decisions of every case, instance and method. Whoever reads it as one takes the first."""

import numpy as np

from ridelab.common.arrays import Bools
from ridelab.common.errors import note
from ridelab.common.tables import Column, Table

RUN_COLUMNS = tuple(Column(name, "id", required=False) for name in ("case", "instance", "method"))


def rows_of_the_first(table: Table, preferred: Bools, kind: str) -> Bools:
    """The first that has `preferred` rows, or else the very first. `kind` is their name in the plural."""
    first = {column.name: table[column.name][np.argmax(preferred)] for column in RUN_COLUMNS if column.name in table}
    rows = np.ones(len(table), np.bool_)
    for key, value in first.items():
        rows &= table[key] == value
    if not rows.all():
        which = ", ".join(f"{key} {value}" for key, value in first.items())
        note(f"{table.name} holds several {kind}. The one used is {which}.")
    return rows
