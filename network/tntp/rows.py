"""The layout that TNTP's net, flow and node files share: metadata, a header, and rows of numbers."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError
from ridelab.common.text import read_utf8

_TAG = re.compile(r"<([^<>]*)>\s*(\S*)")
_STARTS_WITH_NUMBER = re.compile(r"[-+]?\.?\d")
MAX_ID = 2**53


def read_tags(text: str) -> dict[str, str]:
    """Each `<TAG>` with the word after it."""
    tags = (_TAG.match(line.strip()) for line in text.split("\n") if "<" in line)
    return {" ".join(tag[1].upper().split()): tag[2].rstrip(";,") for tag in tags if tag}


def declared(tags: dict[str, str], name: str) -> float | None:
    """The tag's number, or None where it is absent, unreadable or a placeholder such as -1."""
    try:
        value = float(tags.get(name, ""))
    except ValueError:
        return None
    return value if 0 < value < MAX_ID else None


@dataclass(frozen=True)
class Rows:
    path: Path
    tags: dict[str, str]
    header: list[str]
    cells: list[list[str]]
    lines: list[int]

    def fail(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path.name}, line {self.lines[row]}: {message}")

    def numbers(self, column: int, name: str, *, minimum: float = 0, infinite: bool = False) -> Floats:
        values = np.empty(len(self.cells))
        for row, cells in enumerate(self.cells):
            text = cells[column] if column < len(cells) else ""
            if not text:
                raise self.fail(row, f"{name} is empty. Give it a value or remove the line.")
            try:
                value = float(text)
            except ValueError:
                value = math.nan
            if math.isnan(value) or (math.isinf(value) and not infinite):
                raise self.fail(row, f"{name} is {text[:40]!r}, which is not a number. Correct the value.")
            if value < minimum:
                raise self.fail(row, f"{name} is {text}, and cannot be negative. Correct the value.")
            values[row] = value
        return values

    def ids(self, column: int, name: str) -> Ints:
        values = self.numbers(column, name)
        wrong = np.flatnonzero((values != np.floor(values)) | (values >= MAX_ID))
        if len(wrong):
            text = self.cells[wrong[0]][column]
            raise self.fail(wrong[0], f"{name} is {text[:40]}, not a whole number of up to 15 digits. Correct it.")
        return values.astype(np.int64)


def read_rows(path: Path, kind: str, columns: Sequence[str]) -> Rows:
    """Split a `kind` file into cells. Rows must have at least the `columns`."""
    text = read_utf8(path).decode(errors="replace")
    header: list[str] = []
    bodies: dict[int, str] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        content = line.strip(" \t;\x1a\xa0\x0c")
        if content[:6].lower() == "origin" and content[6:].strip().isdigit():
            raise InputError(
                f"{path.name}, line {number}: this is a trip table, not a {kind} file. Are the files swapped?"
            )
        if not content or content[0] == "<":
            continue
        if content[0] not in "~#" and (bodies or _STARTS_WITH_NUMBER.match(content)):
            bodies[number] = line.partition("~")[0].partition(";")[0].replace(":", " ")
        elif not bodies:
            header = _header_names(content) or header
    if not bodies:
        raise InputError(f"{path.name} has no rows of numbers. Is it a whole TNTP {kind} file?")
    rows = Rows(path, read_tags(text), header, [body.split() for body in bodies.values()], list(bodies))
    width = _place_empty_cells(rows, list(bodies.values()))
    if width < len(columns):
        raise rows.fail(
            0,
            f"{width} values, but a {kind} file needs at least {', '.join(columns)}. "
            "Are the files swapped, or is this one cut off?",
        )
    return rows


def _header_names(line: str) -> list[str]:
    line = line.strip("~# \t;").lower()
    names = [name.strip() for name in line.split("\t" if "\t" in line else None) if name.strip()]
    return names if len(names) >= 3 else []


def _tab_cells(body: str) -> list[str]:
    cells = [cell.strip() for cell in body.split("\t")]
    return cells[1:] if not cells[0] else cells


def _place_empty_cells(rows: Rows, bodies: list[str]) -> int:
    """Put gaps back into short rows, where tabs show them, and return the number of columns."""
    counts = Counter(map(len, rows.cells))
    width = max(counts, key=lambda count: (counts[count], count))
    if len(rows.header) > width and len(_tab_cells(bodies[0].rstrip())) == len(rows.header):
        width = len(rows.header)  # a column is empty in most rows
    for row, body in enumerate(bodies):
        if len(rows.cells[row]) >= width:
            continue
        cells = _tab_cells(body)
        if len(cells) < width or any(cells[width:]) or any(" " in cell for cell in cells):
            last = row == len(bodies) - 1
            remedy = "The file looks truncated: fetch it again." if last else "Fill in the empty one."
            raise rows.fail(row, f"{len(rows.cells[row])} values where other lines have {width}. {remedy}")
        rows.cells[row] = cells[:width]
    return width
