"""From the name of a source to files on this machine."""

import glob
import hashlib
import os
import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote

from ridelab.common.addresses import is_url
from ridelab.common.errors import InputError, suggest
from ridelab.common.tables.naming import naming_columns
from ridelab.network import catalog
from ridelab.network.download import NotFoundError, Progress, download
from ridelab.network.osm.places import fetch_place
from ridelab.network.settings import DEMO_CITY, RECORDS, NetworkSettings
from ridelab.network.source_formats import Format, identify

_PATH_LIKE = re.compile(r"[/\\_]|\.\w{2,7}$")
_COMPANIONS = {
    "_net.tntp": ("_flow.tntp", "_node.tntp", "_trips.tntp"),
    "link.csv": ("node.csv", "config.csv", "use_group.csv", "demand.csv"),
}


@dataclass(frozen=True)
class Source:
    kind: Format | Literal["demo", "place", "networkx", "records"]
    name: str
    files: dict[str, Path] = field(default_factory=dict)
    graph: Any = None


def locate(settings: NetworkSettings, downloads: Path, progress: Progress | None = None) -> Source:
    """Find the source's files, fetching into `downloads` those that are remote."""
    with naming_columns(settings.columns):
        return _locate(settings, downloads, progress)


def _locate(settings: NetworkSettings, downloads: Path, progress: Progress | None) -> Source:
    source = settings.source
    if source == DEMO_CITY:
        return Source("demo", source)
    if source == RECORDS:
        if not settings.trips:
            raise InputError(
                "network.source = 'records' takes zones and times from trip records, and network.trips names none. "
                "Set it to your file of trips."
            )
        return Source("records", settings.trips.name)
    if source in catalog.CATALOG:
        return Source("tntp", source, _catalog_files(source, settings.reads_trip_table, downloads, progress))
    if is_url(source):
        return _local(_fetch_url(source, settings.reads_trip_table, downloads, progress), settings, downloads)
    if Path(source).is_absolute() and (os.path.exists(source) or glob.glob(source)):  # noqa: PTH110, PTH207 (no raise)
        return _local(Path(source), settings, downloads)
    if source == "osm" or source.startswith("osm:") or _is_a_place(source):
        place = None if source == "osm" else source.removeprefix("osm:").strip()
        return Source("place", place or "OpenStreetMap", fetch_place(place, settings, downloads))
    names = [*catalog.CATALOG, DEMO_CITY, RECORDS]
    remedy = (
        "Check the path."
        if _PATH_LIKE.search(source)
        else f"{suggest(source, names)} For a place, write 'osm:{source}'."
    )
    raise InputError(f"network.source = {source!r} is no file, folder or catalog name. {remedy}")


def _is_a_place(source: str) -> bool:
    """A mistyped path or catalog name must not be sent off as a place."""
    if _PATH_LIKE.search(source) or get_close_matches(source.lower(), catalog.CATALOG, cutoff=0.85):
        return "," in source and "/" not in source
    return not re.fullmatch(r"[a-z0-9.-]*", source)


def _local(path: Path, settings: NetworkSettings, downloads: Path) -> Source:
    kind, files = identify(path, downloads.resolve() / "unpacked")
    if not settings.reads_trip_table:
        files = {part: file for part, file in files.items() if part not in ("trips", "demand")}
    return Source(kind, path.name, files)


def _fetch_url(url: str, with_trips: bool, downloads: Path, progress: Progress | None) -> Path:
    """The file, kept current. A TNTP net file or a GMNS link table brings the companions that the server has."""
    name = re.sub(r"[^\w.-]", "_", unquote(url.partition("?")[0].rpartition("/")[2])).lstrip(".")[-100:] or "network"
    folder = downloads / "urls" / hashlib.sha256(url.encode()).hexdigest()[:16]
    download(url, folder / name, progress=progress)
    suffix = next((ending for ending in _COMPANIONS if name.endswith(ending)), "")
    for ending in _COMPANIONS.get(suffix, ()):
        if with_trips or ending not in ("_trips.tntp", "demand.csv"):
            companion = folder / (name.removesuffix(suffix) + ending)
            try:
                download(ending.join(url.rsplit(suffix, 1)), companion, progress=progress)
            except NotFoundError:
                if companion.exists():  # it was there before, so the source is broken
                    raise
    return folder / name


def _catalog_files(name: str, with_trips: bool, downloads: Path, progress: Progress | None) -> dict[str, Path]:
    """A mirror may lack the trip table. A failed download is never taken to mean that."""
    entry, mirror = catalog.CATALOG[name], os.environ.get("RIDELAB_MIRROR")
    base = mirror or catalog.UPSTREAM
    files = {}
    for kind, published in entry.files.items():
        if kind == "trips" and not with_trips:
            continue
        may_be_absent = kind == "trips" and bool(mirror)
        if is_url(base):
            url, target = (f"{base.rstrip('/')}/{entry.folder}/{published.name}", downloads / name / published.name)
            try:
                files[kind] = download(url, target, expected=published.checksum, progress=progress)
            except NotFoundError:
                if not may_be_absent:
                    raise
        else:
            path = Path(base).expanduser().resolve() / entry.folder / published.name
            if path.exists() or not may_be_absent:
                files[kind] = _verified(path, published.checksum)
    return files


def _verified(path: Path, expected: str) -> Path:
    if not path.is_file():
        raise InputError(f"RIDELAB_MIRROR has no {path}. Lay the mirror out like the TNTP repository, or unset it.")
    if catalog.checksum(path) != expected:
        raise InputError(
            f"{path} in RIDELAB_MIRROR does not have the catalog's checksum: it is truncated, swapped or edited. "
            "Fetch it again, or give its folder as the source to use it as it is."
        )
    return path
