"""What methods said of their own results, each thing once."""

from typing import NamedTuple

import pandas as pd


class Remark(NamedTuple):
    method: str
    failed: bool
    message: str
    solves: int


def remarks(results: pd.DataFrame) -> list[Remark]:
    """Failures first. Other messages that differ only in their figures count as one, in its commonest form."""
    rows = results.dropna(subset="message")
    failed, message = rows["status"] == "failed", rows["message"].astype(str)
    kind = message.where(failed, message.str.replace(r"\d+([.,]\d+)*", "0", regex=True))
    found = []
    for (has_failed, method, _), said in message.groupby([failed, rows["method"], kind], sort=False):
        varies = " (The figures vary: see message in results.parquet.)" if said.nunique() > 1 else ""
        found.append(Remark(method, bool(has_failed), said.mode().iloc[0] + varies, len(said)))
    return sorted(found, key=lambda remark: not remark.failed)
