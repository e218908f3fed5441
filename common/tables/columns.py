"""What a reader asks of a table, and how its columns are found under the user's headers."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ridelab.common.arrays import Ints
from ridelab.common.errors import InputError


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["id", "number", "whole"] | Callable[[Any, str, str], Any] = "number"
    """Or a function of the cells, the column's name and the table's, such as a `TimeReader`."""
    required: bool = True
    """Whether the table must have this column."""
    nullable: bool = False
    """Whether its cells may be empty."""
    minimum: float = -math.inf
    maximum: float = math.inf
    aliases: tuple[str, ...] = ()
    """Other headers that it goes by, best first."""
    by_alias: bool = False
    """Whether only those count, and not its own name."""
    lenient: bool = False
    """Whether a cell that cannot be read counts as empty."""
    date: "Column | None" = None
    """For times: the column that has their dates, if they have none themselves."""

    @property
    def headers(self) -> list[str]:
        return [normalise(header) for header in (self.name, *self.aliases)[self.by_alias :]]


class CellError(Exception):
    """Cells that cannot be read, by their positions in the batch. The message is about the first one.

    One that `asks` how to read the whole column is no reason to drop a row.
    """

    def __init__(self, positions: Ints, message: str, *, asks: bool = False) -> None:
        super().__init__(message)
        self.positions, self.asks = positions, asks


@dataclass
class BrokenRows:
    """A count of the rows that a forgiving reader dropped, and what was wrong with the first."""

    count: int = 0
    first: str = ""

    def add(self, count: int, describe: Callable[[], InputError]) -> None:
        self.count, self.first = self.count + count, self.first or str(describe())


def normalise(header: str) -> str:
    """Headers match whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def match_columns(name: str, header: Sequence[str], columns: Sequence[Column]) -> dict[Column, int]:
    """The position in `header` of each column that is there."""
    headers = [normalise(text) for text in header]
    found = {}
    for column in columns:
        present = next((wanted for wanted in column.headers if wanted in headers), None)
        if present is None and column.required:
            shown = ", ".join(text.strip() for text in header if text.strip()).encode(errors="replace").decode()
            raise InputError(
                f"{name} has no column {column.name!r}; it has: {shown[:400] or 'none'}. Add or rename it."
            )
        if present is not None:
            if headers.count(present) > 1:
                raise InputError(f"{name} has two columns named {column.name!r}. Remove one.")
            found[column] = headers.index(present)
    return found
