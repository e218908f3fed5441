"""Means and differences with their 95% intervals, and how they are written."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit  # scipy.stats would take a second to import

from ridelab.common.intervals import Z_95
from ridelab.common.text import number
from ridelab.solve.problem import Headline, Problem

OBJECTIVE = Headline("objective", "Objective", "what the methods aim for")


class Estimate(NamedTuple):
    mean: float
    margin: float
    """Half the width of the 95% interval."""
    p: float
    """Two-sided, against a true mean of 0."""
    draws: int


def estimate(values: pd.Series, scoring_se: pd.Series, draw: pd.Series) -> Estimate:
    """A t-test over independent draws. Cases that meet the same trips are one draw, and are averaged first.

    With a single draw, all that is known is the evaluator's own error.
    """
    means = values.groupby(draw).mean().dropna()
    if means.empty:
        return Estimate(np.nan, np.nan, np.nan, 0)
    se, freedom = (means.sem(), len(means) - 1) if len(means) > 1 else (scoring_se.mean(), np.inf)
    p = 2 * stdtr(freedom, -abs(means.mean()) / se) if se else float(means.mean() == 0)
    return Estimate(means.mean(), se * stdtrit(freedom, 0.975), p, len(means))


def change(problem: Problem, before: pd.DataFrame, after: pd.DataFrame, metric: str) -> Estimate:
    """The change between rows of results, paired by their index, whose last level is the instance.

    One instance gives no interval, unless the problem's instances are all alike.
    """
    if metric not in before or metric not in after:
        return Estimate(np.nan, np.nan, np.nan, 0)
    difference = after[metric] - before[metric]
    scoring_se = np.hypot(scoring_error(problem, before, metric), scoring_error(problem, after, metric))
    return estimate(difference, scoring_se, pd.Series(difference.index.get_level_values(-1), difference.index))


def unpaired_change(problem: Problem, before: pd.DataFrame, after: pd.DataFrame, metric: str) -> Estimate:
    """The change between unrelated instances, such as other dates. It has no p-value."""
    was, now = (
        estimate(rows[metric], scoring_error(problem, rows, metric), rows.index.to_series()) for rows in (before, after)
    )
    return Estimate(now.mean - was.mean, float(np.hypot(was.margin, now.margin)), np.nan, min(was.draws, now.draws))


def scoring_error(problem: Problem, rows: pd.DataFrame, metric: str) -> pd.Series:
    """The evaluator's standard error if instances differ only in its draws. Otherwise NaN, as it would understate."""
    known = rows.get("objective_se") if metric == "objective" else rows.get(f"{metric}_ci", np.nan) / Z_95
    return pd.Series(known if problem.one_instance_is_enough else np.nan, rows.index, float)


def interval(figure: Estimate | None) -> str:
    if not figure or not figure.draws:
        return "–"
    return number(figure.mean) if np.isnan(figure.margin) else f"{number(figure.mean)} ± {number(figure.margin)}"


def p_text(p: float, equals: str = "") -> str:
    return "–" if np.isnan(p) else "<\N{NBSP}0.001" if p < 0.001 else f"{equals}{p:.3f}"


def level_text(value: float, figure: Headline) -> str:
    if np.isnan(value):
        return "–"
    if figure.unit == "share":
        return f"{value:.1%}"
    return f"{value:,.0f}" if _is_a_count(value, figure) else _short(value, value)


def _is_a_count(value: float, figure: Headline) -> bool:
    return not figure.unit and figure != OBJECTIVE and float(value).is_integer()


def change_text(moved: Estimate, figure: Headline, level: float = 0) -> str:
    """The change with its sign and interval, in whole numbers if its `level` is large. A share's is in points."""
    if not moved.draws:
        return "–"
    mean, margin = (value * (100 if figure.unit == "share" else 1) for value in moved[:2])
    sign = "−" if mean < -0.005 else "+"
    needs_no_decimals = abs(mean) >= 10 or (mean == round(mean) and np.isnan(margin))
    size = max(abs(mean), abs(level)) if needs_no_decimals else mean
    text = sign + _short(abs(mean), size) + ("" if np.isnan(margin) else f" ± {_short(margin, size)}")
    return f"{text} points" if figure.unit == "share" else text


def _short(value: float, size: float) -> str:
    return f"{value:,.0f}" if max(abs(size), abs(value)) >= 1000 else f"{value:,.2f}"


def cell_text(value: float, figure: Headline) -> str:
    """For a table of methods, where small differences count."""
    return level_text(value, figure) if figure.unit == "share" or _is_a_count(value, figure) else number(value)


def unit_of(figure: Headline, currency: str) -> str:
    """Such as `USD a day`. Empty for a share, which is written with its sign."""
    unit = {"money": currency, "minutes": "minutes"}.get(figure.unit, "")
    return f"{unit} {figure.per}".strip()


def with_unit(text: str, figure: Headline, currency: str) -> str:
    return text if text == "–" else f"{text} {unit_of(figure, currency)}".strip()


def label_of(figure: Headline, currency: str) -> str:
    """Such as `Profit (USD a day)`, or `Profit a day` where no currency is named."""
    unit = unit_of(figure, currency)
    return f"{figure.label} {unit}".strip() if unit == figure.per else f"{figure.label} ({unit})"
