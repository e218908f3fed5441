"""The store's size, and removing what no run refers to."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from filelock import FileLock

from ridelab.common.errors import InputError, RidelabError
from ridelab.flows.engine.server import database_entry
from ridelab.flows.runs.finished import MANIFEST_FILE, RUNS, Run
from ridelab.flows.store.entries import open_store, sweep_scratch

_ENTRIES = {
    "networks": "networks/*",
    "instances": "instances/*/*",
    "results": "results/*/*",
    "databases": "databases/*",
}


def _referred_to(workspace: Path) -> Iterator[str]:
    """By any study's latest run or history. A manifest that cannot be read stops everything."""
    for path in workspace.glob(f"{RUNS}/**/{MANIFEST_FILE}"):
        manifest = Run(path.parent).manifest
        yield from (*manifest["networks"], *manifest["packs"])
        for case in manifest["cases"]:
            yield from (f"{case['instances_entry']}/{number:04d}" for number in range(case["instances"]["count"]))


def _bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def survey_store(workspace: Path, *, prune: bool = False) -> pd.DataFrame:
    """A row for each entry: its `stage`, its `bytes`, and whether it is `unused`. `prune` removes the unused."""
    if not (workspace / "store").is_dir():
        raise InputError(f"{workspace} has no store. Give the workspace of an earlier run as --data.")
    with open_store(workspace) as store, FileLock(store.root / "open.lock"):  # no run can start meanwhile
        if prune and sweep_scratch(store.root) > 1:
            raise RidelabError(
                f"A run is using {workspace}, and has not yet said what it needs. Prune when it has ended."
            )
        used, rows = {*_referred_to(workspace), database_entry()}, []
        for stage, pattern in _ENTRIES.items():
            for folder in sorted(store.root.glob(pattern)):
                unused = folder.relative_to(store.root).as_posix() not in used
                rows.append((stage, _bytes_in(folder), unused))
                if prune and unused:
                    store.remove(folder)
                    if folder.parent.name != stage and not any(folder.parent.iterdir()):
                        folder.parent.rmdir()
    return pd.DataFrame(rows, columns=["stage", "bytes", "unused"]).astype({"bytes": int, "unused": bool})
