"""A matrix as a spreadsheet holds it: a row for each origin, a column for each destination, and ids on both edges."""

import csv
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ridelab.common.errors import InputError
from ridelab.common.tables.cells import as_ids, as_numbers, decimal_mark
from ridelab.common.tables.columns import CellError, Column
from ridelab.common.tables.ledger import enter
from ridelab.common.tables.parts import parts_of
from ridelab.common.text import open_text
from ridelab.network.matrices.long_table import Matrices
from ridelab.network.settings import MAX_ZONES
from ridelab.network.units import MINUTES_IN, unit_in_name
from ridelab.network.zones.spelling import plain_ids

_TITLE_LINES = 4
_FIRST_LINES = 12
_LONGEST_LINE = 1 << 20
_TOTALS = ("total", "totals", "sum", "all", "grand total")


class _Layout(NamedTuple):
    path: Path
    delimiter: str
    header_lines: int
    corner: str
    ids: list[str]
    mark: str | None


def is_square(path: Path) -> bool:
    try:
        return _layout(path) is not None
    except (InputError, csv.Error):
        return False


def _layout(path: Path) -> _Layout | None:
    """The header is the first line whose cells name the rows under it."""
    parts = parts_of(path, [])
    with open_text(parts[0]) as text:
        lines = [text.readline(_LONGEST_LINE).encode(errors="replace").decode() for _ in range(_FIRST_LINES)]
    for at, delimiter in itertools.product(range(_TITLE_LINES + 1), ",;\t| "):
        header, *below = (_cells(line, delimiter) for line in lines[at:])
        below = [row for row in below if any(row) and row[0].lower() not in _TOTALS]
        if len(header) < 2 or len(below) < 2 or len(parts) > 1:
            continue
        # R writes no cell for the corner.
        corner, *ids = ["", *header] if header[0] and len(below[0]) == len(header) + 1 else header
        ids = list(itertools.takewhile(lambda name: name and name.lower() not in _TOTALS, ids))
        labels = plain_ids([row[0] for row in below])
        # A short list of numbers under its header is no square, though its ids may repeat those of a row.
        has_title_above = all(sum(map(bool, _cells(line, delimiter))) <= len(ids) / 2 for line in lines[:at])
        if has_title_above and len(ids) > 1 and labels.is_unique and labels.isin(plain_ids(ids)).all():
            mark = decimal_mark(cell for row in below for cell in row[1:200])
            return _Layout(parts[0], delimiter, at + 1, corner, ids, mark)
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def read_square(path: Path, meaning: str = "time") -> Matrices:
    """Its cells are the result's `time`, whatever their `meaning`. The corner or the file's name may show the unit."""
    layout = _layout(path)
    assert layout is not None
    count, position = len(layout.ids), {name: at for at, name in enumerate(plain_ids(layout.ids))}
    if count > MAX_ZONES:
        raise InputError(f"{path.name} has {count:,} zones, over the limit of {MAX_ZONES:,}. Cut it to your area.")
    if len(position) < count:
        raise InputError(f"{path.name} has two columns for one zone. Remove one.")
    enter(path, path, ["every cell"], {Column(meaning): 0})
    time = np.full((count, count), np.nan)
    with open_text(layout.path) as text:
        for number, line in itertools.islice(enumerate(text, 1), layout.header_lines, None):
            row = _cells(line.encode(errors="replace").decode(), layout.delimiter)
            if not any(row) or row[0].lower() in _TOTALS:
                continue
            place, origin = f"{path.name}, line {number}", position.pop(plain_ids(row[:1])[0], None)
            if origin is None:
                raise InputError(f"{place}: zone {row[0]} has no column, or a row already. Give each zone one of both.")
            cells = row[1 : count + 1]
            try:
                time[origin, : len(cells)] = as_numbers(pa.array(cells, pa.string()), "a cell", layout.mark, path.name)
            except CellError as error:
                raise InputError(f"{place}: {error}") from None
    if position:
        lacking = layout.ids[min(position.values())]
        raise InputError(f"{path.name} has a column for zone {lacking}, and no row. Give each zone one of both.")
    name = next((name for name in (layout.corner, path.stem) if unit_in_name(name, MINUTES_IN)), "each time")
    return Matrices(as_ids(layout.ids), time, name, None, "")
