"""Paired comparisons, between methods and between cases."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit  # scipy.stats would take a second to import

from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import number, summarise
from ridelab.solve.problem import Problem

MAX_WHAT_IFS = 24


class Estimate(NamedTuple):
    mean: float
    margin: float
    """Half the width of the 95% interval."""
    p: float
    """Two-sided, against a true mean of 0."""
    draws: int


def estimate(values: pd.Series, own_se: pd.Series, draw: pd.Series) -> Estimate:
    """A t-test over independent draws. Cases that meet the same trips are one draw, and are averaged first.

    With a single draw, all that is known is the evaluator's own error.
    """
    means = values.groupby(draw).mean().dropna()
    if means.empty:
        return Estimate(np.nan, np.nan, np.nan, 0)
    se, freedom = (means.sem(), len(means) - 1) if len(means) > 1 else (own_se.mean(), np.inf)
    p = 2 * stdtr(freedom, -abs(means.mean()) / se) if se else float(means.mean() == 0)
    return Estimate(means.mean(), se * stdtrit(freedom, 0.975), p, len(means))


@dataclass(frozen=True)
class Comparison:
    methods: list[str]
    """Those with any result, best first."""
    summary: pd.DataFrame
    """By method, over all that each solved."""
    objective: dict[str, Estimate]
    behind: dict[str, Estimate]
    """How much worse than the best, on the instances that both solved."""

    def table(self, problem: Problem) -> pd.DataFrame:
        rows = []
        for method in dict.fromkeys([*self.methods, *self.summary.index]):
            own, mean, behind = self.summary.loc[method], self.objective.get(method), self.behind.get(method)
            row = {"Method": method, "Solved": f"{own['instances']:,.0f}", "Objective": interval(mean)}
            row |= {"Behind the best": interval(behind), "p": p_text(behind.p) if behind else "–"}
            if self.summary["to_bound"].notna().any():
                row["To bound"] = "–" if np.isnan(own["to_bound"]) else f"{own['to_bound']:.1%}"
            figures = {label: number(own[metric]) for metric, label, _ in problem.headline}
            rows.append(row | figures | {"Seconds": number(own["seconds"])})
        return pd.DataFrame(rows)


def interval(figure: Estimate | None) -> str:
    return f"{number(figure.mean)} ± {number(figure.margin)}" if figure and figure.draws else "–"


def p_text(p: float, equals: str = "") -> str:
    return "–" if np.isnan(p) else "<\N{NBSP}0.001" if p < 0.001 else f"{equals}{p:.3f}"


def compare(run: Run) -> Comparison:
    problem, solved = run.problem, run.results.dropna(subset="objective")
    summary = summarise(run.results, problem, ["method"]).set_index("method")
    if solved.empty:
        return Comparison([], summary, {}, {})
    wide = solved.pivot(index=["case", "instance"], columns="method", values=["objective", "objective_se"])
    value, se = wide["objective"], wide["objective_se"]
    seeds = {case["name"]: case["seed"] for case in run.manifest["cases"]}
    draw = pd.Series([f"{seeds[case]} {instance}" for case, instance in value.index], value.index)
    sign = 1 if problem.maximise else -1
    # Rank on the instances that all solved, so that failing on the hard ones is no advantage.
    ranked = value.dropna() if len(value.dropna()) else value
    methods = list((sign * ranked.mean()).sort_values(ascending=False, kind="stable").index)
    best = methods[0]
    behind = {
        name: estimate(sign * (value[best] - value[name]), np.hypot(se[best], se[name]), draw) for name in methods[1:]
    }
    return Comparison(methods, summary, {name: estimate(value[name], se[name], draw) for name in methods}, behind)


def what_ifs(run: Run, method: str) -> pd.DataFrame | None:
    """How each case differs from the first under one method, instance by instance. None for one case, or many."""
    rows = run.results[run.results["method"] == method].dropna(subset="objective")
    if not 1 < rows["case"].nunique() <= MAX_WHAT_IFS:
        return None
    cases = {name: own.set_index("instance") for name, own in rows.groupby("case", sort=False)}
    first, table = next(iter(cases.values())), []
    for name, own in cases.items():
        change = own["objective"] - first["objective"]
        paired = estimate(change, np.hypot(own["objective_se"], first["objective_se"]), change.index.to_series())
        row = {"Case": name, "Objective": number(own["objective"].mean())}
        row |= {"Change": "–", "p": "–"} if own is first else {"Change": interval(paired), "p": p_text(paired.p)}
        table.append(
            row | {label: number(own[metric].mean()) for metric, label, _ in run.problem.headline if metric in own}
        )
    return pd.DataFrame(table)
