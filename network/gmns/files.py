"""Finding a GMNS network's tables in a folder."""

import re
from pathlib import Path

from ridelab.common.errors import InputError

_NAME = re.compile(r"(?P<prefix>.*?)(?P<kind>link|node|config|demand|use_group)s?\.(csv(\.gz)?|parquet|xlsx)")
COMPANIONS = ("node", "config", "demand", "use_group")


def kind_of(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name.lower())
    return found["kind"] if found else None


def link_tables(folder: Path) -> list[Path]:
    """`link.csv`, or else those with a prefix. Results such as `link_performance.csv` are none."""
    links = [path for path in sorted(folder.iterdir()) if kind_of(path) == "link" and not path.name.startswith(".")]
    return [path for path in links if path.name.lower().startswith("link.")] or links


def find_files(link: Path) -> dict[str, Path]:
    """The link table, and those beside it that have its prefix or none."""
    named = _NAME.fullmatch(link.name.lower())
    files = {"link": link}
    for prefix in ("", named["prefix"] if named else ""):
        for path in sorted(link.parent.iterdir()):
            found = _NAME.fullmatch(path.name.lower())
            if found and found["prefix"] == prefix and found["kind"] in COMPANIONS:
                files[found["kind"]] = path
    if "node" not in files:
        raise InputError(f"{link.name} is a GMNS link table, but there is no node.csv beside it. Add that table.")
    return files
