"""From dates as people write them to local clock times."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridelab.common.arrays import Floats
from ridelab.common.tables.cells import NO_VALUE, as_numbers, as_text
from ridelab.common.tables.columns import CellError

_WRITTEN = (
    r"(?i)^(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ])(?P<second>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<third>\d{1,4})"
    r"(?:[T ,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<seconds>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?P<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPREADSHEET_EPOCH_DAYS = 25_569


@dataclass(eq=False)
class TimeReader:
    """Reads one column, batch by batch, as seconds since 1970 on the local clock; NaN where empty.

    Times are taken as they are written. Those that name an instant (epoch numbers, or with `Z` or an offset)
    are moved to `timezone` if there is one.
    """

    timezone: str | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    needs_dates: bool = True
    """If only the time of day matters, 01/02 need not be told from 02/01."""

    def __call__(self, cells: pa.Array, name: str, place: str) -> Floats:
        if pa.types.is_timestamp(cells.type) and cells.type.tz:
            return _seconds(
                pc.local_timestamp(cells.cast(pa.timestamp(cells.type.unit, self.timezone or cells.type.tz)))
            )
        if pa.types.is_temporal(cells.type):
            return _seconds(cells)
        is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
        for attempt in (self._from_numbers,) if is_number else (_from_iso, self._from_numbers):
            try:
                attempt(cells[:20].drop_null(), name)  # a cast that fails is slow to say so on a whole batch
                return attempt(cells, name)
            except pa.ArrowInvalid:
                continue
        distinct = as_text(cells, place).dictionary_encode()
        try:
            seconds = self._from_mixed(distinct.dictionary, name)
        except CellError as error:
            raise CellError(pc.index(distinct.indices, error.position).as_py(), str(error)) from None
        return np.asarray(np.r_[seconds, np.nan][distinct.indices.fill_null(-1).to_numpy()])

    def _from_mixed(self, text: pa.Array, name: str) -> Floats:
        """Numbers, written dates and words for no value may share a column."""
        is_number = pc.match_substring_regex(text, r"^\d+(\.\d*)?$")
        is_written = pc.invert(pc.or_(is_number, pc.is_in(pc.utf8_lower(text), pa.array(NO_VALUE, pa.string()))))
        numbers = self._from_numbers(pc.if_else(is_number, text, None), name)
        return np.where(np.isnan(numbers), self._from_text(pc.if_else(is_written, text, None), name), numbers)

    def _from_numbers(self, cells: pa.Array, name: str) -> Floats:
        numbers = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        is_spreadsheet_day = (numbers > 20_000) & (numbers < 80_000)
        seconds = numbers / np.select([numbers > 1e17, numbers > 1e14, numbers > 1e11], [1e9, 1e6, 1e3], 1.0)
        if len(wrong := np.flatnonzero(~is_spreadsheet_day & ((seconds < 1e8) | (seconds > 5e9)))):
            raise CellError(
                wrong[0], f"{name} is {numbers[wrong[0]]:.15g}, which is no epoch time. Write it as 2024-03-31 08:15."
            )
        local = self._localised(np.where(is_spreadsheet_day, np.nan, seconds))
        return np.where(is_spreadsheet_day, np.round((numbers - _SPREADSHEET_EPOCH_DAYS) * 86_400), local)

    def _localised(self, utc_seconds: Floats) -> Floats:
        if self.timezone is None:
            return utc_seconds
        whole = pa.array(np.floor(utc_seconds), from_pandas=True).cast(pa.int64())
        return _seconds(pc.local_timestamp(whole.cast(pa.timestamp("s", self.timezone))))

    def _from_text(self, text: pa.Array, name: str) -> Floats:
        parts = pc.extract_regex(text, _WRITTEN)
        field = {one.name: pc.utf8_lower(pc.struct_field(parts, one.name)).fill_null("") for one in parts.type}
        year, month, day = self._date_parts(field, text, name)
        hour, minute, second = (_whole(field[part]) for part in ("hour", "minute", "seconds"))
        hour = _on_24_hours(hour, field["half"])
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
        is_no_date = dates.isna().to_numpy() | (hour > 24) | (minute > 59)
        if len(wrong := np.flatnonzero(is_no_date & text.is_valid().to_numpy(zero_copy_only=False))):
            raise CellError(
                wrong[0], f"{name} is {text[wrong[0]].as_py()[:40]!r}, which is no date. Write it as 2024-03-31 08:15."
            )
        written: Floats = _seconds(pa.array(dates)) + 3600 * hour + 60 * minute + second
        if self.timezone is None:
            return written
        offset = field["offset"].to_pandas()
        digits = offset.str.replace(r"\D", "", regex=True).str.ljust(4, "0").astype(int).to_numpy()
        east = np.where(offset.str.startswith("-"), -60, 60) * (digits // 100 * 60 + digits % 100)
        return np.where(offset == "", written, self._localised(written - east))

    def _date_parts(self, field: dict[str, Any], text: pa.Array, name: str) -> tuple[Any, Any, Any]:
        first, second, third = (_whole(field[part]) for part in ("first", "second", "third"))
        year_first, named_first, named_second = first > 31, _is_word(field["first"]), _is_word(field["second"])
        either = ~(year_first | named_first | named_second) & (first > 0)
        if self.date_order is None and either.any():
            if np.any(first[either] > 12) or "." in pc.unique(field["mark"].filter(either)).to_pylist():
                self.date_order = "dmy"
            elif np.any(second[either] > 12) or _is_word(field["half"]).any():
                self.date_order = "mdy"
            elif self.needs_dates and len(unsure := np.flatnonzero(either & (first != second))):
                value = text[unsure[0]].as_py()
                raise CellError(
                    unsure[0], f"{name} is {value!r}, and the month could be first or second. Set date_order."
                )
        day_first = named_second | (either & (self.date_order == "dmy"))
        year = np.where(year_first, first, np.where(third < 100, third + 2000, third))
        return (
            year,
            np.where(year_first | day_first, second, first),
            np.select([year_first, day_first], [third, first], second),
        )


def hours_of_day(cells: pa.Array, name: str, place: str) -> Floats:
    """8.25 from `8.25`, `08:15` or `8:15 AM`; NaN where empty."""
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return as_numbers(cells, name, None, place)
    text = as_text(cells, place)
    parts = pc.extract_regex(
        text, r"(?i)^(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)[.\d]*)? ?(?P<half>[ap]m)?$"
    )
    hour, minute, second, half = (pc.utf8_lower(field).fill_null("") for field in parts.flatten())
    clock = _on_24_hours(_whole(hour), half) + _whole(minute) / 60 + _whole(second) / 3600
    numbers = as_numbers(pc.if_else(parts.is_valid(), None, text), name, None, place)
    return np.where(parts.is_valid().to_numpy(zero_copy_only=False), clock, numbers)


def _on_24_hours(hour: Any, half: pa.Array) -> Any:
    halves = half.to_numpy(zero_copy_only=False)
    return np.where(halves == "", hour, hour % 12 + 12 * (halves == "pm"))


def _from_iso(cells: pa.Array, name: str) -> Floats:
    return _seconds(cells.cast(pa.string()).cast(pa.timestamp("us")))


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
