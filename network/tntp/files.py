"""Finding a network's files in a folder, under the names that they are published with."""

import re
from dataclasses import dataclass
from pathlib import Path

from ridelab.common.errors import InputError

_NAME = re.compile(
    r"(?P<before>.*?)(?P<kind>net(?:work)?|flows?|nodes?|trips?|demand|od)"
    r"(?P<after>(?:[-_. ][^.]*)?)\.(?P<ending>tntp(?:\.txt)?|txt|dat|geojson|json)(?:\.gz|\.bz2)?"
)
_KINDS = {"network": "net", "flows": "flow", "nodes": "node", "trip": "trips", "demand": "trips", "od": "trips"}


@dataclass(frozen=True)
class TntpFiles:
    net: Path
    flow: Path | None = None
    node: Path | None = None
    trips: Path | None = None


def _classify(path: Path) -> tuple[str, str] | None:
    """The kind of file, and the name of its network. Of several kind words the last counts."""
    name = path.name.lower()
    matches = [match for start in range(len(name)) if (match := _NAME.fullmatch(name, start))]
    for match in reversed(matches):
        kind, before = _KINDS.get(match["kind"], match["kind"]), name[: match.start("kind")]
        inside_a_word = match["kind"] == "od" and before[-1:].isalpha()
        if not inside_a_word and (kind == "node" or "json" not in match["ending"]):
            return kind, re.sub(r"[^a-z0-9]", "", before + match["after"])
    return None


def _named_files(folder: Path) -> dict[Path, tuple[str, str]]:
    return {
        path: found
        for path in sorted(folder.iterdir())
        if not path.name.startswith(".") and path.is_file() and (found := _classify(path))
    }


def net_files(folder: Path) -> list[Path]:
    named = _named_files(folder)
    nets = [path for path, (kind, _) in named.items() if kind == "net"]
    return nets or [path for path in sorted(folder.glob("*.tntp")) if path not in named]


def find_files(source: Path) -> TntpFiles:
    """The files of the network in folder `source`, or of the one whose net file `source` is."""
    folder = source if source.is_dir() else source.parent
    named = _named_files(folder)
    nets = [path for path, (kind, _) in named.items() if kind == "net"]
    if source.is_dir():
        net = _only_net(source, net_files(source))
    elif source in named and source not in nets:
        raise InputError(f"{source.name} is named as a {named[source][0]} file. Give the net file or its folder.")
    else:
        net = source
    network = named[net][1] if net in named else None

    def companion(wanted: str) -> Path | None:
        paths = [path for path, (kind, _) in named.items() if kind == wanted]
        of_network = [path for path in paths if named[path][1] == network]
        paths = of_network or (paths if nets in ([], [net]) else [])
        if len({named[path][1] for path in paths}) > 1:
            names = ", ".join(path.name for path in paths)
            raise InputError(f"{folder} has several {wanted} files: {names}. Name one like {net.name}.")
        return min(paths, key=lambda path: "json" not in path.name.lower(), default=None)

    return TntpFiles(net, companion("flow"), companion("node"), companion("trips"))


def _only_net(folder: Path, nets: list[Path]) -> Path:
    if not nets:
        raise InputError(f"{folder} has no TNTP net file (such as City_net.tntp). Give a folder that has one.")
    if len(nets) > 1:
        names = ", ".join(path.name for path in nets)
        raise InputError(f"{folder} has several net files: {names}. Give the one to use as the source.")
    return nets[0]
