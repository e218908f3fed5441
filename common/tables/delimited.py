"""Delimited text: finding its layout, and streaming its cells as bytes."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv as arrow_csv

from ridelab.common.errors import InputError
from ridelab.common.tables.columns import BrokenRows, Column, normalise
from ridelab.common.tables.margins import is_total, note_total, units_in, without_total
from ridelab.common.text import encoding_of, open_bytes, open_text

_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_SAMPLE_CHARACTERS = 1 << 18
_BLOCK_BYTES = 1 << 22
_ROWS_A_BATCH = 50_000


@dataclass(frozen=True)
class Layout:
    path: Path
    delimiter: str
    header: list[str]
    header_line: int
    sample: list[list[str]]
    """The first rows, from which the style of numbers is told."""
    broken: BrokenRows | None = None
    """If given, rows with too many values are counted there and left out."""
    units: Sequence[str] = ()
    """The row of units under the header, if there is one. `header_line` is then its line."""


def sniff(path: Path, columns: Sequence[Column]) -> Layout:
    """The header is the early line, and the delimiter the one, that show most of the wanted columns."""
    with open_text(path) as text:
        start = text.read(_SAMPLE_CHARACTERS)
    if start.startswith(("PK\x03\x04", "\udcd0\udccf")) or "\0" in start[:1000]:
        raise InputError(f"{path.name} is a binary file, and no table. Save the table as CSV, Parquet or Excel.")
    lines = list(io.StringIO(start, newline=""))
    if not start.strip():
        raise InputError(f"{path.name} is empty. It needs at least its header line.")
    wanted = {header for column in columns for header in column.headers}

    def fitness(candidate: tuple[int, str]) -> tuple[int, int, int]:
        number, delimiter = candidate
        cells = _split(lines[number], delimiter)
        known = len(wanted.intersection(map(normalise, cells)))
        return known, sum(bool(re.search(r"[^\W\d]", cell)) for cell in cells), -number

    number, delimiter = max(itertools.product(range(min(len(lines), _TITLE_LINES)), _DELIMITERS), key=fitness)
    sample = [_split(line, delimiter) for line in lines[number + 1 : number + 2000]]
    header, units = _split(lines[number], delimiter), units_in(sample)
    return Layout(path, delimiter, header, number + 1 + bool(units), sample[bool(units) :], units=units)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def stream_cells(layout: Layout, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
    """Batches of the columns at `positions`. Arrow reads as far as rows are regular, and Python the rest."""
    done = 0
    try:
        for batch in _regular_batches(layout, positions):
            done += len(batch[0])
            yield batch
    except (pa.ArrowInvalid, _IrregularError):
        records = itertools.islice(without_total(layout.path.name, _records(layout)), done, None)
        while rows := [cells for _, cells in itertools.islice(records, _ROWS_A_BATCH)]:
            yield [
                pa.array([row[position].encode(errors="surrogateescape") for row in rows], pa.binary())
                for position in positions
            ]


class _IrregularError(Exception):
    """The file needs the slower, more forgiving reader."""


def _regular_batches(layout: Layout, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
    names = [str(position) for position in range(len(layout.header))]
    with open_bytes(layout.path) as stream:
        start = stream.read(_SAMPLE_CHARACTERS)
        stream.seek(0)
        # Arrow forgives a quote that is never closed, and does not see one after a space.
        is_small = len(start) < _SAMPLE_CHARACTERS
        if is_small or not encoding_of(start).startswith("utf-8") or layout.delimiter.encode() + b' "' in start:
            raise _IrregularError
        for _ in range(layout.header_line if b"\n" in start else 0):
            stream.readline()
        batches = arrow_csv.open_csv(
            stream,
            arrow_csv.ReadOptions(
                column_names=names, block_size=_BLOCK_BYTES, skip_rows=0 if b"\n" in start else layout.header_line
            ),
            arrow_csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=b'"' in start),
            arrow_csv.ConvertOptions(
                include_columns=sorted({names[position] for position in (0, *positions)}),
                column_types=dict.fromkeys(names, pa.binary()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
        for batch in batches:
            rows = len(batch)
            if rows and is_total((batch["0"][-1].as_py() or b"").decode(errors="replace")):
                note_total(layout.path.name)
                rows -= 1
            yield [batch[names[position]][:rows] for position in positions]


def _records(layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row below the header with its line, padded to the header's width. Empty lines are no rows."""
    width = len(layout.header)
    named = max((place + 1 for place, header in enumerate(layout.header) if header.strip()), default=0)
    with open_text(layout.path) as text:
        lines = itertools.islice(text, layout.header_line, None)
        reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True)
        line = layout.header_line + 1
        try:
            for cells in reader:
                if len(cells) > named and any(cell.strip(" \t\x1a") for cell in cells[named:]):
                    too_many = partial(_too_many, layout, line, len(cells), named)
                    if layout.broken is None:
                        raise too_many()
                    layout.broken.add(1, too_many)
                    cells = []
                last_line = layout.header_line + reader.line_num
                if last_line > line and cells and cells[-1].count(layout.delimiter) >= max(width - 1, 1):
                    raise csv.Error("a quote is never closed")
                if cells:
                    yield line, cells + [""] * (width - len(cells))
                line = last_line + 1
        except csv.Error as error:
            raise InputError(f"{layout.path.name}, line {line}: {error}. Check the line's quotes.") from None


def _too_many(layout: Layout, line: int, values: int, headers: int) -> InputError:
    return InputError(
        f"{layout.path.name}, line {line}: {values} values under {headers} headers. "
        f"Remove the spare one, or put quotes around any value that holds a {layout.delimiter!r}."
    )


def line_of(layout: Layout, row: int) -> int:
    """The line on which a row starts, rows counting from 0."""
    layout = replace(layout, broken=layout.broken and BrokenRows())  # or they would count twice
    return next(itertools.islice(_records(layout), row, None), (layout.header_line + row + 1,))[0]
