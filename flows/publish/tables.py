"""A study's tables, put together from the store."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ridelab.flows.plan.needs import Plan
from ridelab.flows.store.packs import SLOT, rows_table, stack

Stored = dict[tuple[str, str], tuple[str, int]]
_ROW = "_row"
_TEXT, _NUMBERS = (
    ("status", "message", "missed"),
    ("objective", "objective_se", "bound", "seconds", "gap", "gap_to_bound"),
)


def instance_index(plan: Plan) -> pd.DataFrame:
    """Each instance's folder, relative to the workspace."""
    rows = [(case, job.number, f"store/{job.entry}") for case, jobs in plan.instances.items() for job in jobs]
    return pd.DataFrame(rows, columns=["case", "instance", "folder"])


def instance_folders(plan: Plan, workspace: Path) -> pd.DataFrame:
    """Each instance's folder, as a path that starts with `data`."""
    index = instance_index(plan)
    return index.assign(folder=[str(workspace / folder) for folder in index["folder"]])


def study_tables(plan: Plan, stored: Stored) -> dict[str, pa.Table]:
    """`results`, and the decisions and traces, each with `case`, `instance` and `method`."""
    names = {"case": [one.case.name for one in plan.wanted], "instance": [one.number for one in plan.wanted]}
    labels = pa.table(names | {"method": pa.array([one.job.method for one in plan.wanted], pa.string())})
    parts = _gather(plan, stored)
    failures = [
        {_ROW: row, "status": "failed", "message": plan.failures.get(key, "Its stored result was damaged.")}
        for row, one in enumerate(plan.wanted)
        if (key := (one.job.group, one.job.instance)) not in stored
    ]
    if failures:
        parts["results"].append(rows_table(failures))
    tables = {}
    for name in list(parts):
        table = stack(parts.pop(name)).sort_by(_ROW)
        columns = dict(zip(table.column_names, table.columns, strict=True))
        rows = columns.pop(_ROW)
        tables[name] = pa.table({label: labels[label].take(rows) for label in labels.column_names} | columns)
    tables["results"] = _results(plan, tables["results"].to_pandas())
    return tables


def _gather(plan: Plan, stored: Stored) -> dict[str, list[pa.Table]]:
    """The wanted rows of every pack's tables, each marked with its place in `plan.wanted`."""
    places = defaultdict(list)
    for row, one in enumerate(plan.wanted):
        if place := stored.get((one.job.group, one.job.instance)):
            places[place[0]].append((place[1], row))
    parts = defaultdict(list)
    for pack, slots_and_rows in places.items():
        slots, rows = np.array(slots_and_rows).T
        for path in sorted((plan.store.root / pack).glob("*.parquet")):
            table = pq.ParquetFile(path).read()
            slot = table[SLOT].to_numpy()
            first, size = np.searchsorted(slot, slots), np.bincount(slot, minlength=slots.max() + 1)[slots]
            taken = np.repeat(first - np.cumsum(size) + size, size) + np.arange(size.sum())
            parts[path.stem].append(table.drop_columns(SLOT).take(taken).append_column(_ROW, [np.repeat(rows, size)]))
    return parts


def _results(plan: Plan, rows: pd.DataFrame) -> pa.Table:
    is_bound = rows["method"].isna()
    bounds = rows[is_bound].reindex(columns=["case", "instance", "bound"])
    results = rows[~is_bound].drop(columns="bound", errors="ignore").merge(bounds, how="left")
    cases = plan.study.cases
    case_of_row = pd.Index([case.name for case in cases]).get_indexer(results["case"])
    levels = {key: _levels(case.setting(key) for case in cases).take(case_of_row) for key in plan.study.varied}
    return results_table(plan.study.problem.name, results, levels)


def results_table(problem: str, rows: pd.DataFrame, levels: dict[str, pa.Array] | None = None) -> pa.Table:
    """The standard columns in their order and types, whatever failed, then swept keys, then metrics."""
    labels = [name for name in ("case", "instance", "method") if name in rows]
    standard = [*labels, *_TEXT, *_NUMBERS, "within_bound"]
    metrics = [name for name in rows if name not in standard]
    rows = rows.reindex(columns=standard + metrics)
    rows["bound"] = rows["bound"].where(rows["within_bound"].eq(True)).astype(float)
    rows["gap_to_bound"] = (rows["bound"] - rows["objective"]) / rows["bound"].abs().where(rows["bound"] != 0)

    def floats(names: Iterable[str]) -> dict[str, pa.Array]:
        return {name: pa.array(rows[name].astype(float), from_pandas=True) for name in names}

    def text(name: str) -> dict[str, pa.Array]:
        return {name: pa.array(rows[name].astype(object), pa.string(), from_pandas=True)}

    head = {"problem": pa.array([problem] * len(rows))} | {name: pa.array(rows[name]) for name in labels}
    tail = (text("missed") if rows["missed"].notna().any() else {}) | text("message")
    return pa.table(head | text("status") | floats(_NUMBERS) | (levels or {}) | floats(metrics) | tail)


def _levels(values: Iterable[Any]) -> pa.Array:
    """A setting's value in each case: as numbers or flags where all are, else as text."""
    levels = list(values)
    kinds = {type(level) for level in levels if level is not None}
    if kinds <= {int, float} or kinds == {bool}:
        return pa.array(levels)
    return pa.array([None if level is None else str(level) for level in levels])
