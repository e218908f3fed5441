"""Reading a log of offers: its answers, and the columns that may explain them without giving them away."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field, field_validator

from ridelab.common.arrays import Bools, Floats, Ids
from ridelab.common.errors import InputError, caution, note, suggest
from ridelab.common.settings import Name, Settings
from ridelab.common.tables import Column, Table, TableSource, read_header, read_table
from ridelab.common.tables.cells import as_numbers, as_text
from ridelab.common.tables.columns import CellError, normalise
from ridelab.common.tables.dates_apart import date_column
from ridelab.common.tables.ledger import set_aside
from ridelab.common.tables.times import TimeReader

FEW_OFFERS = 20
LEAK = 0.98
"""A column that alone tells this share of both answers was probably filled in after the answer."""
_YES = ("1", "true", "t", "yes", "y", "accepted", "accept")
_NO = ("0", "false", "f", "no", "n", "declined", "decline", "rejected", "reject", "refused")
_SILENCE = ("ignored", "timeout", "timed out", "expired", "no response")
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_AN_ID = re.compile(r"(^|[\W_])(id|uuid|guid|index|key)$|^(request|offer|trip|order|unnamed.*|)$", re.IGNORECASE)
Role = Literal["pay", "accepted", "effort_hours", "wait_minutes", "driver", "time"]


class FitSettings(Settings):
    columns: dict[Role, Name] = Field(default_factory=dict)
    """The log's own headers for `pay`, `accepted`, `effort_hours`, `wait_minutes`, `driver` and `time`."""
    features: list[Name] | None = None
    """The further columns to use. Default: all that hold numbers, except ids and those that leak the answer."""
    driver_effects: bool = True
    """Whether each driver gets an effect of their own."""

    accepted_values: Annotated[list[Name], Field(min_length=1)] | None = None
    """The outcomes that mean yes, where the log has codes of its own. All others mean no."""

    @field_validator("features", "accepted_values", mode="before")
    @classmethod
    def _split(cls, names: object) -> object:
        return [name.strip() for name in str(names).split(",")] if isinstance(names, str | int) else names


class OfferLog(NamedTuple):
    name: str
    accepted: Bools
    values: dict[str, Floats]
    """Pay first, if it varied."""
    driver: Ids | None
    time: Floats | None


def _order_of_time(cells: pa.Array, name: str, place: str) -> Floats:
    """Only the order matters, and only for what is held out. So a number need not say what it counts."""
    times = cells.flatten()[0] if pa.types.is_struct(cells.type) else cells  # less their dates
    if not pa.types.is_temporal(times.type):
        with suppress(CellError):
            return as_numbers(times, name, None, place)
    try:
        return TimeReader("UTC")(cells, name, place)
    except CellError as error:
        if not error.asks:
            raise
    note(f"{place}: the month could be first or second in its dates, and was taken to be first.")
    return TimeReader("UTC", date_order="mdy")(cells, name, place)


def _number_or_flag(cells: pa.Array, name: str, place: str) -> Floats:
    """All NaN for a column of other text."""
    if pa.types.is_temporal(cells.type):
        return np.full(len(cells), np.nan)
    try:
        return as_numbers(cells, name, None, place)
    except CellError:
        words = as_text(cells, place).to_pandas().str.lower()
        return (
            np.asarray(words.map(_FLAGS).astype(float))
            if words.dropna().isin(_FLAGS).all()
            else np.full(len(cells), np.nan)
        )


_KNOWN = (
    Column("pay", required=False, aliases=("offered_pay", "payout", "driver_pay")),
    Column("accepted", "id", aliases=("outcome", "response", "answer", "status", "is_accepted")),
    Column("effort_hours", required=False, nullable=True),
    Column("wait_minutes", required=False, nullable=True, aliases=("pickup_minutes",)),
    Column("driver", "id", required=False, nullable=True, aliases=("driver_id",)),
    Column(
        "time",
        _order_of_time,
        required=False,
        nullable=True,
        aliases=("timestamp", "offered_at", "datetime", "date"),
        date=date_column("offer_date", "date"),
    ),
)


