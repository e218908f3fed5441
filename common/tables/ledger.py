"""A ledger of the user's tables: which columns were read, as what, and which were not. It is collected as notes are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ridelab.common.errors import caution
from ridelab.common.tables import unread
from ridelab.common.tables.columns import Column, normalise
from ridelab.common.tables.meanings import meaning_of, unit_of

TableRead = dict[str, Any]
"""As it is stored: `table`, the number of `files`, `used` (each a `column`, `meaning` and `unit`) and `unused`."""


@dataclass
class _File:
    name: str
    header: list[str]
    used: dict[Column, str] = field(default_factory=dict)

    @property
    def unused(self) -> list[str]:
        return [header for header in self.header if header and header not in self.used.values()]

    def contents(self) -> dict[str, str]:
        """Its headers, by what they hold, so that two names for one meaning are alike."""
        unused = {normalise(header): header for header in self.unused}
        return unused | {normalise(column.name): header for column, header in self.used.items()}


@dataclass
class _Entry:
    name: str
    files: dict[str, _File] = field(default_factory=dict)
    asked: dict[str, Column] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    setting: str = ""
    left_out: set[str] = field(default_factory=set)

    @property
    def used(self) -> list[tuple[Column, str]]:
        return [pair for file in self.files.values() for pair in file.used.items()]

    @property
    def unused(self) -> list[str]:
        used = {header for _, header in self.used}
        return list(dict.fromkeys(one for file in self.files.values() for one in file.unused if one not in used))

    def describe(self) -> TableRead:
        used = {
            (header, column.name): {
                "column": header,
                "meaning": meaning_of(column),
                "unit": self.units.get(column.name, unit_of(column)),
            }
            for column, header in self.used
        }
        return {"table": self.name, "files": len(self.files), "used": list(used.values()), "unused": self.unused}

    def doubts(self) -> Iterator[str]:
        used = [column for column, _ in self.used]
        settled = {column.name for column in used} | self.left_out
        absent = [column for name, column in self.asked.items() if name not in settled]
        yield from unread.doubts(self.name, self.unused, used, absent, self.left_out, self.setting)
        first, *others = self.files.values()
        for other in others:
            ours, theirs = first.contents(), other.contents()
            only = [
                f"only {file.name} has {unread.some([has[key] for key in has if key not in lacks])}"
                for file, has, lacks in ((first, ours, theirs), (other, theirs, ours))
                if has.keys() - lacks.keys()
            ]
            if only:
                yield (
                    f"The files of {self.name} differ in their columns: {', and '.join(only)}. Give them the same "
                    "headers, or name only the files that belong together."
                )
                return


@dataclass
class _Ledger:
    setting: str
    entries: dict[str, _Entry] = field(default_factory=dict)
    earlier: list[TableRead] = field(default_factory=list)


_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def collect_tables(setting: str = "") -> Iterator[list[TableRead]]:
    """What was read inside the block. The list is filled, and cautions are given, as the block ends.

    They name the `setting`, if there is one, that says which header holds what.
    """
    ledger, tables = _Ledger(setting), list[TableRead]()
    token = _ledger.set(ledger)
    try:
        yield tables
    finally:
        _ledger.reset(token)
    tables += [*(entry.describe() for entry in ledger.entries.values()), *ledger.earlier]
    for entry in ledger.entries.values():
        for doubt in entry.doubts():
            caution(doubt)


def enter(
    table: Path, file: Path, header: Sequence[str], found: Mapping[Column, int], asked: Iterable[Column] = ()
) -> None:
    """One reading of a `file` of a `table`, both paths. `found` has positions in `header`. Readings add up."""
    if ledger := _ledger.get():
        entry = ledger.entries.setdefault(str(table), _Entry(table.name, setting=ledger.setting))
        header = [text.strip().encode(errors="replace").decode() for text in header]
        read = entry.files.setdefault(str(file), _File(file.name, header))
        read.used |= {column: header[position] for column, position in found.items()}
        entry.asked |= {column.name: column for column in asked}


def enter_again(tables: Iterable[TableRead]) -> None:
    """Tables that were read before, for something that is used now."""
    if ledger := _ledger.get():
        ledger.earlier += [table for table in tables if table not in ledger.earlier]


def _entries_named(name: str) -> list[_Entry]:
    entries = ledger.entries.values() if (ledger := _ledger.get()) else ()
    return [entry for entry in entries if name in (entry.name, *(file.name for file in entry.files.values()))]


def state_unit(table: str, column: str, unit: str) -> None:
    """The unit of a column, where it is settled only after reading."""
    for entry in _entries_named(table):
        entry.units[column] = unit


def state_setting(table: str, setting: str, others: Iterable[Column], left_out: Iterable[str]) -> None:
    """The setting that names the table's columns, `others` that are wanted of it, and those `left_out` on purpose."""
    for entry in _entries_named(table):
        entry.setting, entry.left_out = setting, set(left_out)
        entry.asked = {column.name: column for column in others} | entry.asked


def set_aside(table: str, columns: Iterable[str]) -> None:
    """Columns that were read only to choose among them, and were not chosen."""
    names = set(columns)
    for entry in _entries_named(table):
        for file in entry.files.values():
            file.used = {column: header for column, header in file.used.items() if column.name not in names}
        entry.asked = {name: column for name, column in entry.asked.items() if name not in names}


def enter_choice(table: Path, candidates: Sequence[str], chosen: Mapping[Column, str]) -> None:
    """Of the `candidates` in a file of shapes, only the `chosen` were used."""
    if ledger := _ledger.get():
        if str(table) not in ledger.entries:
            enter(table, table, ["geometry", *candidates], {Column("geometry", "id"): 0})
        set_aside(table.name, candidates)
        for file in ledger.entries[str(table)].files.values():
            file.used |= chosen
