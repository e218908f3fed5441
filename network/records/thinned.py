"""Some columns of evenly spaced rows, for a look at a file of any length."""

from collections.abc import Iterable

import numpy as np

from ridelab.common.arrays import Bools, Floats
from ridelab.common.tables import Table

MAX_ROWS = 50_000


class Thinned:
    """Every row, or every second, or every fourth: whichever keeps them within `MAX_ROWS`. NaN for a missing column."""

    def __init__(self, names: Iterable[str]) -> None:
        self.columns: dict[str, Floats] = {name: np.zeros(0) for name in names}
        self._rows_seen, self._stride = 0, 1

    def add(self, batch: Table, usable: Bools) -> None:
        rows = np.flatnonzero(usable)
        chosen = rows[-self._rows_seen % self._stride :: self._stride]
        self._rows_seen += len(rows)
        for name, values in self.columns.items():
            self.columns[name] = np.r_[values, batch[name][chosen] if name in batch else np.full(len(chosen), np.nan)]
        while self._rows_seen > MAX_ROWS * self._stride:
            self._stride *= 2
            self.columns = {name: values[::2] for name, values in self.columns.items()}
