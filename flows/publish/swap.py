"""Writing a run's folder. The run before it moves to `history`, so that no what-if overwrites another."""

import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from filelock import FileLock

from ridelab.common.errors import InputError
from ridelab.common.formats import NewerFormatError
from ridelab.flows.plan.needs import Plan
from ridelab.flows.publish.manifest import describe_run
from ridelab.flows.publish.tables import instance_index, study_tables
from ridelab.flows.runs.finished import HISTORY, MANIFEST_FILE, REPORT_FILE, Run
from ridelab.flows.store.entries import digests_in, is_intact, write_json
from ridelab.flows.store.keys import key_of
from ridelab.generation.instance import to_arrow

_NEXT, _BIN = ".next", ".bin"


def publish(plan: Plan, folder: Path) -> Run:
    stored = plan.stored_results()
    manifest = describe_run(plan, sorted({pack for pack, _ in stored.values()}))
    content = [(case["name"], case["instances_entry"], case["instances"]["count"]) for case in manifest["cases"]]
    groups = list(dict.fromkeys(one.job.group for one in plan.wanted))
    parts = (manifest[part] for part in ("packs", "varied", "description", "currency", "columns", "failures"))
    digest = key_of(content, groups, list(manifest["networks"].values()), *parts)
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        _swap_in(folder)
        latest = latest_manifest(folder)
        is_same = latest.get("digest") == digest
        is_current = is_same and all(latest.get(part) == manifest[part] for part in ("sources", "networks"))
        if is_current and is_intact(folder, latest["files"]) and (folder / REPORT_FILE).exists():
            return Run(folder)
        from ridelab.flows.report import write_report

        now = datetime.now(UTC)
        identity = {"id": f"{now:%Y%m%dT%H%M%SZ}-{digest[:6]}", "time": now.isoformat(timespec="seconds")}
        if is_same:
            identity = {key: latest[key] for key in identity}
        staged = _emptied(folder / ".staging")
        try:
            for name, table in (study_tables(plan, stored) | {"instances": to_arrow(instance_index(plan))}).items():
                pq.write_table(table, staged / f"{name}.parquet")
            write_json(staged / MANIFEST_FILE, identity | manifest | {"digest": digest, "files": digests_in(staged)})
            write_report(Run(staged), plan.store.root)
            if not is_same:
                _archive(folder, latest)
            staged.rename(folder / _NEXT)
        finally:
            shutil.rmtree(staged, ignore_errors=True)
        _swap_in(folder)
    return Run(folder)


def latest_manifest(folder: Path) -> dict[str, Any]:
    """Empty if there is none, or it is damaged."""
    try:
        manifest = Run(folder).manifest
    except NewerFormatError:
        raise
    except InputError:
        return {}
    return manifest if {"id", "time", "files"} <= manifest.keys() else {}


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    return folder


def _archive(folder: Path, latest: dict[str, Any]) -> None:
    """Copy the latest run to the history, even if its manifest is damaged."""
    files = [path for path in folder.iterdir() if path.is_file() and not path.name.startswith(".")]
    name = Path(str(latest.get("id") or f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-unknown")).name
    target = folder / HISTORY / name
    if not files or target.exists():
        return
    copy = _emptied(folder / _BIN)
    for path in files:
        shutil.copy2(path, copy)
    target.parent.mkdir(exist_ok=True)
    copy.rename(target)


def _swap_in(folder: Path) -> None:
    """Move a finished run's files into place, the manifest last. After a crash the next run ends the job."""
    finished = folder / _NEXT
    if not finished.exists():
        return
    if incoming := latest_manifest(finished):
        for name in latest_manifest(folder).get("files", {}).keys() - incoming["files"].keys():
            (folder / Path(name).name).unlink(missing_ok=True)
    for path in sorted(finished.iterdir(), key=lambda path: path.name == MANIFEST_FILE):
        path.replace(folder / path.name)
    finished.rmdir()
