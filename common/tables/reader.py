"""Reading a table into checked columns, with errors that name the row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ridelab.common.arrays import Bools, Ids, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import cells, delimited, ledger
from ridelab.common.tables.columns import BrokenRows, CellError, Column, match_columns
from ridelab.common.tables.dates_apart import dates_in_names, with_dates
from ridelab.common.tables.margins import unit_factors
from ridelab.common.tables.naming import as_named
from ridelab.common.tables.parts import parts_of
from ridelab.common.text import open_bytes

TableSource: TypeAlias = str | Path | pd.DataFrame
_ENDINGS = (".parquet", ".csv", ".tsv", ".csv.gz", ".xlsx")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns as arrays, and the means to say where a row stands in its file."""

    name: str
    columns: dict[str, Any]
    rows: Ints
    """Each row's number in the file, from 0, counting blank ones."""
    line_of: Callable[[int], int] | None = None
    parts: tuple["Table", ...] = ()
    """Where it was put together from several files: their rows, without their columns."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def __getitem__(self, column: str) -> Any:
        return self.columns[column]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    def fail(self, position: int, message: str) -> InputError:
        for part in self.parts:
            if position < len(part):
                return part.fail(position, message)
            position -= len(part)
        row = int(self.rows[position])
        line = f" (line {self.line_of(row)})" if self.line_of else ""
        return InputError(f"{self.name}, row {row + 1}{line}: {message}")

    def refuse(self, wrong: Bools, message: str) -> None:
        """Raise for the first `wrong` row. `{column}` in the message becomes that row's value."""
        if wrong.any():
            position = int(np.argmax(wrong))
            raise self.fail(position, message.format(**{name: self[name][position] for name in self.columns}))

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"{self.name} has no rows. Fill it, or remove it.")

    def require_unique(self, *keys: str) -> None:
        repeated = pd.DataFrame({key: self[key] for key in keys}).duplicated().to_numpy()
        self.refuse(repeated, " with ".join(f"{key} {{{key}}}" for key in keys) + " is a duplicate. Remove one.")

    def lookup(self, column: str, ids: Ids, where: str, find: Callable[[Ids, Ids], Ints] | None = None) -> Ints:
        """The position in `ids` of each id of the column. `where` names the home of `ids`."""
        positions = (find or positions_of)(self[column], ids)
        self.refuse(
            positions < 0, f"{column} {{{column}}} is unknown: it is not in {where}. Add it there, or correct it."
        )
        return positions


def positions_of(wanted: Ids, ids: Ids) -> Ints:
    """Where each wanted id stands in `ids`, or -1. The number 7 and the text "7" are one id."""
    if wanted.dtype.kind != "i" or ids.dtype.kind != "i":
        wanted, ids = pd.Index(wanted).astype(str), pd.Index(ids).astype(str)
    positions: Ints = pd.Index(ids).get_indexer(wanted)
    return positions


def find_table(folder: Path, name: str, *, required: bool = True) -> Path | None:
    """`name.parquet` or `name.csv` in the folder, in any case."""
    names = {name + ending for ending in _ENDINGS}
    found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
    if len(found) > 1:
        raise InputError(f"{folder} has both {found[0].name} and {found[1].name}. Remove the one not meant.")
    if not found and required:
        raise InputError(f"{folder} has no {name}.csv or {name}.parquet. Add that table.")
    return found[0] if found else None


def read_table(source: TableSource, columns: Sequence[Column], *, name: str = "the table") -> Table:
    """The whole table. Other columns and blank rows are ignored. `name` stands for a DataFrame in errors."""
    parts = list(scan_table(source, columns, name=name))
    for part in parts:
        if unlike := part.columns.keys() ^ parts[0].columns.keys():
            raise InputError(f"Only one of {parts[0].name} and {part.name} has the column {min(unlike)!r}. Add it.")
    joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0].columns}
    for column in columns:
        if column.kind == "id" and column.name in joined and joined[column.name].dtype.kind != "i":
            joined[column.name] = cells.as_ids(joined[column.name])
    rows = np.concatenate([part.rows for part in parts])
    return replace(parts[0], columns=joined, rows=rows, parts=tuple(replace(part, columns={}) for part in parts))


