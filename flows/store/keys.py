"""Store keys: digests of settings, of the content of inputs, and of the code that uses them."""

import hashlib
import json
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ridelab.common.archives import files_of, is_pattern
from ridelab.common.text import unreadable
from ridelab.solve.registry import PROBLEMS, registered_module, with_foundations


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_digest(path: Path) -> str:
    """The digest of a user's file, computed once for as long as the file is untouched."""
    if path.is_dir() or is_pattern(path):
        return key_of(files_of(path))
    if path.suffix.lower() == ".shp":  # its names and coordinate system are in files beside it
        beside = [part for part in sorted(path.parent.iterdir()) if part.stem == path.stem and part != path]
        return key_of(file_digest(path), beside)
    try:
        status = path.stat()
        return _digest_as_of(path, status.st_ctime_ns, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise unreadable(path, error) from None


@lru_cache(maxsize=256)
def _digest_as_of(path: Path, *_: int) -> str:
    return file_digest(path)


def key_of(*parts: Any) -> str:
    """Files count by their content, so that moving one changes no key."""

    def plain(value: Any) -> Any:
        if isinstance(value, Path):
            return input_digest(value)
        return dict(value) if isinstance(value, BaseModel) else str(value)

    return hashlib.sha256(json.dumps(parts, default=plain, sort_keys=True).encode()).hexdigest()[:16]


def files_in(settings: BaseModel | None) -> Iterator[Path]:
    for _, value in settings or ():
        yield from (one for one in (value.values() if isinstance(value, dict) else [value]) if isinstance(one, Path))


@cache
def code_version(package: str, problem: str | None = None) -> str:
    """A digest of a package's source, and of `common`, less wording and the problems that `problem` does not use."""
    root, used = Path(str(import_module(f"ridelab.{package}").__file__)).parent, with_foundations(problem)
    left_out = {*PROBLEMS, "wording.py", "replay_wording.py", "market_wording.py", "verdict.py"}.difference(used)
    paths = [path for path in sorted(root.rglob("*.py")) if left_out.isdisjoint(path.relative_to(root).parts)]
    paths += [Path(registered_module(name).__file__) for name in used if name not in PROBLEMS]
    return key_of([file_digest(path) for path in paths], None if package == "common" else code_version("common"))
