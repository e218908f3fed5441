"""From cells as people write them to ids and numbers."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ridelab.common.arrays import Floats, Ids, Ints
from ridelab.common.errors import caution, note
from ridelab.common.tables.columns import CellError
from ridelab.common.tables.money import two_currencies, without_currency
from ridelab.common.tables.units import SECONDS, first_field_of, seconds_in, unit_of

_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_SAMPLE_ROWS = 2000
NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", r"\n"}
_DECORATION = re.compile(r"[\s$€£¥'’]|\b(?:usd|eur|gbp|cad)\b")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_POINT = re.compile(r"[-+]?(\d*|\d{1,3}(,\d\d\d?)*,\d{3})\.\d+(e[-+]?\d+)?|[-+]?\d{1,3}(,\d\d\d?)+,\d{3}")
_WITH_COMMA = re.compile(r"[-+]?(\d*|\d{1,3}(\.\d{3})+),\d+(e[-+]?\d+)?|[-+]?\d{1,3}(\.\d{3}){2,}")


def as_text(cells: pa.Array, place: str) -> pa.Array:
    """Trimmed strings, null where blank."""
    try:
        text = cells.cast(pa.string())
    except pa.ArrowInvalid:
        note(f"{place} is not UTF-8 and was read as Windows-1252. Save it as UTF-8 if its names look wrong.")
        text = pa.array(
            [(cell and cell.decode("cp1252", "replace")) or None for cell in cells.to_pylist()], pa.string()
        )
    text = pc.utf8_trim(text, _BLANKS)
    return pc.if_else(pc.equal(text, ""), None, text)


def as_ids(text: Iterable[str | None]) -> Ids:
    """Whole numbers if every id is written as one (`7` or `7.0`, but not `007`), else the text."""
    ids = pc.replace_substring_regex(pa.array(text, pa.string()), r"^(0|-?[1-9]\d*)\.0$", r"\1")
    whole = pc.all(pc.match_substring_regex(ids, r"^(0|-?[1-9]\d{0,17})$"), min_count=0).as_py()
    values: Ids = (ids.cast(pa.int64()) if whole and not ids.null_count else ids).to_numpy(zero_copy_only=False)
    return values


def decimal_mark(cells: Iterable[str]) -> str | None:
    """A point or a comma, if the cells that can be read only one way agree on it; else None."""
    marks = set()
    for cell in cells:
        text = _bare(cell, set()).rstrip("%")
        if not _EITHER_WAY.fullmatch(text):
            marks |= {mark for mark, form in ((".", _WITH_POINT), (",", _WITH_COMMA)) if form.fullmatch(text)}
    return marks.pop() if len(marks) == 1 else None


def as_numbers(cells: pa.Array, name: str, mark: str | None, place: str) -> Floats:
    """NaN where a cell is empty. `mark` is the file's decimal mark, if known.

    A column whose name promises a unit of time also takes `00:12:30` and the like.
    """
    unit = unit_of(name)
    if unit in SECONDS and pa.types.is_duration(cells.type):
        return _floats(cells.cast(pa.int64()).cast(pa.float64(), safe=False)) * SECONDS[cells.type.unit] / SECONDS[unit]
    if mark != "," or not is_textual(cells):
        try:
            cells[:20].cast(pa.float64(), safe=False)  # a cast that fails is slow to say so on a whole batch
            return _floats(cells.cast(pa.float64(), safe=False))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    distinct = as_text(cells, place).dictionary_encode()
    values, faults, doubts = [], dict[int, str](), dict[int, str]()
    texts, currencies = distinct.dictionary.to_pylist(), set[str]()
    some = distinct.drop_null()[:_SAMPLE_ROWS].to_pylist() if unit in SECONDS else []
    if first_field := first_field_of(some, unit):
        note(f"{place}: in {name}, what stands before the colon was read as {first_field}. Write 0:12:30 to be sure.")
    for code, text in enumerate(texts):
        try:
            seconds = seconds_in(text, first_field) if unit in SECONDS else None
            values.append(_number(text, mark, currencies) if seconds is None else seconds / SECONDS[unit])
        except ValueError as error:
            (doubts if isinstance(error, _AmbiguousError) else faults)[code] = f"{name} is {text[:40]!r}, {error}"
    if wrong := doubts or faults:
        raise CellError(rows_with(distinct, list(wrong)), wrong[min(wrong)], asks=bool(doubts))
    if mixed := two_currencies(currencies):
        caution(f"{place}: {name} has amounts in both {' and '.join(mixed)}, taken as one currency. Convert them.")
    return _floats(pa.array(values, pa.float64()).take(distinct.indices))


def rows_with(distinct: pa.DictionaryArray, codes: Any) -> Ints:
    return np.flatnonzero(np.isin(distinct.indices.fill_null(-1).to_numpy(), codes))


class _AmbiguousError(ValueError):
    pass


def is_textual(cells: pa.Array) -> bool:
    return cells.type in (pa.binary(), pa.large_binary(), pa.string(), pa.large_string())


def _floats(values: Any) -> Floats:
    floats: Floats = values.to_numpy(zero_copy_only=False)
    return floats


def _bare(cell: str, currencies: set[str]) -> str:
    """The currency that is taken off is added to `currencies`."""
    amount, currency = without_currency(cell.removeprefix("=").strip('" '))
    currencies.add(currency)
    text = _DECORATION.sub("", amount.lower()).replace("−", "-")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _number(cell: str, mark: str | None, currencies: set[str]) -> float:
    if cell.lower() in NO_VALUE:
        return math.nan
    text = _bare(cell, currencies)
    scale, text = (100, text[:-1]) if text.endswith("%") else (1, text)
    if _EITHER_WAY.fullmatch(text):
        if mark is None and "," in text:
            raise _AmbiguousError("which could have a decimal or a thousands comma. Write it with a decimal point.")
        has_decimal_comma = mark == ","
    else:
        has_decimal_comma = bool(_WITH_COMMA.fullmatch(text))
    if has_decimal_comma:
        text = text.replace(".", "").replace(",", ".")
    elif _EITHER_WAY.fullmatch(text) or _WITH_POINT.fullmatch(text):
        text = text.replace(",", "")
    if not _PLAIN.fullmatch(text):
        raise ValueError("which is not a number. Correct it.")
    return float(text) / scale


def is_blank(cells: pa.Array) -> np.ndarray[Any, np.dtype[np.bool_]]:
    blank = cells.is_null(nan_is_null=True)
    if is_textual(cells):
        blank = pc.or_kleene(blank, pc.match_substring_regex(cells, r"^[\s\x1a]*$"))
    return np.asarray(blank.to_numpy(zero_copy_only=False))
