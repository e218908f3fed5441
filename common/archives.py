"""Zip files, unpacked within limits, and the names that stand for several files."""

import glob
import hashlib
import re
import shutil
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from ridelab.common.errors import InputError
from ridelab.common.table_formats import current_files
from ridelab.common.text import check_unpacked_size, unreadable

MAX_MEMBERS = 20_000


def is_pattern(path: Path) -> bool:
    return bool(re.search(r"[*?[]", str(path))) and not path.exists()


def files_of(path: Path, *, tell: bool = False) -> list[Path]:
    """The files that a pattern matches or a folder holds at any depth, less hidden ones and markers like `_SUCCESS`.

    Parts that a table format has replaced are left out too, with a note if `tell` is set.
    """
    files = _all_files(path)
    return files if files == [path] else current_files(files, tell)


def _all_files(path: Path) -> list[Path]:
    if is_pattern(path):
        fixed = next(parent for parent in path.parents if parent.exists())
        matches = glob.glob(str(path.relative_to(fixed)), root_dir=fixed, recursive=True)  # noqa: PTH207
        return sorted({file for match in matches for file in _all_files(fixed / match) if _is_data(file.name)})
    if not path.is_dir():
        return [path]
    return [file for inner in sorted(path.iterdir()) if _is_data(inner.name) for file in _all_files(inner)]


def _is_data(name: str) -> bool:
    return not name.startswith((".", "_", "~$"))


def is_zip(path: Path) -> bool:
    """True for an Excel workbook too, which is a zip inside."""
    try:
        with path.open("rb") as file:
            return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    except OSError:
        return False


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip, unless it would unpack to more than the limit."""
    try:
        with zipfile.ZipFile(path) as archive:
            if len(archive.infolist()) > MAX_MEMBERS:
                raise InputError(f"{path.name} holds over {MAX_MEMBERS:,} files, the limit. Unpack it yourself.")
            check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise unreadable(path, error) from None


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="ridelab-")


@contextmanager
def derived_folder(source: Path, purpose: str, under: Path | None = None) -> Iterator[tuple[Path, Path | None]]:
    """A folder for what is made from a file, kept while that is unchanged: `under` there, or until Python ends.

    Yields the folder; and, if it is still to be made, another to fill, which then takes its place.
    """
    status = source.stat()
    stamp = f"{source.resolve()} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {purpose}"
    folder = (under or Path(_scratch().name)) / hashlib.sha256(stamp.encode(errors="replace")).hexdigest()[:16]
    if folder.is_dir():
        yield folder, None
        return
    staged = folder.with_name(f".{uuid.uuid4().hex}")
    staged.mkdir(parents=True)
    try:
        yield folder, staged
        try:
            staged.rename(folder)
        except OSError:
            if not folder.is_dir():  # else another process was quicker
                raise
    finally:
        shutil.rmtree(staged, ignore_errors=True)


def unpacked(path: Path, under: Path | None = None) -> Path:
    """A folder with the zip's files. `extractall` keeps their names inside it, and makes no links."""
    with derived_folder(path, "unpacked", under) as (folder, staged):
        if staged:
            with open_zip(path) as archive:
                archive.extractall(staged)
    return folder
