"""The store: every stage's output under a key, in a folder that is whole or absent.

It is the only cache. A rerun, a resume after a crash and one more method all just fill in what is absent.
"""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ridelab.common.errors import InputError
from ridelab.common.formats import FORMAT_VERSION, NewerFormatError, read_manifest
from ridelab.flows.store.keys import file_digest, key_of

ENTRY_FILE = "entry.json"


def digests_in(folder: Path) -> dict[str, str]:
    return {path.name: file_digest(path) for path in sorted(folder.iterdir())}


def is_intact(folder: Path, digests: dict[str, str]) -> bool:
    try:
        return all(file_digest(folder / name) == digest for name, digest in digests.items())
    except OSError:
        return False


def write_json(path: Path, document: dict[str, Any]) -> None:
    path.write_text(json.dumps(document, indent=2, default=str) + "\n", encoding="utf-8")


@dataclass(frozen=True)
class Store:
    """Get one from `open_store`. It can be sent to workers that share the filesystem."""

    root: Path
    scratch: Path
    """Where this process writes things before it renames them into place."""

    def describe(self, entry: str) -> dict[str, Any] | None:
        """What the entry says of itself, or None if that is absent or damaged. Its files are not read."""
        try:
            description = read_manifest(self.root / entry / ENTRY_FILE)
        except NewerFormatError:
            raise
        except InputError:
            return None
        return description if description.pop("seal", None) == key_of(description) else None

    def get(self, entry: str) -> dict[str, Any] | None:
        """The entry's description if all its files are intact, else None."""
        description = self.describe(entry)
        return description if description and is_intact(self.root / entry, description["files"]) else None

    @contextmanager
    def staging(self) -> Iterator[Path]:
        folder = self.scratch / uuid.uuid4().hex
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def commit(self, staged: Path, entry: str, **facts: Any) -> None:
        """Rename a staged folder into place. An intact entry that another run put there first stays."""
        description = {"format": FORMAT_VERSION, "files": digests_in(staged), **facts}
        write_json(staged / ENTRY_FILE, description | {"seal": key_of(description)})
        target = self.root / entry
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            staged.rename(target)
        except OSError:
            if not target.exists():
                raise
            with FileLock(self.root / "repair.lock"):
                if self.get(entry) is None:
                    self.remove(target)
                    staged.rename(target)

    def remove(self, path: Path) -> None:
        """In one step, so that no reader finds half of it."""
        with self.staging() as bin_, suppress(FileNotFoundError):
            path.rename(bin_ / "removed")


@contextmanager
def open_store(workspace: Path) -> Iterator[Store]:
    """The workspace's store, with whatever crashed runs left half-written cleared away."""
    root = workspace.resolve() / "store"
    try:
        (root / "scratch").mkdir(parents=True, exist_ok=True)
    except (NotADirectoryError, FileExistsError, PermissionError) as error:
        raise InputError(
            f"The workspace {workspace} cannot be used: {error.strerror}. Choose another --data."
        ) from None
    scratch = root / "scratch" / uuid.uuid4().hex
    in_use = FileLock(scratch / "in-use.lock")
    with FileLock(root / "open.lock"):
        sweep_scratch(root)
        scratch.mkdir()
        in_use.acquire()
    try:
        yield Store(root, scratch)
    finally:
        in_use.release()
        shutil.rmtree(scratch, ignore_errors=True)


def sweep_scratch(root: Path) -> int:
    """Remove the scratch folders of runs that have ended. Returns how many runs are still going."""
    going = 0
    for scratch in (root / "scratch").iterdir():
        try:
            with FileLock(scratch / "in-use.lock", timeout=0):
                shutil.rmtree(scratch, ignore_errors=True)
        except Timeout:
            going += 1
        except OSError:  # its run removed it just now
            continue
    return going
