"""The TNTP trip table: `Origin 1`, then `destination : trips;` entries. Tables run to millions of them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.jit import inner_kernel
from ridelab.common.text import read_utf8
from ridelab.network.tntp.rows import MAX_ID, declared, read_tags

_FIRST_ORIGIN = re.compile(rb"^[ \t]*origin[ \t]*\d", re.IGNORECASE | re.MULTILINE)
_NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _COLON, _SEMICOLON, _TILDE = b"\n +-.09:;~"
_E, _O = b"eo"
_LOWER_CASE = 32
_POWERS = 10.0 ** np.arange(301)
_ROUNDING = 0.005  # the share of the declared total that rounded entries may lose


@dataclass(frozen=True, eq=False)
class TripTable:
    path: Path
    origins: Ints
    destinations: Ints
    trips: Floats


def read_trips(path: Path) -> TripTable:
    data = read_utf8(path)
    first = _FIRST_ORIGIN.search(data)
    if first is None:
        raise InputError(f"{path.name} has no 'Origin' line, so it is no trip table. Are the files swapped?")
    text = np.frombuffer(data, np.uint8)
    room = np.count_nonzero(text == _COLON)
    origins, destinations, trips = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    count, fault = _scan(text, first.start(), origins, destinations, trips)
    if fault >= 0:
        raise _fault(path, data, fault)
    table = TripTable(path, origins[:count], destinations[:count], trips[:count])
    _check_total(table, read_tags(data[: first.start()].decode(errors="replace")), data[-200:])
    return table


def _fault(path: Path, data: bytes, position: int) -> InputError:
    line = data.count(b"\n", 0, position) + 1
    entry = data[position : position + 40].split(b"\n")[0].split(b";")[0].decode(errors="replace")
    remedy = "Correct it." if data.find(b";", position) >= 0 else "The file looks truncated: fetch it again."
    return InputError(
        f"{path.name}, line {line}: {' '.join(entry.split())!r} is not 'destination : trips;' "
        f"with a whole zone and 0 or more trips. {remedy}"
    )


def _check_total(table: TripTable, tags: dict[str, str], ending: bytes) -> None:
    total, found = declared(tags, "TOTAL OD FLOW"), float(table.trips.sum())
    if total is None:
        return
    last_digit = 10.0 ** int(Decimal(tags["TOTAL OD FLOW"]).as_tuple().exponent)
    if abs(found - total) <= last_digit / 2 + 1e-6 * total:
        return
    mismatch = f"{table.path.name} holds {found:,.1f} trips but <TOTAL OD FLOW> says {total:,.1f}"
    rounding = last_digit / 2 + min(len(table.trips) / 2, _ROUNDING * total)
    has_last_origin = len(table.origins) and table.origins[-1] == table.destinations.max()
    ends_whole = ending.rstrip().endswith(b";")
    if found < total - rounding and not (has_last_origin and ends_whole):
        raise InputError(f"{mismatch}. It looks truncated: fetch it again, or correct the total.")
    if abs(found - total) > 1e-4 * total:
        note(f"{mismatch}; the entries were used.")


@inner_kernel
def _skip_spaces(text: Ints, at: int) -> int:
    while at < len(text) and text[at] <= _SPACE and text[at] != _NEWLINE:
        at += 1
    return at


@inner_kernel
def _digits(text: Ints, at: int, value: float) -> tuple[float, int]:
    """Append the digits at `at` to `value`; also return where they end."""
    while at < len(text) and _ZERO <= text[at] <= _NINE:
        value = value * 10 + (text[at] - _ZERO)
        at += 1
    return value, at


@inner_kernel
def _number(text: Ints, start: int) -> tuple[float, int]:
    """The unsigned number at `start` (NaN if there is none) and where it ends."""
    value, at = _digits(text, start, 0.0)
    decimals, digits = 0, at - start
    if at < len(text) and text[at] == _POINT:
        point = at
        value, at = _digits(text, at + 1, value)
        decimals = at - point - 1
    exponent = -decimals
    if at + 1 < len(text) and text[at] | _LOWER_CASE == _E:
        sign = text[at + 1]
        power, at = _digits(text, at + 1 + (sign in (_PLUS, _MINUS)), 0.0)
        exponent += int(min(power, 1000)) * (-1 if sign == _MINUS else 1)
    ends_cleanly = at == len(text) or text[at] <= _SPACE or text[at] in (_COLON, _SEMICOLON, _TILDE)
    if digits + decimals == 0 or exponent > 15 or value > 1e200 or not ends_cleanly:
        return np.nan, at
    return (value / _POWERS[min(-exponent, 300)] if exponent < 0 else value * _POWERS[exponent]), at


@inner_kernel
def _is_id(value: float) -> bool:
    return bool(value < MAX_ID and value == np.floor(value))


@inner_kernel
def _scan(text: Ints, at: int, origins: Ints, destinations: Ints, trips: Floats) -> tuple[int, int]:
    """Fill the arrays. Returns the number of entries, and where the text is faulty or else -1."""
    count, origin = 0, 0.0
    while at < len(text):
        start = at
        if text[at] <= _SPACE or text[at] == _SEMICOLON:
            at += 1
        elif text[at] == _TILDE:
            while at < len(text) and text[at] != _NEWLINE:
                at += 1
        elif text[at] | _LOWER_CASE == _O and at + len("origin") < len(text):
            origin, at = _number(text, _skip_spaces(text, at + len("origin")))
            if not _is_id(origin):
                return count, start
        else:
            destination, at = _number(text, at)
            at = _skip_spaces(text, at)
            if not _is_id(destination) or at == len(text) or text[at] != _COLON:
                return count, start
            trips[count], at = _number(text, _skip_spaces(text, at + 1))
            if np.isnan(trips[count]):
                return count, start
            origins[count], destinations[count] = origin, destination
            count += 1
    return count, -1
