"""The ledger of a run or a network, in words. Those of releases up to 0.2.0 have none."""

from typing import Any

import pandas as pd

from ridelab.common.tables.columns import normalise
from ridelab.common.tables.ledger import TableRead
from ridelab.common.tables.unread import some

MAX_TABLES_PRINTED, MAX_TABLES_REPORTED = 5, 40


def _title(table: TableRead) -> str:
    return f"{table['table']} ({table['files']:,} files)" if table["files"] > 1 else str(table["table"])


def _as_read(used: dict[str, str]) -> str:
    """The header, and whatever it does not say itself."""
    more = [words for words in (used["meaning"], used["unit"]) if normalise(words) not in normalise(used["column"])]
    return f"{used['column']} ({', '.join(more)})" if more else used["column"]


def table_lines(manifest: dict[str, Any]) -> list[str]:
    """For the terminal: a line for each table."""
    tables, lines = manifest.get("tables", []), []
    for table in tables[:MAX_TABLES_PRINTED]:
        unused = f" Not read: {some(table['unused'])}." if table["unused"] else ""
        lines.append(f"Read from {_title(table)}: {', '.join(map(_as_read, table['used'])) or 'nothing'}.{unused}")
    if len(tables) > MAX_TABLES_PRINTED:
        lines.append(f"Also read: {some([table['table'] for table in tables[MAX_TABLES_PRINTED:]])}.")
    return lines


def table_sections(manifest: dict[str, Any]) -> list[tuple[str, pd.DataFrame, list[str]]]:
    """For the report: each table's title, the columns that were used, and the others."""
    return [
        (
            _title(table),
            pd.DataFrame(table["used"], columns=["column", "meaning", "unit"]).rename(columns=str.capitalize),
            table["unused"],
        )
        for table in manifest.get("tables", [])[:MAX_TABLES_REPORTED]
    ]
