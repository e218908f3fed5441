"""The fitted model: a small JSON file, and the curves that it gives an instance's pairs."""

import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats
from ridelab.common.errors import InputError, note
from ridelab.common.formats import FORMAT_VERSION, read_manifest
from ridelab.common.intervals import Z_95
from ridelab.common.settings import Settings
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.common.tables.columns import normalise
from ridelab.common.tables.reader import positions_of
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.pairs import DRIVER, PAIR_COLUMNS, REQUEST, find_pairs

_IDS = {"pairs": PAIR_COLUMNS, "requests": (REQUEST,), "drivers": (DRIVER,)}
_OTHER_MODELS = ("p_accept", "accept_logit", "accept_slope")


class Term(Settings):
    """What one unit of a column adds to the log odds of acceptance, and the column's values in the log."""

    coefficient: float
    se: float
    mean: float
    low: float
    high: float

    @property
    def interval(self) -> tuple[float, float]:
        return self.coefficient - Z_95 * self.se, self.coefficient + Z_95 * self.se


class HeldOut(Settings):
    """How a first fit did on offers that it had not seen."""

    offers: int
    split: str
    log_loss: float
    constant_log_loss: float
    auc: float | None
    fitted: list[float]
    observed: list[float]
    """The share accepted, in groups of equal size by their fitted chance."""
    constant: float
    """The chance that a model with no terms gives every offer."""


class AcceptanceModel(Settings):
    """The log odds of acceptance are `intercept`, plus each term's coefficient × value, plus the driver's effect."""

    format: int = FORMAT_VERSION
    log: str
    offers: int
    intercept: float
    terms: dict[str, Term]
    pay_buys: float
    """The mean rise in the chance of acceptance for one more unit of pay."""
    held_out: HeldOut | None = None
    notes: list[str] = Field(default_factory=list)
    tables: list[dict[str, Any]] = Field(default_factory=list)
    """Which columns of the log were read."""
    driver_spread: float = 0.0
    drivers: dict[str, float] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        try:
            return cls.parse(read_manifest(Path(path)))
        except InputError as error:
            raise InputError(f"{Path(path).name} is no model that ridelab fit wrote: {error}") from None

    def write(self, path: str | Path) -> None:
        partial = Path(path).with_name(f".{uuid.uuid4().hex}")
        partial.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    @property
    def why_no_pay(self) -> str | None:
        """Why pay cannot be set from this model; None if it can."""
        if "pay" not in self.terms:
            cause = "pay never varied or is not given, so nothing shows what more of it buys"
        elif self.terms["pay"].interval[0] <= 0:
            cause = (
                "more pay did not clearly raise acceptance. The usual cause is that pay was raised on the requests "
                "that were hardest to place"
            )
        else:
            return None
        return f"Pay cannot be set from this model: in {self.log}, {cause}. Fit offers whose pay varied at random."

    def apply(self, instance: MenusInstance, *, known_drivers: bool = True, **tables: TableSource) -> MenusInstance:
        """The instance with this model's curves in place of its own acceptance.

        Further features are looked for in its tables, and in any `pairs`, `requests` or `drivers` given here. One that
        is in neither has its mean in the log. Without `known_drivers`, ids are not those of the log's drivers.
        """
        if not isinstance(instance, MenusInstance):
            raise InputError(f"A model of acceptance serves menus, and this is a {instance.problem} instance.")
        arrays, logit = instance.arrays, np.full(len(instance.pairs), self.intercept)
        for name, term in self.terms.items():
            values = arrays.min_pay if name == "pay" else _feature(name, instance, tables)
            if np.isnan(values).any():
                note(f"The model of acceptance uses {name}. Where an instance lacks it, it is the log's mean.")
            logit += term.coefficient * np.where(np.isnan(values), term.mean, values)
        if known_drivers:
            effects = instance.drivers["driver"].astype(str).map(self.drivers).fillna(0).to_numpy(float)
            logit += effects[arrays.driver]
        pairs = instance.pairs.drop(columns=list(_OTHER_MODELS), errors="ignore")
        p_accept = np.exp(-np.logaddexp(0, -logit))
        if "p_at_min_pay" in pairs:
            pairs = pairs.assign(p_at_min_pay=p_accept)
        if self.why_no_pay:
            note(self.why_no_pay)
            return replace(instance, pairs=pairs.assign(p_accept=p_accept))
        pay = self.terms["pay"]
        if np.any(arrays.min_pay < pay.low) or np.any(arrays.max_pay > pay.high):
            note(
                f"Some offers may pay outside the range of {self.log}, {pay.low:g} to {pay.high:g}. "
                "Their acceptance is an extrapolation."
            )
        return replace(instance, pairs=pairs.assign(accept_logit=logit, accept_slope=pay.coefficient))


def _feature(name: str, instance: MenusInstance, given: Mapping[str, TableSource]) -> Floats:
    """For each pair; NaN where no table has it."""
    rows = {
        "pairs": np.arange(len(instance.pairs)),
        "requests": instance.arrays.request,
        "drivers": instance.arrays.driver,
    }
    for kind, ids in _IDS.items():
        frame: pd.DataFrame = getattr(instance, kind)
        if header := next(
            (one for one in frame if normalise(one) == normalise(name) and frame[one].dtype.kind in "fiub"), None
        ):
            return np.asarray(frame[header].to_numpy(float)[rows[kind]])
        if kind in given:
            table = read_table(given[kind], [*ids, Column(name, required=False, nullable=True)], name=kind)
            if name in table:
                values, key = np.full(len(frame) + 1, np.nan), ids[0].name
                place = (
                    find_pairs(instance, table) if kind == "pairs" else positions_of(table[key], frame[key].to_numpy())
                )
                values[place] = table[name]
                return np.asarray(values[rows[kind]])
    return np.full(len(instance.pairs), np.nan)
