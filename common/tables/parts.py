"""The CSV and Parquet files behind a table's name: itself, or those of a folder, pattern, zip or workbook."""

import csv
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ridelab.common.archives import derived_folder, files_of, is_zip, open_zip, unpacked
from ridelab.common.errors import InputError, caution, note
from ridelab.common.tables.columns import Column, normalise
from ridelab.common.text import open_bytes

MAX_WORKBOOK_BYTES = 200 << 20
_TABLE_NAME = re.compile(r"\.(csv|tsv|txt|parquet|parq|pq|xls[xmb]?|ods|zip)(\.gz|\.bz2)?$|^[^.]*$", re.IGNORECASE)
_ABOUT = re.compile(r"(read_?me|licen[cs]e)\b", re.IGNORECASE)
_TITLE_ROWS = 50
Sheets = Literal["header", "one", "alike"]
"""Of a workbook: the best sheet for a look at its header, that sheet to be read, or all that are like it too."""


def parts_of(path: Path, columns: Sequence[Column], sheets: Sheets = "header") -> list[Path]:
    """`columns` tell which sheet of a workbook is meant."""
    parts = list(_parts(path, columns, sheets, may_unpack=True))
    if not parts:
        raise InputError(f"{path.name} holds no CSV, Parquet or Excel file. Check the path.")
    return parts


def _parts(path: Path, columns: Sequence[Column], sheets: Sheets, *, may_unpack: bool) -> Iterator[Path]:
    files = files_of(path, tell=True)
    if files != [path]:
        tables = [file for file in files if _TABLE_NAME.search(file.name) and not _ABOUT.match(file.name)]
        if others := [file.name for file in files if file not in set(tables)]:
            note(f"{len(others):,} files that are no tables were left out, such as {others[0]}.")
        files = tables
    for file in files:
        if _is_workbook(file):
            yield from _chosen_sheets(file, columns, sheets)
        elif is_zip(file) and may_unpack:
            yield from _parts(unpacked(file), columns, sheets, may_unpack=False)
        else:
            yield file


def _is_workbook(path: Path) -> bool:
    if is_zip(path):
        with open_zip(path) as archive:
            return bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))
    with open_bytes(path) as stream:
        return stream.read(4) == b"\xd0\xcf\x11\xe0"


class _Sheet(NamedTuple):
    file: Path
    name: str
    is_hidden: bool
    header: set[str]
    shown: set[str]
    """The wanted ones among its headers."""


def _chosen_sheets(path: Path, columns: Sequence[Column], which: Sheets) -> list[Path]:
    """The best sheet shows most of the columns. A hidden one counts only if no other could be meant."""
    wanted = {header for column in columns for header in column.headers}
    sheets = [_look_at(folder, wanted) for folder in _as_csv(path)]
    if not sheets:
        raise InputError(f"{path.name} is empty. It needs at least its header line.")
    best = max(sheets, key=lambda sheet: (min(len(sheet.shown), 2), not sheet.is_hidden, len(sheet.shown)))
    alike = [
        sheet
        for sheet in sheets
        if sheet.is_hidden == best.is_hidden
        and (sheet.header == best.header or (sheet.shown == best.shown and len(best.shown) > 2))
    ]
    chosen = alike if which == "alike" else [best]
    if which != "header" and len(sheets) > 1:
        start = f"{path.name} has {len(sheets)} sheets with data, and"
        if len(chosen) > 1:
            note(f"{start} those with the same columns were read as one table: {_listed(chosen)}.")
        elif len(alike) > 1:
            caution(f"{start} only {best.name!r} was read, though {len(alike)} have its columns. Keep the one meant.")
        else:
            note(f"{start} only {best.name!r} was read.")
        if hidden := [sheet for sheet in sheets if sheet.is_hidden and sheet.shown and sheet not in chosen]:
            note(f"{path.name}: hidden sheets were left out: {_listed(hidden)}.")
    return [sheet.file for sheet in chosen]


def _listed(sheets: Sequence[_Sheet]) -> str:
    more = f" and {len(sheets) - 5} more" if len(sheets) > 5 else ""
    return ", ".join(repr(sheet.name) for sheet in sheets[:5]) + more


def _look_at(folder: Path, wanted: set[str]) -> _Sheet:
    (file,) = (folder / "rows").iterdir()
    with file.open(newline="", encoding="utf-8") as text:
        top = [set(map(normalise, row)) - {""} for _, row in zip(range(_TITLE_ROWS), csv.reader(text), strict=False)]
    header = max(top, key=lambda row: len(wanted & row))
    name = (folder / "name").read_text(encoding="utf-8")
    return _Sheet(file, name, (folder / "hidden").exists(), header, wanted & header)


def _as_csv(path: Path) -> list[Path]:
    """A folder for each sheet, with its rows as text under the name that messages give it."""
    if path.stat().st_size > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_WORKBOOK_BYTES >> 20} MB, the limit for a workbook. Save it as CSV."
        )
    with derived_folder(path, "sheets") as (folder, staged):
        if staged:
            sheets = _sheets(path)
            for number, (name, is_hidden, rows) in enumerate(sheets):
                (sheet := staged / f"{number:04d}" / "rows").mkdir(parents=True)
                sheet.with_name("name").write_text(name, encoding="utf-8")
                if is_hidden:
                    sheet.with_name("hidden").touch()
                plain_name = re.sub(r"[^\w .-]", "_", name[:31])
                label = f"{path.name} ({plain_name})" if len(sheets) > 1 else path.name
                with (sheet / label).open("w", newline="", encoding="utf-8") as file:
                    csv.writer(file).writerows([_as_text(cell) for cell in row] for row in rows)
    return sorted(folder.iterdir())


def _sheets(path: Path) -> list[tuple[str, bool, list[list[Any]]]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = [
                (
                    one.name,
                    one.visible != SheetVisibleEnum.Visible,
                    book.get_sheet_by_name(one.name).to_python(skip_empty_area=False),
                )
                for one in book.sheets_metadata
            ]
    except BaseException as error:  # a panic in the library's Rust is no Exception
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise InputError(f"{path.name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    return [(name, is_hidden, rows) for name, is_hidden, rows in sheets if rows]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63:
        return str(int(cell))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(cell)
