"""Folders that a table format manages. They keep the parts that it has replaced, which are no longer rows."""

import json
from pathlib import Path
from urllib.parse import unquote

from ridelab.common.errors import InputError, note

_REMEDY = "Export the table as plain Parquet or CSV, and name that."


def current_files(files: list[Path], tell: bool) -> list[Path]:
    """Those that no Delta log has replaced. Iceberg's and Hudi's tables are refused."""
    parts = {file for file in files if file.suffix.lower() == ".parquet"}
    for folder in sorted({parent for inner in {part.parent for part in parts} for parent in (inner, *inner.parents)}):
        if (folder / ".hoodie").is_dir():
            raise InputError(f"{folder.name} is a Hudi table, whose folder also holds replaced rows. {_REMEDY}")
        if any((folder / "metadata").glob("*.metadata.json*")) and any(folder / "data" in one.parents for one in parts):
            raise InputError(f"{folder.name} is an Iceberg table, whose folder also holds replaced rows. {_REMEDY}")
        if (folder / "_delta_log").is_dir():
            replaced = {part for part in parts if folder in part.parents} - _delta_parts(folder)
            if replaced and tell:
                note(f"{folder.name} is a Delta table. Parts not in its log were left out: {len(replaced):,}.")
            files = [file for file in files if file not in replaced]
    return files


def _delta_parts(folder: Path) -> set[Path]:
    """Play the log from its first commit."""

    def refusal(why: str) -> InputError:
        return InputError(f"{folder.name} is a Delta table {why}. {_REMEDY}")

    commits = sorted(file for file in (folder / "_delta_log").glob("*.json") if file.stem.isdecimal())
    if not commits or [int(commit.stem) for commit in commits] != list(range(len(commits))):
        raise refusal("whose log does not hold every commit since the first")
    has_deleted_rows: dict[Path, bool] = {}
    for commit in commits:
        try:
            actions = [json.loads(line) for line in commit.read_bytes().splitlines() if line.strip()]
            for removed in (action["remove"] for action in actions if action.get("remove")):
                has_deleted_rows.pop(folder / unquote(removed["path"]), None)
            for added in (action["add"] for action in actions if action.get("add")):
                has_deleted_rows[folder / unquote(added["path"])] = bool(added.get("deletionVector"))
            options = [action["metaData"].get("configuration") or {} for action in actions if action.get("metaData")]
            renames = any(option.get("delta.columnMapping.mode", "none") != "none" for option in options)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise refusal(f"whose commit {commit.name} cannot be read") from None
        if renames:
            raise refusal("with column mapping, so its parts may have other headers than the table")
    if any(has_deleted_rows.values()):
        raise refusal("with deletion vectors, so its parts hold deleted rows")
    if missing := [part.name for part in has_deleted_rows if not part.is_file()]:
        raise refusal(f"that lacks its part {missing[0]}")
    return set(has_deleted_rows)
