"""Which column of a file of zones holds the ids that the user's trips go by."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.arrays import Ids, Ints
from ridelab.common.errors import InputError, note, suggest
from ridelab.common.tables.cells import as_ids
from ridelab.common.tables.columns import normalise
from ridelab.common.tables.reader import positions_of
from ridelab.network.zones.spelling import plain_ids

ROW_NUMBER = "row_number"
_USUAL = ("zone", "zoneid", "locationid", "id", "taz", "geoid", "areanumbe", "areanum1", "name")
_MADE_BY_SOFTWARE = re.compile(r"(object|ogcf|cartodb|row|[fgo])id\d*|index|level0|unnamed0|")
_MOSTLY = 0.95


def zone_positions(wanted: Ids, ids: Ids) -> Ints:
    """Where each wanted id stands in `ids`, or -1. 6075 finds 06075, and `soho` finds `SoHo`, if only one fits."""
    positions = positions_of(wanted, ids)
    lost = np.flatnonzero(positions < 0)
    if len(lost) and "O" in (wanted.dtype.kind, ids.dtype.kind) and (bare := plain_ids(ids)).is_unique:
        codes, distinct = pd.factorize(wanted[lost], use_na_sentinel=False)
        positions[lost] = bare.get_indexer(plain_ids(distinct))[codes]
    return positions


def zone_ids(table: pd.DataFrame, asked: str | None, wanted: pd.Series | None, place: str) -> pd.Series:
    """Each row's id, as text, or None. `wanted` counts the ids in the user's trips or demand, if they go by any."""
    columns = {str(name): _as_text(table[name]) for name in table}
    by_key = {normalise(name): name for name in columns}
    rows = pd.Series(np.arange(1, len(table) + 1).astype(str), table.index)
    if asked:
        if normalise(asked) in by_key:
            return columns[by_key[normalise(asked)]]
        if asked == ROW_NUMBER:
            return rows
        raise InputError(f"network.zone_id: {place} has no column {asked!r}. {suggest(asked, columns)}")
    whole = {name: values for name, values in columns.items() if values.notna().all()}
    usual = [by_key[key] for key in _USUAL if by_key.get(key) in whole]
    # Software numbers the rows anew in each copy. Such a column is an id only where it fills in the gaps of a real one.
    counters = [name for name in whole if _MADE_BY_SOFTWARE.fullmatch(normalise(name))]
    fuller = [one for one in counters if any(_completes(whole[one], whole[name]) for name in usual)]
    ranked = sorted([*usual, *fuller], key=lambda name: not whole[name].is_unique)
    if by_key.get("id") in ranked and _numbers_rows(by_key["id"], whole[by_key["id"]], 0):
        ranked.sort(key=lambda name: (not whole[name].is_unique, normalise(name) == "name", name == by_key["id"]))
    if wanted is None:
        chosen = next((name for name in ranked if whole[name].is_unique or whole[name].str.isdigit().all()), None)
        if chosen is None:
            note(
                f"The zones of {place} are numbered from 1 in its order. Set network.zone_id to use one of its columns."
            )
            return rows
        note(f"The zones of {place} are named by its column {chosen!r}. network.zone_id chooses another.")
        return whole[chosen]
    others = [name for name in whole if name not in (*usual, *counters) and whole[name].nunique() > 0.6 * len(table)]
    return whole[_best_match({name: whole[name] for name in (*ranked, *others)}, ranked, wanted, place)]


def _numbers_rows(name: str, values: pd.Series, first: int) -> bool:
    """GeoPandas writes each row's number from 0 as its `id`, and other tools from 1."""
    return normalise(name) == "id" and values.tolist() == list(map(str, range(first, first + len(values))))


def _completes(counter: pd.Series, ids: pd.Series) -> bool:
    return not ids.is_unique and counter.is_unique and bool((counter == ids).mean() >= _MOSTLY)


def _best_match(columns: dict[str, pd.Series], usual: list[str], wanted: pd.Series, place: str) -> str:
    """A column with an id's name wins unless another matches far better: any small numbers match some ids."""
    shares = {
        name: float(wanted[zone_positions(wanted.index.to_numpy(), as_ids(values.unique())) >= 0].sum() / wanted.sum())
        for name, values in columns.items()
    }
    favoured = [name for name in usual if not _numbers_rows(name, columns[name], 0)]
    scores = {name: share * (1.5 if name in favoured else 1) for name, share in shares.items()}
    tied = [name for name, score in scores.items() if score == max(scores.values())]
    tied = [name for name in tied if not any(_numbers_rows(name, columns[name], first) for first in (0, 1))] or tied
    chosen = tied[0] if tied else ""
    if not shares.get(chosen):
        raise InputError(
            f"No column of {place} has the ids that the trips go by, such as {', '.join(map(str, wanted.index[:3]))}. "
            f"Name the right one in network.zone_id, or set that to {ROW_NUMBER!r} to number the zones from 1."
        )
    if rivals := [name for name in tied[1:] if _disagree(columns[chosen], columns[name], wanted)]:
        raise InputError(
            f"The columns {chosen!r} and {rivals[0]!r} of {place} both have the ids that the trips go by, for "
            "different zones. Name the right one in network.zone_id."
        )
    note(
        f"The zones of {place} are named by its column {chosen!r}, which has the ids of {shares[chosen]:.0%} of the "
        "trips' ends. network.zone_id chooses another."
    )
    return chosen


def _disagree(one: pd.Series, other: pd.Series, wanted: pd.Series) -> bool:
    """Whether they put a wanted id on different shapes."""
    if _completes(one, other) or _completes(other, one):
        return False
    first, second = plain_ids(one), plain_ids(other)
    return bool(np.any((first != second) & first.isin(plain_ids(wanted.index))))


def _as_text(values: Any) -> pd.Series:
    text = values.astype(str).str.strip().str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    return text.where(values.notna() & (text != "")).astype(object)
