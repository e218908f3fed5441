"""Ids that name one zone though they differ: in case or form, or by counting from 0 and from 1."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from ridelab.common.arrays import Ids
from ridelab.common.errors import InputError, caution, note


def plain_ids(ids: Iterable[object]) -> pd.Index:
    """Without case, spare spaces, leading zeros or a closing `.0`, and with each accent written one way."""
    words = (" ".join(unicodedata.normalize("NFKC", str(one)).casefold().split()) for one in ids)
    return pd.Index([re.sub(r"^0*(\d+)(\.0+)?$", r"\1", word) for word in words], dtype=object)


def one_spelling_each(ids: pd.Index, place: str) -> list[str]:
    """The first of those that differ only in case or form."""
    is_variant = plain_ids(ids).duplicated()
    if is_variant.any():
        example = ids[is_variant][0]
        note(f"{place}: ids that differ from another only in case or form, as {example!r} does, were joined to it.")
    return list(ids[~is_variant])


def _counts_from(ids: Ids, first: int) -> bool:
    return set(plain_ids(ids)) == set(map(str, range(first, first + len(ids))))


def counts_from_zero(ids: Ids) -> bool:
    return ids.dtype.kind == "i" and _counts_from(ids, 0)


def offset_of(named: Iterable[object], zones: Ids, place: str, zones_place: str) -> int:
    """What to add to the ids of `zones` to get those `named` in `place`: 1 or -1 if they count differently, else 0."""
    if zones.dtype.kind != "i" or len(zones) < 2 or (first := int(zones.min())) not in (0, 1):
        return 0
    other, theirs = 1 - first, set(plain_ids(named))
    shifted = set(map(str, range(other, other + len(zones))))
    if not _counts_from(zones, first) or not theirs <= shifted or theirs <= set(plain_ids(zones)):
        return 0
    counting = f"its zones from {other}, and {zones_place} from {first}"
    if theirs == shifted:
        caution(f"{place} counts {counting}. They were matched in order; if that is wrong, give both the same ids.")
        return other - first
    if first == 0:
        raise InputError(f"{place} seems to count {counting}: it names a zone {len(zones)}. Give both the same ids.")
    caution(f"{place} may count {counting}. Unless its 0 means no zone, give both the same ids.")
    return 0
