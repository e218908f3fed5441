"""From dates as people write them to local clock times."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import note
from ridelab.common.tables.cells import NO_VALUE, as_numbers, as_text, rows_with
from ridelab.common.tables.columns import CellError
from ridelab.common.tables.numeric_times import MEANING, SECONDS_IN, Reading, as_seconds, plausible_readings

DAY = 86_400
_WRITTEN = (
    r"(?i)^(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ])(?P<second>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<third>\d{1,4})"
    r"(?:[T ,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<seconds>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?P<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?i)^(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)[.\d]*)? ?(?P<half>[ap]m)?$"


@dataclass(eq=False)
class TimeReader:
    """Reads one column, batch by batch, as seconds since 1970 on the local clock; NaN where empty.

    Times are taken as they are written. Those that name an instant (epoch numbers, or with `Z` or an offset)
    are moved to `timezone` if there is one. A time with no date falls on the first day of 1970.
    """

    timezone: str | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    needs_dates: bool = True
    """If only the time of day matters, 01/02 need not be told from 02/01."""
    numbers: Reading | None = None
    """If not given, the first numbers decide, provided that only one reading of them is plausible."""
    assume_utc: bool = False
    """Whether times that name no zone are instants too."""
    seen: set[str] = field(default_factory=set)
    """Which of `instant`, `utc`, `plain`, `clock` and `number` times were met."""
    east: Floats | None = None
    """The seconds by which each time of the last batch is ahead of UTC, where its cell shows that."""
    only_dates: bool = False
    """Whether a number cannot be a time of day."""

    def __call__(self, cells: pa.Array, name: str, place: str) -> Floats:
        self.east = None
        is_pair = pa.types.is_struct(cells.type) and cells.type.names[0] == "time"
        return self._from_pairs(cells, name, place) if is_pair else self._from_cells(cells, name, place)

    def _from_pairs(self, pairs: pa.Array, name: str, place: str) -> Floats:
        """Times of day get their dates from `dates_apart`. Spreadsheets put a time of day on a date in 1899."""
        (times, dates), had_clock = pairs.flatten(), "clock" in self.seen
        seconds = self._from_cells(times, name, place)
        undated = seconds < 2 * DAY
        if not undated.any():
            return seconds
        calendar = replace(self, timezone=None, numbers=None, assume_utc=False, seen=set(), only_dates=True)
        dates = dates.take(pa.array(np.arange(len(dates)), mask=~undated))
        days = calendar(dates, f"the date of {name}", place) // DAY
        if np.isnan(days).all():
            return seconds
        if pairs.type.names[1] == "named":
            note("Times of day were given the dates in the names of their folders, files or sheets.")
        self.date_order = calendar.date_order
        if not had_clock:
            self.seen.discard("clock")
        return np.where(undated, self._plain(DAY * days + np.where(seconds < 0, seconds % DAY, seconds)), seconds)

    def _from_cells(self, cells: pa.Array, name: str, place: str) -> Floats:
        if pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_decode()
        if pa.types.is_time(cells.type):
            cells = cells.cast(pa.time64("us"), safe=False).cast(pa.int64()).cast(pa.duration("us"))
        if pa.types.is_duration(cells.type):
            return self._plain(np.floor(as_numbers(cells, "seconds", None, place)), "clock")
        if pa.types.is_timestamp(cells.type) and cells.type.tz:
            self.seen |= {"instant", "utc"} if cells.type.tz in ("UTC", "+00:00") else {"instant"}
            zoned = cells.cast(pa.timestamp(cells.type.unit, self.timezone or cells.type.tz))
            local = _seconds(pc.local_timestamp(zoned))
            self.east = local - _seconds(cells)
            return local
        if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
            return self._plain(_seconds(cells))
        is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
        for attempt in (self._from_numbers,) if is_number else (self._from_iso, self._from_numbers):
            with suppress(pa.ArrowInvalid):
                return attempt(cells, name)
        distinct = as_text(cells, place).dictionary_encode()
        try:
            seconds = self._from_mixed(_tidied(distinct.dictionary), name)
        except CellError as error:
            raise CellError(rows_with(distinct, error.positions), str(error), asks=error.asks) from None
        codes = distinct.indices.fill_null(-1).to_numpy()
        self.east = None if self.east is None else np.r_[self.east, np.nan][codes]
        return np.asarray(np.r_[seconds, np.nan][codes])

    def _from_mixed(self, text: pa.Array, name: str) -> Floats:
        """Numbers, written dates, times of day and words for no value may share a column."""
        is_number, is_clock = (pc.match_substring_regex(text, form) for form in (r"^-?\d+(\.\d*)?$", _CLOCK))
        is_nothing = pc.is_in(pc.utf8_lower(text), pa.array(NO_VALUE, pa.string()))
        seconds = self._from_text(pc.if_else(pc.or_(pc.or_(is_number, is_clock), is_nothing), None, text), name)
        numbers = pc.if_else(is_number, text, None)
        if self.numbers is None and pc.any(is_number).as_py() and np.isfinite(seconds).any():
            # Among dates a number is a date too, or else a stray: it must not raise the question of what numbers mean.
            readings = plausible_readings(numbers.drop_null().cast(pa.float64()).to_numpy())
            self.numbers = next((one for one in readings if one not in SECONDS_IN), "epoch")
        seconds = np.fmax(seconds, self._from_numbers(numbers, name))
        clock = np.round(3600 * hours_of_day(pc.if_else(is_clock, text, None), name, ""))
        return np.fmax(seconds, self._plain(clock, "clock"))

    def _from_iso(self, cells: pa.Array, name: str) -> Floats:
        cells[:20].cast(pa.string()).cast(pa.timestamp("us"))  # a cast that fails is slow to say so on a whole batch
        return self._plain(_seconds(cells.cast(pa.string()).cast(pa.timestamp("us"))))

    def _from_numbers(self, cells: pa.Array, name: str) -> Floats:
        cells[:20].cast(pa.float64(), safe=False)
        numbers: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        given = np.flatnonzero(~np.isnan(numbers))
        if not len(given):
            return numbers
        self.seen.add("number")
        with np.errstate(invalid="ignore", over="ignore"):
            self.numbers = self.numbers or _only_reading(numbers[given], given, name, self.only_dates)
            seconds = as_seconds(numbers, self.numbers)
        if len(wrong := given[~(seconds[given] < 1e10)]):
            value = f"{name} is {numbers[wrong[0]]:.15g}"
            raise CellError(wrong, f"{value}, which is not {MEANING[self.numbers]}. Write it as 2024-03-31 08:15.")
        if self.numbers != "epoch":
            return self._plain(seconds, "clock" if self.numbers in SECONDS_IN else "plain")
        self.seen.add("instant")
        return self._localised(seconds)

    def _plain(self, seconds: Floats, kind: str = "plain") -> Floats:
        if not np.isnan(seconds).all():
            self.seen.add(kind)
        return self._localised(seconds) if self.assume_utc and kind == "plain" else seconds

    def _localised(self, utc_seconds: Floats) -> Floats:
        if self.timezone is None:
            return utc_seconds
        whole = pa.array(np.floor(utc_seconds), from_pandas=True).cast(pa.int64())
        local = _seconds(pc.local_timestamp(whole.cast(pa.timestamp("s", self.timezone))))
        self._add_east(local - np.floor(utc_seconds))
        return local

    def _add_east(self, east: Floats) -> None:
        self.east = east if self.east is None else np.fmax(self.east, east)

    def _from_text(self, text: pa.Array, name: str) -> Floats:
        parts = pc.extract_regex(text, _WRITTEN)
        found = {one.name: pc.utf8_lower(pc.struct_field(parts, one.name)).fill_null("") for one in parts.type}
        year, month, day = self._date_parts(found, text, name)
        hour, minute, second = (_whole(found[part]) for part in ("hour", "minute", "seconds"))
        hour = _on_24_hours(hour, found["half"])
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
        is_no_date = dates.isna().to_numpy() | (hour > 24) | (minute > 59)
        if len(wrong := np.flatnonzero(is_no_date & text.is_valid().to_numpy(zero_copy_only=False))):
            raise CellError(
                wrong, f"{name} is {text[wrong[0]].as_py()[:40]!r}, which is no date. Write it as 2024-03-31 08:15."
            )
        written: Floats = _seconds(pa.array(dates)) + 3600 * hour + 60 * minute + second
        offset = found["offset"].to_pandas()
        is_plain = (offset == "").to_numpy()
        plain = self._plain(np.where(is_plain, written, np.nan))
        if is_plain.all():
            return plain
        digits = offset.str.replace(r"\D", "", regex=True).str.ljust(4, "0").astype(int).to_numpy()
        east = np.where(offset.str.startswith("-"), -60, 60) * (digits // 100 * 60 + digits % 100)
        self.seen |= {"instant"} if east.any() else {"instant", "utc"}
        if self.timezone:
            return np.where(is_plain, plain, self._localised(np.where(is_plain, np.nan, written - east)))
        self._add_east(np.where(is_plain, np.nan, east))
        return np.where(is_plain, plain, written)

    def _date_parts(self, found: dict[str, Any], text: pa.Array, name: str) -> tuple[Any, Any, Any]:
        first, second, third = (_whole(found[part]) for part in ("first", "second", "third"))
        year_first, named_first, named_second = first > 31, _is_word(found["first"]), _is_word(found["second"])
        either = ~(year_first | named_first | named_second) & (first > 0)
        if self.date_order is None and either.any():
            if np.any(first[either] > 12) or "." in pc.unique(found["mark"].filter(either)).to_pylist():
                self.date_order = "dmy"
            elif np.any(second[either] > 12) or _is_word(found["half"]).any():
                self.date_order = "mdy"
            elif self.needs_dates and len(unsure := np.flatnonzero(either & (first != second))):
                value = text[unsure[0]].as_py()
                question = f"{name} is {value!r}, and the month could be first or second. Set date_order."
                raise CellError(unsure, question, asks=True)
        day_first = named_second | (either & (self.date_order == "dmy"))
        year = np.where(year_first, first, np.where(third < 100, third + 2000, third))
        return (
            year,
            np.where(year_first | day_first, second, first),
            np.select([year_first, day_first], [third, first], second),
        )


def _tidied(text: pa.Array) -> pa.Array:
    """With single plain spaces, and `pm` for `p.m.`."""
    if not pc.any(pc.match_substring_regex(text, r"[\x{a0}\x{202f}]|  |[mM]\.$")).as_py():
        return text
    spaced = pc.replace_substring_regex(text, r"[ \x{a0}\x{202f}]+", " ")
    return pc.replace_substring_regex(spaced, r"(?i)([ap])\. ?m\.$", r"\1m")


def _only_reading(numbers: Floats, positions: Ints, name: str, only_dates: bool) -> Reading:
    readings = [one for one in plausible_readings(numbers) if not (only_dates and one in SECONDS_IN)]
    if only_dates and len(readings) != 1:
        raise CellError(positions, f"{name} is {numbers[0]:.15g}, which is no date. Write it as 2024-03-31.")
    if len(readings) == 1:
        return readings[0]
    doubt = f"could be {' or '.join(MEANING[one] for one in readings)}" if readings else "is no plausible time"
    choices = ", ".join(readings or MEANING)
    raise CellError(
        positions, f"{name} is {numbers[0]:.15g}, which {doubt}. Set numeric_times to: {choices}.", asks=True
    )


def hours_of_day(cells: pa.Array, name: str, place: str) -> Floats:
    """8.25 from `8.25`, `08:15` or `8:15 AM`; NaN where empty."""
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return as_numbers(cells, name, None, place)
    text = as_text(cells, place)
    parts = pc.extract_regex(text, _CLOCK)
    hour, minute, second, half = (pc.utf8_lower(part).fill_null("") for part in parts.flatten())
    clock = _on_24_hours(_whole(hour), half) + _whole(minute) / 60 + _whole(second) / 3600
    numbers = as_numbers(pc.if_else(parts.is_valid(), None, text), name, None, place)
    return np.where(parts.is_valid().to_numpy(zero_copy_only=False), clock, numbers)


def _on_24_hours(hour: Any, half: pa.Array) -> Any:
    halves = half.to_numpy(zero_copy_only=False)
    return np.where(halves == "", hour, hour % 12 + 12 * (halves == "pm"))


def _seconds(times: pa.Array) -> Floats:
    whole = times.cast(pa.timestamp("s"), safe=False).cast(pa.int64())
    return np.asarray(whole.to_numpy(zero_copy_only=False), float)


def _is_word(text: pa.Array) -> Any:
    return pc.utf8_is_alpha(text).to_numpy(zero_copy_only=False)


def _whole(text: pa.Array) -> Any:
    """Digits as a number, a month's name as its number, and anything else as 0."""
    month = pc.add(pc.index_in(pc.utf8_slice_codeunits(text, 0, 3), pa.array(_MONTHS)), 1)
    digits = pc.if_else(pc.ascii_is_decimal(text), text, None).cast(pa.int64())
    return pc.coalesce(digits, month, 0).to_numpy()
