"""Packs: the results of one method on many instances in one store entry, so that files stay few."""

import time
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ridelab.flows.store.entries import Store

SLOT = "_slot"
"""The column that says which of a pack's instances a row belongs to."""


@dataclass(frozen=True)
class Outcome:
    """One method on one instance: a row of results, and its decisions and trace by table name."""

    row: dict[str, Any]
    tables: dict[str, pa.Table] = field(default_factory=dict)

    @classmethod
    def failure(cls, reason: str) -> "Outcome":
        return cls({"status": "failed", "message": reason})

    @property
    def failed(self) -> bool:
        return self.row.get("status") == "failed"


def stack(tables: Sequence[pa.Table]) -> pa.Table:
    """Concatenate, filling absent columns with nulls. A column of both numbers and text becomes text."""
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        text = {column.name for table in tables for column in table.schema if "string" in str(column.type)}
        schemas = [
            pa.schema([column.with_type(pa.string()) if column.name in text else column for column in table.schema])
            for table in tables
        ]
        return pa.concat_tables(map(pa.Table.cast, tables, schemas), promote_options="permissive")


def rows_table(rows: Sequence[dict[str, Any]]) -> pa.Table:
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: [row.get(name) for row in rows] for name in names})


def write_pack(store: Store, group: str, outcomes: dict[str, Outcome]) -> None:
    """Store `outcomes`, keyed by their instances' entries, under the method's `group`."""
    parts = {"results": [rows_table([one.row | {SLOT: slot} for slot, one in enumerate(outcomes.values())])]}
    for slot, outcome in enumerate(outcomes.values()):
        for name, table in outcome.tables.items():
            parts.setdefault(name, []).append(table.append_column(SLOT, pa.array(np.full(len(table), slot))))
    with store.staging() as folder:
        for name, tables in parts.items():
            pq.write_table(stack(tables), folder / f"{name}.parquet")
        # Named by time, so that where two runs solved the same instance every reader takes the first.
        store.commit(folder, f"{group}/{time.time_ns():x}-{uuid.uuid4().hex[:6]}", instances=list(outcomes))


def find_packs(store: Store, group: str, instances: Iterable[str]) -> dict[str, tuple[str, int]]:
    """The pack and slot of each of `instances` that has an intact result. Damaged packs are removed."""
    wanted = set(instances)
    found: dict[str, tuple[str, int]] = {}
    for folder in sorted((store.root / group).glob("*")):
        pack = f"{group}/{folder.name}"
        description = store.describe(pack)
        if description and wanted.isdisjoint(description["instances"]):
            continue
        if description is None or store.get(pack) is None:
            store.remove(folder)
            continue
        found |= {entry: (pack, slot) for slot, entry in enumerate(description["instances"]) if entry in wanted}
        wanted.difference_update(description["instances"])
    return found
