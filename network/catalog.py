"""Well-known TNTP networks: where they are, their units and coordinates, and their checksums."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ridelab.common.errors import InputError
from ridelab.network.tntp.files import TntpFiles

UPSTREAM = "https://raw.githubusercontent.com/bstabler/TransportationNetworks/d1639b4ef218c17928ba573e806ddf8ba5e7ae6d"
CREDIT = "Transportation Networks for Research Core Team, github.com/bstabler/TransportationNetworks"
TERMS = "For academic research only; cite the source."


class Published(NamedTuple):
    name: str
    checksum: str


@dataclass(frozen=True)
class CatalogEntry:
    summary: str
    folder: str
    time_unit: str
    length_unit: str
    crs: str
    files: dict[str, Published]


# Chicago's files state no coordinate system. EPSG:26771 puts the busiest Regional zone at O'Hare.
CATALOG = {
    "chicago-regional": CatalogEntry(
        "Chicago and its region: 1,790 zones, 39,018 links",
        "chicago-regional",
        "minutes",
        "miles",
        "EPSG:26771",
        {
            "net": Published("ChicagoRegional_net.tntp", "1d6ea05b34f34299db0963ddac146cc95c54400f"),
            "flow": Published("ChicagoRegional_flow.tntp", "2f07c7e820f9305404ef336cda8601e4cca344d9"),
            "node": Published("ChicagoRegional_node.tntp", "80c76ad36cce4663c8031bf77b1ac2fde736c42e"),
            "trips": Published("ChicagoRegional_trips.tntp", "aa25589272b9d61a29dc051427b6629edf10dd61"),
        },
    ),
    "chicago-sketch": CatalogEntry(
        "A coarse Chicago: 387 zones, 2,950 links",
        "Chicago-Sketch",
        "minutes",
        "miles",
        "EPSG:26771",
        {
            "net": Published("ChicagoSketch_net.tntp", "38422742ac82c06915d6acf056ffbb38adf8b590"),
            "flow": Published("ChicagoSketch_flow.tntp", "e483d82ba139f8dcd9bb755a5b18895c5a0eb248"),
            "node": Published("ChicagoSketch_node.tntp", "509f0ea9ff7934ff395c4b91e7b0c7832b9d4cf8"),
            "trips": Published("ChicagoSketch_trips.tntp", "2524ea5826790536558e2a54dbeae542d068a797"),
        },
    ),
    "sioux-falls": CatalogEntry(
        "The classic test network: 24 zones, 76 links. Its lengths repeat its times",
        "SiouxFalls",
        "minutes",
        "miles",
        "EPSG:4326",
        {
            "net": Published("SiouxFalls_net.tntp", "66d0eca4ddcfb82f861bea040060deab7a741b2f"),
            "flow": Published("SiouxFalls_flow.tntp", "59e20e02faf9597eb9fe8c0f2d17037c4b87cfe0"),
            "node": Published("SiouxFalls_node.tntp", "e9e627750654ded8773591835b6e575a47a21ca9"),
            "trips": Published("SiouxFalls_trips.tntp", "db70eda57738877811e9ac07c25a567973d3b6a0"),
        },
    ),
    "anaheim": CatalogEntry(
        "Anaheim in 1992: 38 zones, 914 links",
        "Anaheim",
        "minutes",
        "feet",
        "EPSG:4326",
        {
            "net": Published("Anaheim_net.tntp", "1a5600ffb343b9b391dab59a28b39d2a2869b645"),
            "flow": Published("Anaheim_flow.tntp", "401b481647dd5918815f06468172889c83757144"),
            "node": Published("anaheim_nodes.geojson", "beff78356098b812a8b1db0b04604f01e3095127"),
            "trips": Published("Anaheim_trips.tntp", "59146d9224872e06c00acee90bf25f7eed9c6fe3"),
        },
    ),
}


def checksum(path: Path) -> str:
    """The file's git blob id, as `git hash-object` gives it. Windows line ends count as Unix ones."""
    data = path.read_bytes()
    return _blob_id(data) if _blob_id(data) in _OWNERS else _blob_id(data.replace(b"\r\n", b"\n"))


def _blob_id(data: bytes) -> str:
    digest = hashlib.sha1(b"blob %d\0" % len(data), usedforsecurity=False)
    digest.update(data)
    return digest.hexdigest()


_OWNERS = {file.checksum: name for name, entry in CATALOG.items() for file in entry.files.values()}


def identify(files: TntpFiles) -> tuple[CatalogEntry | None, str | None]:
    """The entry whose net file this is, and the coordinate system of a node file that the catalog knows."""
    owner = {kind: _OWNERS.get(checksum(path)) for kind, path in vars(files).items() if path}
    network = owner["net"]
    for kind, name in owner.items():
        if network and name not in (None, network):
            raise InputError(
                f"{getattr(files, kind).name} belongs to {name}, but {files.net.name} to {network}. "
                "Keep each network's files in a folder of their own."
            )
    located = owner.get("node")
    return CATALOG[network] if network else None, CATALOG[located].crs if located else None
