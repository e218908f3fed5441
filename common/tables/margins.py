"""Rows of a table that are no data: units under its header, and totals at its foot."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ridelab.common.errors import caution, note
from ridelab.common.tables.columns import Column
from ridelab.common.tables.money import is_currency
from ridelab.common.tables.units import KILOMETRES, SECONDS, factor_to, unit_of

_OTHER_UNITS = re.compile(
    r"%|°|deg(rees)?|km/h|kph|mph|veh(/h)?|trips|count|utc|local|wgs ?84|(yy|mm|dd|hh?:)[-ymdhs:/. ]+|.{1,3}/(km|h|min)"
)
_NO_UNIT = {"", "-", "–", "#", "id", "text", "zone", "unit", "units", "date", "time"}
_TOTAL = re.compile(r"\s*((grand )?totals?|sum|summe|gesamt|totaal|totale|合计|合計|итого)\s*:?\s*", re.IGNORECASE)


def units_in(rows: Sequence[Sequence[str]]) -> list[str]:
    """The units under the header, if the first row holds nothing else and stands over numbers; or else none."""
    row = rows[0] if rows else []
    cells = [cell.strip().strip("[]()") for cell in row]
    said = [cell for cell in cells if cell.lower() not in _NO_UNIT]
    are_units = all(
        cell.lower() in SECONDS | KILOMETRES or _OTHER_UNITS.fullmatch(cell.lower()) or is_currency(cell)
        for cell in said
    )
    # Ids such as S and M are no units.
    shows_it = any(len(cell) > 1 or not cell.isupper() for cell in said) if said else cells.count("-") > 1
    over_numbers = any(
        unit and re.search(r"\d", value) for below in rows[1:20] for unit, value in zip(cells, below, strict=False)
    )
    return cells if are_units and shows_it and over_numbers else []


def unit_factors(name: str, units: Sequence[str], found: Mapping[Column, int]) -> dict[str, float]:
    """What each column is multiplied by, where the row of units gives it another unit than its name does."""
    factors = {}
    for column, position in found.items():
        written = units[position].lower() if position < len(units) else ""
        if (factor := factor_to(unit_of(column.name), written)) not in (None, 1):
            factors[column.name] = factor or 1
        elif factor is None and column.kind == "number" and written in SECONDS | KILOMETRES:
            caution(
                f"{name}: the unit {written!r} under the header of {column.name} was not applied. Check the unit in "
                "which that column was read."
            )
    if units:
        changed = f"It gave the unit of {', '.join(factors)}" if factors else "No value was converted"
        note(f"{name}: the row under the header holds units ({', '.join(filter(None, units))}), not data. {changed}.")
    return factors


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label))


def note_total(name: str) -> None:
    note(f"{name}: the last row holds totals, and was left out.")


def without_total(name: str, records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """A row that starts with `Total` is held back, with the blank ones after it, until more data follows."""
    held: list[tuple[int, list[str]]] = []
    for record in records:
        label = next(filter(None, record[1]), "")
        if is_total(label) or (held and not label.strip()):
            held.append(record)
            continue
        yield from held
        held.clear()
        yield record
    if held:
        note_total(name)