def read_header(path: Path, columns: Sequence[Column]) -> list[str]:
    """The headers of the file, or of the first of several. `columns` help to tell them from a title above."""
    return as_named(_header(parts_of(path, columns)[0], columns), columns)


def _header(path: Path, columns: Sequence[Column]) -> list[str]:
    return list(_open_parquet(path).schema_arrow.names) if _is_parquet(path) else delimited.sniff(path, columns).header


def scan_table(
    source: TableSource, columns: Sequence[Column], *, name: str = "the table", broken: BrokenRows | None = None
) -> Iterator[Table]:
    """The table in batches, at least one, so that a large file needs little memory.

    Rows that cannot be read are an error, unless there is a count of `broken` ones to add them to. Such rows are
    records, which may also go on over several sheets of a workbook.
    """
    columns = [*columns, *(column.date for column in columns if column.date)]
    if isinstance(source, pd.DataFrame):
        yield from _scan_part(source, columns, name, broken, source, None)
        return
    parts = parts_of(Path(source), columns, "alike" if broken else "one")
    dates = dates_in_names(parts)
    for part in parts:
        yield from _scan_part(part, columns, name, broken, source, dates.get(part))


def _scan_part(
    source: Path | pd.DataFrame,
    columns: Sequence[Column],
    name: str,
    broken: BrokenRows | None,
    whole: TableSource,
    date: str | None,
) -> Iterator[Table]:
    mark: str | None = None
    line_of, factors = None, {}
    if isinstance(source, pd.DataFrame):
        found = match_columns(name, [str(header) for header in source.columns], columns)
        batches = iter([[_to_arrow(source.iloc[:, position]) for position in found.values()]])
    elif _is_parquet(source):
        name = source.name
        found = match_columns(name, as_named(header := _header(source, columns), columns), columns)
        ledger.enter(Path(whole), source, header, found, columns)
        batches = _parquet_batches(source, list(found.values()))
    else:
        name, layout = source.name, replace(delimited.sniff(source, columns), broken=broken)
        found = match_columns(name, as_named(layout.header, columns), columns)
        ledger.enter(Path(whole), source, layout.header, found, columns)
        batches, line_of = delimited.stream_cells(layout, list(found.values())), partial(delimited.line_of, layout)
        numeric = [position for column, position in found.items() if column.kind in ("number", "whole")]
        mark = cells.decimal_mark(row[at] for row in layout.sample for at in numeric if at < len(row))
        factors = unit_factors(name, layout.units, found)

    done = 0
    for batch in batches if found else ():
        empty = Table(name, {}, np.arange(done, done + len(batch[0])), line_of)
        done += len(empty)
        if len(empty):
            table = _convert(empty, with_dates(dict(zip(found, batch, strict=True)), date), mark, broken)
            table.columns.update({key: factor * table[key] for key, factor in factors.items()})
            yield table
    if not done:
        nothing = with_dates(dict.fromkeys(found, pa.array([], pa.string())), None)
        yield _convert(Table(name, {}, np.arange(0)), nothing, mark, None)


def _convert(table: Table, batch: dict[Column, pa.Array], mark: str | None, broken: BrokenRows | None) -> Table:
    if batch and not all(column.nullable for column in batch) and cells.is_blank(next(iter(batch.values()))).any():
        table, batch = _only(
            ~np.logical_and.reduce([cells.is_blank(values) for values in batch.values()]), table, batch
        )
    for column, values in batch.items():
        if column.lenient:
            table.columns[column.name] = _readable_values(values, column, mark, table.name)
            continue
        try:
            table.columns[column.name] = _values(values, column, mark, table.name)
            if broken and column.kind == "number" and np.isinf(table[column.name]).any():
                raise CellError(np.flatnonzero(np.isinf(table[column.name])), f"{column.name} is infinite. Correct it.")
        except CellError as error:
            describe = partial(table.fail, int(error.positions[0]), str(error))
            if broken is None or error.asks:
                raise describe() from None
            broken.add(len(error.positions), describe)
            return _convert(*_only(~np.isin(np.arange(len(table)), error.positions), table, batch), mark, broken)
        except pa.ArrowException:
            raise InputError(f"{table.name}: column {column.name!r} holds {values.type}, not single values.") from None
        _check(table, column)
    return table


