"""Which of a table's unread columns look as if they matter. Only their headers are seen, so the rules are narrow."""

import re
from collections.abc import Iterator, Sequence

from ridelab.common.tables.columns import Column, normalise
from ridelab.common.tables.meanings import forms_of_time, meaning_of

SHAPEFILE_LETTERS = 10
_SHOWN = 6
_STATUS = re.compile(r"\b(status|cancell?ed|cancell?ation|refunded|voided|deleted)\b|^(is )?(active|closed)$")
_BREAK = re.compile(r"\b(breaks?|pause|lunch)\b")
_DATE = re.compile(r"\bdate\b|^(week ?)?day( of week)?$")
_LOOKS_LIKE = {
    "start_time": re.compile(r"^(?!.*\b(travel|trip time|wait|waiting|zone)\b).*(date|time|\bhour\b|\w at$|^start$)"),
    "duration": re.compile(r"^(?!.*\bwait).*(duration|elapsed|travel time|\b(end|drop ?off|arrival) (time|at)\b)"),
    "km": re.compile(r"\b(dist|distance|mileage|kilomet(er|re)s|met(er|re)s)\b"),
    "fare": re.compile(r"\b(fare|price|cost|revenue)\b|^(total )?amount$"),
}
_SERVED_BY = {"duration": {"minutes", "end_time"}, "km": {"miles", "metres", "distance"}}


def some(headers: Sequence[str]) -> str:
    more = f" and {len(headers) - _SHOWN:,} more" if len(headers) > _SHOWN else ""
    return ", ".join(headers[:_SHOWN]) + more


def doubts(
    table: str,
    unused: Sequence[str],
    used: Sequence[Column],
    absent: Sequence[Column],
    left_out: set[str],
    setting: str,
) -> Iterator[str]:
    """`absent` were wanted and not found, and `left_out` not wanted. Any `setting` names the table's columns."""
    names, left = {column.name for column in used} | left_out, list(unused)

    def take(pattern: re.Pattern[str]) -> list[str]:
        found = [header for header in left if pattern.search(_words(header))]
        left[:] = [header for header in left if header not in found]
        return found

    def remedy(column: Column) -> str:
        return f"name it in {setting}.{column.name}" if setting else f"rename it {_usual_header(column)}"

    def is_lacking(column: Column) -> bool:
        return bool(setting) and column.name in _LOOKS_LIKE and not names & _SERVED_BY.get(column.name, set())

    for column in absent:
        if cut := [header for header in left if _is_cut(header, column)]:
            left.remove(cut[0])
            yield (
                f"{table}: {cut[0]} was not read, and looks like a header cut to ten letters, as in a shapefile. "
                f"If it is the {meaning_of(column)}, {remedy(column)}."
            )
        elif is_lacking(column) and (alike := take(_LOOKS_LIKE[column.name])):
            yield f"{table}: no {meaning_of(column)} was read. If it is in {some(alike)}, {remedy(column)}."
    if not names & {"status", "cancelled"} and (found := take(_STATUS)):
        can_name = [column for column in absent if column.name == "status"]
        other_way = f", or {remedy(can_name[0])}" if can_name else ""
        yield f"{table}: {some(found)} was not read, so every row counts. Remove the rows that should not{other_way}."
    if names & {"end", "end_minute", "end_hour"} and (found := take(_BREAK)):
        yield f"{table}: {some(found)} was not read, so drivers work through it. Give a row for each part of a shift."
    is_one_day = names & {"start", "start_minute", "start_hour", "trips"} or any(
        forms_of_time(column) == {"clock"} for column in used
    )
    has_dates = any(forms_of_time(column) - {"clock", "number"} for column in used) or names & {"date", "start_date"}
    if is_one_day and not has_dates and (found := take(_DATE)):
        mend = "If there are several dates, keep the rows of one."
        if setting and "start_time" in names:
            mend = f"If it is the trips' date, name it in {setting}.start_date."
        yield f"{table}: {some(found)} was not read, so the rows of all dates count as one day's. {mend}"


def _words(header: str) -> str:
    """`pickupDate` and `PICKUP_DATE` are both `pickup date`."""
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).casefold().strip()


def _usual_header(column: Column) -> str:
    return column.aliases[0].strip() if column.by_alias else column.name


def _is_cut(header: str, column: Column) -> bool:
    longer = [one for one in (column.name, *column.aliases) if len(one) > SHAPEFILE_LETTERS]
    return len(header) == SHAPEFILE_LETTERS and normalise(header) in {
        normalise(one[:SHAPEFILE_LETTERS]) for one in longer
    }
