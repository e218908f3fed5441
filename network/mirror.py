"""Copies of a user's remote files under the workspace's downloads, brought up to date before they are read.

Each address has a folder of its own, in which the remote folders keep their names, as those may hold dates.
"""

import hashlib
import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import FileLock

from ridelab.common.addresses import Address, fetcher, is_url, masked
from ridelab.common.errors import DownloadError, InputError
from ridelab.network.download import NotFoundError, download
from ridelab.network.object_stores import list_files, open_filesystem

DOWNLOADS = Path("data/downloads")
FETCHES_AT_ONCE = 8
SETTLED_SECONDS = 2.0
"""Stores give times to the second, so a file younger than this may change again without showing it."""
_SIGNATURE = re.compile(r"(x-amz-.*|x-goog-.*|sig|s[eptv]|sk\w+|signature|expires|awsaccesskeyid|\w*token)=", re.I)
_REMEDY = "Try again later, or name a local copy."


class Mirror:
    """Called with an address, gives its copy. Each address is looked up once."""

    def __init__(self, downloads: Path) -> None:
        self.downloads = downloads
        self.copies: dict[str, Path] = {}

    def __call__(self, text: str) -> Path:
        if text not in self.copies:
            address = Address.of(text)
            folder = self.downloads.resolve() / "remote" / _folder_name(address)
            folder.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(folder.with_suffix(".lock")):
                self.copies[text] = _copy_url(address, folder) if is_url(text) else _copy_objects(address, folder)
        return self.copies[text]


@contextmanager
def mirroring(downloads: Path) -> Iterator[Mirror]:
    """Inside the block, a setting that names a file may be an address. A block within another shares its mirror."""
    outer = fetcher.get()
    mirror = outer if isinstance(outer, Mirror) else Mirror(downloads)
    token = fetcher.set(mirror)
    try:
        yield mirror
    finally:
        fetcher.reset(token)


def _folder_name(address: Address) -> str:
    """The same for an address that is signed anew."""
    query = "&".join(pair for pair in address.query.split("&") if not _SIGNATURE.match(pair))
    return hashlib.sha256(str(address.public()._replace(query=query)).encode()).hexdigest()[:16]


def _copy_url(address: Address, folder: Path) -> Path:
    parts = [re.sub(r"[^\w.= -]", "_", unquote(part)).lstrip(".")[-100:] for part in address.place.split("/")[1:]]
    target = folder.joinpath(*(list(filter(None, parts)) or ["table"]))
    download(str(address), target, remedy=_REMEDY)
    if address.place.endswith(".shp"):
        for ending in (".shx", ".dbf", ".prj", ".cpg"):
            beside = address._replace(place=address.place.removesuffix(".shp") + ending)
            try:
                download(str(beside), target.with_suffix(ending), remedy=_REMEDY)
            except NotFoundError:
                if target.with_suffix(ending).exists():  # it was there before, so the source is broken
                    raise
    return target


def _copy_objects(address: Address, folder: Path) -> Path:
    try:
        filesystem, path = open_filesystem(address)
        path = path.rstrip("/")
        listed = list_files(filesystem, path)
        if not any(_is_data(one, path) for one in listed):
            raise DownloadError(f"{address.public()} holds no files. Check the address, and whatever writes to it.")
        _update(filesystem, {_inside(folder, one.path): one for one in listed}, folder)
    except (InputError, DownloadError):
        raise
    except Exception as error:  # each store's library has errors of its own
        cause = masked(str(error)).rstrip(".") or type(error).__name__
        for secret in filter(None, (*address.login.split(":")[1:], address.query)):
            cause = cause.replace(secret, "")
        raise DownloadError(
            f"Could not read {address.public()}: {cause}. Check the address and the credentials, or try again later."
        ) from None
    return _inside(folder, path)


def _is_data(info: Any, asked: str) -> bool:
    """Not a marker such as `_SUCCESS`, nor in a folder such as `_temporary`."""
    below = info.path.removeprefix(os.path.commonpath([info.path, asked]).replace(os.sep, "/"))
    return not re.search(r"/[._]", below)


def _inside(folder: Path, path: str) -> Path:
    parts = path.strip("/").split("/")
    target = folder.joinpath(*parts)
    if ".." in target.parts[len(folder.parts) :] or not target.is_relative_to(folder):
        raise InputError(f"the name {path!r} cannot be that of a file. Rename it")
    return target


def _update(filesystem: Any, wanted: dict[Path, Any], folder: Path) -> None:
    """Drop what is gone, and fetch what is new or changed. What was fetched counts even if the rest fails."""
    index, settled = folder.with_suffix(".json"), time.time() - SETTLED_SECONDS
    try:
        stamps = set(json.loads(index.read_bytes()))
    except (OSError, ValueError, TypeError):
        stamps = set()
    for path in sorted(folder.rglob("*"), reverse=True):  # a folder comes after its files
        if path.is_file() and path not in wanted:
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()
    current = {path for path, info in wanted.items() if path.exists() and _stamp(info, path) in stamps}

    def fetch(path: Path) -> None:
        _fetch(filesystem, wanted[path], path)
        if wanted[path].mtime_ns is not None and wanted[path].mtime_ns / 1e9 < settled:
            current.add(path)

    try:
        with ThreadPoolExecutor(FETCHES_AT_ONCE) as pool:
            list(pool.map(fetch, wanted.keys() - current))
    finally:
        index.write_text(json.dumps(sorted(_stamp(wanted[path], path) for path in current)), encoding="utf-8")


def _stamp(info: Any, copy: Path) -> str:
    """Changes if either the remote file or our copy does."""
    return f"{info.path} {info.size} {info.mtime_ns} {copy.stat().st_size} {copy.stat().st_mtime_ns}"


def _fetch(filesystem: Any, info: Any, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with filesystem.open_input_stream(info.path, compression=None) as remote, partial.open("wb") as file:
            shutil.copyfileobj(remote, file, 16 << 20)
            file.flush()
            os.fsync(file.fileno())
        if info.size is not None and partial.stat().st_size != info.size:
            raise OSError(f"{info.path} changed while it was fetched")
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