def _readable_values(values: pa.Array, column: Column, mark: str | None, place: str) -> Any:
    try:
        numbers = _values(values, column, mark, place)
    except CellError as error:
        note(f"{place}: some cells of {column.name} cannot be read, and count as empty.")
        readable = pa.array(np.arange(len(values)), mask=np.isin(np.arange(len(values)), error.positions))
        return _readable_values(values.take(readable), column, mark, place)
    except pa.ArrowException:
        return np.full(len(values), np.nan)
    return np.where(np.isinf(numbers), np.nan, numbers)


def _only(kept: Bools, table: Table, batch: dict[Column, pa.Array]) -> tuple[Table, dict[Column, pa.Array]]:
    return replace(table, columns={}, rows=table.rows[kept]), {
        name: cells.filter(kept) for name, cells in batch.items()
    }


def _values(values: pa.Array, column: Column, mark: str | None, place: str) -> Any:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if callable(column.kind):
        return column.kind(values, column.name, place)
    if column.kind != "id":
        return cells.as_numbers(values, column.name, mark, place)
    if pa.types.is_signed_integer(values.type) and not values.null_count:
        return values.cast(pa.int64()).to_numpy()
    return cells.as_text(values, place).to_numpy(zero_copy_only=False)


def _check(table: Table, column: Column) -> None:
    values, name = table[column.name], column.name
    if not column.nullable:
        table.refuse(pd.isna(values), f"{name} is missing. Fill it in, or remove the row.")
    if column.kind not in ("number", "whole"):
        return
    shown = f"{name} is {{{name}:g}}"
    table.refuse(np.isinf(values), f"{shown}. Give a finite number.")
    if column.maximum < np.inf:
        outside = (values < column.minimum) | (values > column.maximum)
        table.refuse(outside, f"{shown}, outside [{column.minimum:g}, {column.maximum:g}]. Correct it.")
    elif column.minimum > -np.inf:
        limit = "negative" if column.minimum == 0 else f"below {column.minimum:g}"
        table.refuse(values < column.minimum, f"{shown}, and cannot be {limit}. Correct it.")
    if column.kind == "whole":
        table.refuse((values % 1 > 0) | (np.abs(values) > 2**53), f"{shown}, not a whole number. Correct it.")
        if not column.nullable:
            table.columns[name] = values.astype(np.int64)


def _to_arrow(series: pd.Series) -> pa.Array:
    try:
        values = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # numbers and text mixed
        values = pa.array(series.astype("string"), from_pandas=True)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def _is_parquet(path: Path) -> bool:
    with open_bytes(path) as stream:
        return stream.read(4) == b"PAR1"


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path.name} is not a whole Parquet file ({str(error).strip()}). Write it again.")


def _open_parquet(path: Path) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(path)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _in_utc(times: pa.Array) -> pa.Array:
    """Spark and Hive write their timestamps in UTC, in a type that cannot say so."""
    return times.cast(pa.timestamp(times.type.unit, "UTC"))


def _parquet_batches(path: Path, positions: Sequence[int]) -> Iterator[list[pa.Array]]:
    with _open_parquet(path) as file:
        names = [file.schema_arrow.names[position] for position in positions]
        instants = {column.name for column in file.schema if column.physical_type == "INT96"}
        try:
            for batch in file.iter_batches(1 << 18, columns=sorted(set(names))):
                yield [_in_utc(batch[name]) if name in instants else batch[name] for name in names]
        except (pa.ArrowException, OSError, ValueError) as error:
            raise _unreadable(path, error) from None
