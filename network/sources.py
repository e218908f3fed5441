"""From the name of a source to files on this machine."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ridelab.network import catalog
from ridelab.network.download import NotFoundError, Progress, download
from ridelab.network.errors import InputError, suggest
from ridelab.network.options import DEMO_CITY, NetworkSettings
from ridelab.network.tntp.files import find_files


@dataclass(frozen=True)
class Source:
    kind: Literal["demo", "tntp"]
    name: str
    files: dict[str, Path] = field(default_factory=dict)


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def locate(settings: NetworkSettings, downloads: Path, progress: Progress | None = None) -> Source:
    """Find the source's files, fetching into `downloads` those that are remote."""
    source = settings.source
    if source == DEMO_CITY:
        return Source("demo", source)
    if source in catalog.CATALOG:
        return Source("tntp", source, _catalog_files(source, settings.reads_trip_table, downloads, progress))
    path = Path(source)
    if path.is_absolute() and path.exists():
        files = {kind: file for kind, file in vars(find_files(path)).items() if file}
        if not settings.reads_trip_table:
            files.pop("trips", None)
        return Source("tntp", path.name, files)
    raise InputError(
        f"network.source = {source!r} is no file, folder or catalog name. "
        + suggest(source, [*catalog.CATALOG, DEMO_CITY])
    )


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