def read_log(source: TableSource, settings: FitSettings) -> OfferLog:
    header_of = {str(role): header for role, header in settings.columns.items()}
    known = [
        replace(one, aliases=(header_of[one.name],), by_alias=True, required=True) if one.name in header_of else one
        for one in _KNOWN
    ]
    headers = list(map(str, source.columns)) if isinstance(source, pd.DataFrame) else read_header(Path(source), known)
    further = _further_columns([header.strip() for header in headers], known, settings)
    table = read_table(source, [*known, *further], name="the log")
    accepted = _answers(table, settings.accepted_values)
    if "pay" not in table:
        caution(
            f"{table.name} has no column pay, so the model serves only methods at fixed pay. If the pay is there under "
            "another name, give that as columns.pay."
        )
    if min(accepted.sum(), (~accepted).sum()) < FEW_OFFERS / 4 or len(table) < FEW_OFFERS:
        raise InputError(
            f"{table.name} has {accepted.sum():,} accepted and {(~accepted).sum():,} refused offers: too few of one to "
            "learn from. The log must have the refused offers too."
        )
    values = {}
    for name in ("pay", "effort_hours", "wait_minutes", *(column.name for column in further)):
        is_asked = name in ("pay", *(settings.features or ()))
        if name in table and (usable := _usable(table[name], name, accepted, is_asked, table.name)) is not None:
            values[name] = usable
    set_aside(table.name, {"pay", "effort_hours", "wait_minutes", *(one.name for one in further)} - values.keys())
    driver = table["driver"] if "driver" in table and settings.driver_effects else None
    time = table["time"] if "time" in table and np.isfinite(table["time"]).any() else None
    return OfferLog(table.name, accepted, values, driver, time)


def _further_columns(headers: list[str], known: list[Column], settings: FitSettings) -> list[Column]:
    by_key = {normalise(header): header for header in headers}
    for role, header in settings.columns.items():
        if normalise(header) not in by_key:
            raise InputError(f"columns.{role}: the log has no column {header!r}. {suggest(header, headers)}")
    taken = {column.name: next((key for key in column.headers if key in by_key), "") for column in known}
    others = {key: header for key, header in by_key.items() if key not in (*taken.values(), *map(normalise, taken))}
    if settings.features is None:
        return [Column(one, _number_or_flag, nullable=True) for one in others.values() if not _is_an_id(one)]
    for name in settings.features:
        if normalise(name) not in others:
            raise InputError(f"features: the log has no further column {name!r}. {suggest(name, others.values())}")
    return [Column(name, _number_or_flag, nullable=True) for name in settings.features]


def _is_an_id(header: str) -> bool:
    """Also as in orderId and RiderID, but not paid or valid."""
    return bool(_AN_ID.search(re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", header)))


def _spelt_alike(answers: Any) -> Any:
    return pd.Index(answers).astype(str).str.strip().str.lower().str.removesuffix(".0").str.replace("_", " ")


def _answers(table: Table, accepted_values: list[str] | None) -> Bools:
    codes, distinct = pd.factorize(table["accepted"])
    said, listed = _spelt_alike(distinct), ", ".join(sorted(map(str, distinct))[:8])
    if accepted_values:
        for value in _spelt_alike(accepted_values).difference(said):
            raise InputError(f"accepted_values: no offer of {table.name} has the outcome {value!r}. It has {listed}.")
        return np.asarray(said.isin(_spelt_alike(accepted_values))[codes])
    table.refuse(
        ~said.isin((*_YES, *_NO, *_SILENCE))[codes],
        "accepted is '{accepted}'. Write yes or no, or name the codes that mean yes, as in accepted_values=1.",
    )
    if silent := np.count_nonzero(said.isin(_SILENCE)[codes]):
        note(f"{table.name}: {silent:,} offers got no answer, and count as refused.")
    return np.asarray(said.isin(_YES)[codes])


def _usable(values: Floats, name: str, accepted: Bools, is_asked: bool, place: str) -> Floats | None:
    """With gaps filled; or None, with the reason in a note."""
    given = np.isfinite(values)
    if not given.any():
        note(f"{place}: {name} does not hold numbers, and is not used. Give each category a column of 0 and 1.")
        return None
    if _leaks(values, accepted):
        fate = "It is used, as asked" if is_asked else "It is not used, unless features names it"
        note(f"{place}: {name} seems to leak the answer, as a column filled in after acceptance does. {fate}.")
        if not is_asked:
            return None
    if np.ptp(values[given]) == 0:
        note(f"{place}: {name} never varies, so its effect cannot be learnt.")
        return None
    if not given.all():
        note(f"{place}: {name} is missing in {np.sum(~given):,} offers, which get its mean.")
    return np.asarray(np.where(given, values, values[given].mean()))


def _leaks(values: Floats, accepted: Bools) -> bool:
    """Whether one answer nearly always has the same value or none, and the other seldom; or their values lie apart."""
    filled = np.nan_to_num(values, nan=-np.inf)
    for one, other in ((filled[accepted], filled[~accepted]), (filled[~accepted], filled[accepted])):
        usual = np.sort(one)[len(one) // 2]
        if np.mean(one == usual) >= LEAK and np.mean(other == usual) < (0.9 if usual == -np.inf else 0.5):
            return True
        if np.mean(other > np.quantile(one, LEAK, method="higher")) >= LEAK:
            return True
    return False
