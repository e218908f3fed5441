"""Fitting acceptance: a logistic regression, with each driver's effect shrunk by how much drivers really differ."""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.addresses import local_copy
from ridelab.common.archives import files_of
from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import collect_notes, note
from ridelab.common.tables import TableSource
from ridelab.common.tables.ledger import collect_tables, enter_again
from ridelab.common.text import open_bytes
from ridelab.generation.acceptance.log import FitSettings, OfferLog, read_log
from ridelab.generation.acceptance.model import AcceptanceModel, HeldOut, Term
from ridelab.network.mirror import DOWNLOADS, mirroring

HELD_OUT = 0.2
GROUPS = 10
PRIOR_SPREAD = 10.0
"""Of the prior on a standardised coefficient. It matters only where a column separates the answers perfectly."""
SPREAD_ROUNDS, LEAST_SPREAD = 3, 0.02


class _Offers(NamedTuple):
    values: Floats
    """Offer × column, each with mean 0 and standard deviation 1."""
    accepted: Bools
    driver: Ints
    """-1 for none."""

    def take(self, keep: Bools) -> "_Offers":
        return _Offers(self.values[keep], self.accepted[keep], self.driver[keep])


class _Fit(NamedTuple):
    intercept: float
    coefficients: Floats
    effects: Floats
    """By driver, and then 0 for an unknown one."""
    spread: float

    def chance(self, offers: _Offers) -> Floats:
        logit = self.intercept + offers.values @ self.coefficients + self.effects[offers.driver]
        return np.asarray(np.exp(-np.logaddexp(0, -logit)))


def fit_acceptance(log: TableSource, **settings: Any) -> AcceptanceModel:
    """Fit a model to a log with a row for each offer: its `pay`, whether it was `accepted`, and any other columns.

    `settings` are `columns`, `features`, `driver_effects` and `accepted_values`. The model's `notes` say what was
    assumed.
    """
    with collect_notes() as notes, collect_tables() as tables, mirroring(DOWNLOADS):
        read = read_log(local_copy(log), FitSettings.parse(settings))
    raw = np.column_stack([*read.values.values()]) if read.values else np.zeros((len(read.accepted), 0))
    codes, names = (np.full(len(raw), -1), []) if read.driver is None else pd.factorize(read.driver)
    mean, scale = raw.mean(axis=0), raw.std(axis=0)
    offers, (is_held_out, split) = _Offers((raw - mean) / scale, read.accepted, codes), _split(read)
    training = offers.take(~is_held_out)
    has_both = 0 < training.accepted.sum() < len(training.accepted)
    first = _fit_with_spread(training if has_both else offers, len(names))
    fit = _fit(offers, len(names), first.spread)
    coefficients, errors, chance = fit.coefficients / scale, _standard_errors(offers, fit) / scale, fit.chance(offers)
    terms = {
        name: Term(coefficient=coefficient, se=se, mean=values.mean(), low=values.min(), high=values.max())
        for (name, values), coefficient, se in zip(read.values.items(), coefficients, errors, strict=True)
    }
    return AcceptanceModel(
        log=read.name,
        offers=len(raw),
        intercept=fit.intercept - mean @ coefficients,
        terms=terms,
        pay_buys=terms["pay"].coefficient * np.mean(chance * (1 - chance)) if "pay" in terms else 0.0,
        held_out=_held_out(first, offers.take(is_held_out), training.accepted.mean(), split) if has_both else None,
        notes=notes,
        tables=tables,
        driver_spread=fit.spread,
        drivers={str(name): round(effect, 4) for name, effect in zip(names, fit.effects, strict=False) if fit.spread},
    )


def _split(log: OfferLog) -> tuple[Bools, str]:
    """Which offers to hold out, and a phrase that describes them."""
    if log.time is not None:
        latest = log.time > np.nanquantile(log.time, 1 - HELD_OUT)
        if latest.mean() > HELD_OUT / 4:
            return latest, "the latest"
    return np.random.default_rng(0).permutation(len(log.accepted)) < HELD_OUT * len(log.accepted), "at random"


