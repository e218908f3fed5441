"""The CSV and Parquet files behind a table's name: itself, or those of a folder, pattern, zip or workbook."""

import csv
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from ridelab.common.archives import derived_folder, files_of, is_zip, open_zip, unpacked
from ridelab.common.errors import InputError, note
from ridelab.common.tables.columns import Column, normalise
from ridelab.common.text import open_bytes

MAX_WORKBOOK_BYTES = 200 << 20
_TABLE_NAME = re.compile(r"\.(csv|tsv|txt|parquet|parq|pq|xls[xmb]?|ods|zip)(\.gz|\.bz2)?$|^[^.]*$", re.IGNORECASE)
_ABOUT = re.compile(r"(read_?me|licen[cs]e)\b", re.IGNORECASE)
_TITLE_ROWS = 50


def parts_of(path: Path, columns: Sequence[Column]) -> list[Path]:
    """`columns` tell which sheet of a workbook is meant."""
    parts = list(_parts(path, columns, may_unpack=True))
    if not parts:
        raise InputError(f"{path.name} holds no CSV, Parquet or Excel file. Check the path.")
    return parts


def _parts(path: Path, columns: Sequence[Column], *, may_unpack: bool) -> Iterator[Path]:
    files = files_of(path)
    if files != [path]:
        tables = [file for file in files if _TABLE_NAME.search(file.name) and not _ABOUT.match(file.name)]
        if others := [file.name for file in files if file not in set(tables)]:
            note(f"{len(others):,} files that are no tables were left out, such as {others[0]}.")
        files = tables
    for file in files:
        if _is_workbook(file):
            yield _as_csv(file, columns)
        elif is_zip(file) and may_unpack:
            yield from _parts(unpacked(file), columns, may_unpack=False)
        else:
            yield file


def _is_workbook(path: Path) -> bool:
    if is_zip(path):
        with open_zip(path) as archive:
            return bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))
    with open_bytes(path) as stream:
        return stream.read(4) == b"\xd0\xcf\x11\xe0"


def _as_csv(path: Path, columns: Sequence[Column]) -> Path:
    """The sheet that shows most of the columns, as text under the workbook's name, with a line for each row."""
    if path.stat().st_size > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_WORKBOOK_BYTES >> 20} MB, the limit for a workbook. Save it as CSV."
        )
    with derived_folder(path, "sheets") as (folder, staged):
        if staged:
            for number, (name, rows) in enumerate(_sheets(path)):
                (sheet := staged / f"{number:04d}").mkdir()
                (sheet / ".name").write_text(name, encoding="utf-8")
                with (sheet / path.name).open("w", newline="", encoding="utf-8") as file:
                    csv.writer(file).writerows([_as_text(cell) for cell in row] for row in rows)
    sheets, wanted = sorted(folder.iterdir()), {header for column in columns for header in column.headers}
    if not sheets:
        raise InputError(f"{path.name} is empty. It needs at least its header line.")

    def headers_shown(sheet: Path) -> int:
        with (sheet / path.name).open(newline="", encoding="utf-8") as file:
            top = zip(range(_TITLE_ROWS), csv.reader(file), strict=False)
            return max(len(wanted.intersection(map(normalise, row))) for _, row in top)

    chosen = max(sheets, key=headers_shown)
    if len(sheets) > 1:
        name = (chosen / ".name").read_text(encoding="utf-8")
        note(f"{path.name} has {len(sheets)} sheets with data, and only {name!r} was read.")
    return chosen / path.name


def _sheets(path: Path) -> list[tuple[str, list[list[Any]]]]:
    from python_calamine import CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = [
                (name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in book.sheet_names
            ]
    except BaseException as error:  # a panic in the library's Rust is no Exception
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise InputError(f"{path.name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    return [(name, rows) for name, rows in sheets if rows]


def _as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63:
        return str(int(cell))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(cell)
