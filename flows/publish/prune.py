"""The store's size, and removing what no run refers to."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
from filelock import FileLock

from ridelab.common.errors import InputError, RidelabError
from ridelab.flows.runs.finished import MANIFEST_FILE, RUNS, Run
from ridelab.flows.runs.history import runs_up_to
from ridelab.flows.store.entries import open_store, sweep_scratch

_ENTRIES = {
    "networks": "networks/*",
    "instances": "instances/*/*",
    "results": "results/*/*",
    "databases": "databases/*",  # Prefect's, which earlier releases kept
}


def _entries_of(run: Run) -> Iterator[str]:
    yield from (*run.manifest["networks"], *run.manifest["packs"])
    for case in run.manifest["cases"]:
        count = max(case["instances"]["count"], len(run.replayed_dates(case["name"])))
        yield from (f"{case['instances_entry']}/{number:04d}" for number in range(count))


def _referred_to(workspace: Path) -> Iterator[str]:
    """The entries that any run uses, latest or earlier. Raises if a manifest cannot be read."""
    for path in workspace.glob(f"{RUNS}/**/{MANIFEST_FILE}"):
        yield from _entries_of(Run(path.parent))


def keep_last(latest: Run, count: int, workspace: Path) -> None:
    """Remove the study's earlier runs, and what only they used of the store unless a run is under way."""
    with FileLock(latest.folder / ".lock"):
        old = runs_up_to(latest)[:-count]
        entries = {entry for run in old for entry in _entries_of(run)}
        for run in old:
            shutil.rmtree(run.folder)
    if entries:
        with suppress(RidelabError):
            survey_store(workspace, prune=True, among=entries)


def _bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def survey_store(workspace: Path, *, prune: bool = False, among: set[str] | None = None) -> pd.DataFrame:
    """A row for each entry: its `stage`, its `bytes`, and whether it is `unused`. `prune` removes the unused."""
    if not (workspace / "store").is_dir():
        raise InputError(f"{workspace} has no store. Give the workspace of an earlier run as --data.")
    with open_store(workspace) as store, FileLock(store.root / "open.lock"):  # no run can start meanwhile
        if prune and sweep_scratch(store.root) > 1:
            raise RidelabError(
                f"A run is using {workspace}, and has not yet said what it needs. Prune when it has ended."
            )
        used, rows = set(_referred_to(workspace)), []
        for stage, pattern in _ENTRIES.items():
            for folder in sorted(store.root.glob(pattern)):
                entry = folder.relative_to(store.root).as_posix()
                unused = entry not in used and (among is None or entry in among)
                rows.append((stage, _bytes_in(folder), unused))
                if prune and unused:
                    store.remove(folder)
                    if folder.parent.name != stage and not any(folder.parent.iterdir()):
                        folder.parent.rmdir()
    return pd.DataFrame(rows, columns=["stage", "bytes", "unused"]).astype({"bytes": int, "unused": bool})