def _fit(offers: _Offers, drivers: int, spread: float) -> _Fit:
    """The library's one penalty is a standard normal prior, so each column is scaled by its own prior's spread."""
    from scipy import sparse
    from sklearn.linear_model import LogisticRegression

    (count, columns), known = offers.values.shape, np.flatnonzero((offers.driver >= 0) & (spread > 0))
    marks = sparse.csr_array((np.full(len(known), spread), (known, offers.driver[known])), shape=(count, drivers + 1))
    design = sparse.hstack([sparse.csr_array(PRIOR_SPREAD * offers.values), marks], format="csr")
    with warnings.catch_warnings(action="ignore"):  # near the optimum, its line search meets rounding
        model = LogisticRegression(solver="newton-cg", tol=1e-7, max_iter=50).fit(design, offers.accepted)
    coefficients, effects = np.split(model.coef_[0], [columns])
    return _Fit(float(model.intercept_[0]), PRIOR_SPREAD * coefficients, spread * effects, spread)


def _by_driver(offers: _Offers, values: Floats, drivers: int) -> Floats:
    return np.asarray(np.bincount(offers.driver + 1, values, drivers + 1)[1:], float)


def _fit_with_spread(offers: _Offers, drivers: int) -> _Fit:
    """The spread of drivers' effects starts from how far their answers stray from a pooled fit, beyond chance."""
    fit = _fit(offers, drivers, 0.0)
    for round_ in range(SPREAD_ROUNDS if drivers else 0):
        chance = fit.chance(offers)
        information = _by_driver(offers, chance * (1 - chance), drivers)
        if round_:  # MacKay's update: the effects' squares, over how many of them the data determine
            variance = np.sum(fit.effects**2) / np.sum(information / (information + fit.spread**-2))
        else:
            strays = _by_driver(offers, offers.accepted - chance, drivers)
            variance = np.sum(strays**2 - information) / (np.sum(information**2) + 1e-9)
        if not variance > LEAST_SPREAD**2:
            break
        fit = _fit(offers, drivers, float(variance**0.5))
    return fit


def _standard_errors(offers: _Offers, fit: _Fit) -> Floats:
    """From the curvature at the optimum, less what the drivers' effects could explain as well."""
    chance, drivers = fit.chance(offers), len(fit.effects) - 1
    design = np.column_stack([np.ones(len(chance)), offers.values])
    weighted = design * (chance * (1 - chance))[:, None]
    curvature = design.T @ weighted + np.eye(design.shape[1]) / PRIOR_SPREAD**2
    if fit.spread:
        shared = np.array([_by_driver(offers, column, drivers) for column in weighted.T])
        curvature -= shared / (shared[0] + fit.spread**-2) @ shared.T
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(curvature)))[1:])


def _held_out(fit: _Fit, offers: _Offers, constant: float, split: str) -> HeldOut:
    from sklearn.metrics import log_loss, roc_auc_score

    chance, accepted = fit.chance(offers), offers.accepted
    groups = np.array_split(np.argsort(chance, kind="stable"), min(GROUPS, max(len(chance) // 20, 1)))
    return HeldOut(
        offers=len(chance),
        split=split,
        log_loss=log_loss(accepted, chance, labels=[False, True]),
        constant_log_loss=log_loss(accepted, np.full(len(chance), constant), labels=[False, True]),
        auc=roc_auc_score(accepted, chance) if 0 < accepted.sum() < len(accepted) else None,
        fitted=[chance[group].mean() for group in groups],
        observed=[accepted[group].mean() for group in groups],
        constant=constant,
    )


def load_model(path: Path) -> AcceptanceModel:
    """From a model's file, or by fitting a log. Either is done once while the file is unchanged."""
    model = _loaded(
        path, tuple((file.stat().st_size, file.stat().st_mtime_ns) for file in files_of(path) if file.exists())
    )
    for message in model.notes:
        note(message)
    enter_again(model.tables)
    return model


@lru_cache(maxsize=8)
def _loaded(path: Path, _state: object) -> AcceptanceModel:
    return AcceptanceModel.read(path) if is_a_model(path) else fit_acceptance(path)


def is_a_model(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_bytes(path) as stream:
        return stream.read(200).lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{")
