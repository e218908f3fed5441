"""What editors and Overpass write into OpenStreetMap XML, and osmium passes over."""

import html
import re
from pathlib import Path
from typing import NamedTuple

from ridelab.common.errors import InputError
from ridelab.common.text import open_bytes

_CHUNK_BYTES, _OVERLAP = 1 << 22, 4096
_DELETED = re.compile(rb"""<(node|way)\s[^<>]*?\baction\s*=\s*["']delete["'][^<>]*>""")
_ID = re.compile(rb"""\sid\s*=\s*["'](-?\d{1,18})["']""")
_FAILURE = re.compile(rb"<remark>\s*(runtime error[^<]*)")


class Deleted(NamedTuple):
    nodes: set[int]
    ways: set[int]


def deletions(path: Path) -> Deleted:
    """What an editor has marked for deletion. Refuses an answer of Overpass that was cut short."""
    deleted, text = Deleted(set(), set()), b""
    with open_bytes(path) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            text = text[-_OVERLAP:] + chunk
            if failure := _FAILURE.search(text):
                remark = html.unescape(failure[1].decode(errors="replace")).strip()[:200]
                raise InputError(
                    f"{path.name} is an answer of Overpass that was cut short ({remark}). "
                    "Fetch it again, with a longer timeout or a smaller area."
                )
            for element in _DELETED.finditer(text) if b"delete" in text else ():
                if number := _ID.search(element[0]):
                    (deleted.nodes if element[1] == b"node" else deleted.ways).add(int(number[1]))
    return deleted
