"""Telling the format of a source that is on this machine, by what its files hold."""

import re
from pathlib import Path
from typing import Literal

from ridelab.common.archives import files_of, is_zip, open_zip, unpacked
from ridelab.common.errors import InputError, collect_notes
from ridelab.common.tables import read_header
from ridelab.common.tables.columns import normalise
from ridelab.common.text import open_bytes
from ridelab.network.gmns import files as gmns
from ridelab.network.gmns.links import ENDS as LINK_ENDS
from ridelab.network.matrices.answers import ANSWER_KEYS
from ridelab.network.matrices.long_table import ENDS, TIME
from ridelab.network.matrices.omx import is_omx
from ridelab.network.matrices.square import is_square
from ridelab.network.tntp import files as tntp

Format = Literal["tntp", "osm", "graphml", "gmns", "omx", "matrix"]
Found = tuple[Format, dict[str, Path]]

_KNOWN = (
    "Give OpenStreetMap (.osm or .pbf), GraphML, TNTP, GMNS (node.csv and link.csv), an OMX matrix, "
    "a table of origin, destination and minutes, or a square of times with ids on both edges."
)
_TNTP = re.compile(rb"<(NUMBER OF|END OF METADATA|FIRST THRU)|init.?node|^\s*~|^\s*(\d[\d.e+-]*\s+){4}\d", re.I | re.M)
_WHOLE_SOURCE = re.compile(r"\.(osm|pbf|graphml|omx)(\.gz|\.bz2)?$", re.IGNORECASE)


def identify(path: Path, unpack_in: Path) -> Found:
    """The format, and the files by their part in it."""
    if _is_archive(path):
        return _in_folder(unpacked(path, unpack_in), path.name)
    return _in_folder(path, str(path)) if path.is_dir() else _of_file(path)


def _is_archive(path: Path) -> bool:
    if not is_zip(path):
        return False
    with open_zip(path) as archive:
        return not {"[Content_Types].xml", "content.xml"} & set(archive.namelist())


def _of_file(path: Path) -> Found:
    if is_omx(path):
        return "omx", {"matrix": path}
    start, name = b"", path.name.lower()
    if path.is_file():
        with open_bytes(path) as stream:
            start = stream.read(20_000).replace(b"\0", b"")
    if b"<graphml" in start[:2000] or ".graphml" in name:
        return "graphml", {"roads": path}
    is_json = start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"{", b"["))
    if b"<osm" in start[:2000] or b"OSMHeader" in start[:2000] or (re.search(r"\.(osm|pbf)\b", name) and not is_json):
        return "osm", {"roads": path}
    if is_json and any(key in start for key in ANSWER_KEYS):
        return "matrix", {"answer": path}
    if ".tntp" not in name and (table := _as_table(path)):
        return table
    if ".tntp" not in name and path.is_file() and not is_json and is_square(path):
        return "matrix", {"square": path}
    if ".tntp" in name or (_TNTP.search(start) and not is_json and not start.startswith(b"SQLite")):
        return _as_tntp(path)
    raise InputError(f"{path.name} is in no format that ridelab knows for roads or travel times. {_KNOWN}")


def _as_tntp(path: Path) -> Found:
    return "tntp", {kind: file for kind, file in vars(tntp.find_files(path)).items() if file}


def _as_table(path: Path) -> Found | None:
    try:
        with collect_notes():  # the reader repeats these notes
            headers = {normalise(header) for header in read_header(path, [*LINK_ENDS, *ENDS, TIME])}
    except InputError:
        return None
    if all(headers.intersection(column.headers) for column in LINK_ENDS) and path.is_file():
        return "gmns", gmns.find_files(path)
    if all(headers.intersection(column.headers) for column in (*ENDS, TIME)):
        return "matrix", {"matrix": path}
    if gmns.kind_of(path) == "node" and len(links := gmns.link_tables(path.parent)) == 1:
        return "gmns", gmns.find_files(links[0])
    return None


def _in_folder(folder: Path, name: str) -> Found:
    """Its own network; or else the only one at any depth, as a zip often wraps its files in folders."""
    if found := _directly_in(folder):
        return found
    files = files_of(folder)
    inner = [found for one in sorted({file.parent for file in files} - {folder}) if (found := _directly_in(one))]
    inner += [_of_file(file) for file in files if _WHOLE_SOURCE.search(file.name)] if not inner else []
    if len(inner) > 1:
        names = ", ".join(str(next(iter(parts.values())).relative_to(folder)) for _, parts in inner[:6])
        raise InputError(f"{name} holds several networks: {names}. Give the one to use as the source.")
    if found := inner[0] if inner else _of_file(files[0]) if len(files) == 1 else _as_table(folder):
        return found
    raise InputError(f"{name} has no TNTP net file (such as City_net.tntp), nor any other network. {_KNOWN}")


def _directly_in(folder: Path) -> Found | None:
    if tntp.net_files(folder):
        return _as_tntp(folder)
    links = gmns.link_tables(folder)
    if len(links) > 1:
        raise InputError(
            f"{folder} has several link tables: {', '.join(one.name for one in links)}. Give the one to use."
        )
    return ("gmns", gmns.find_files(links[0])) if links else None
