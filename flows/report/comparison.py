"""Which method won, by how much, and how surely."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ridelab.flows.runs import Run
from ridelab.flows.summary import number, summarise
from ridelab.solve.problem import Problem

SIGNIFICANT = 0.05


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
    p = 2 * stats.t.sf(abs(means.mean()) / se, freedom) if se else float(means.mean() == 0)
    return Estimate(means.mean(), se * stats.t.ppf(0.975, freedom), p, len(means))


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
            row = {"Method": method, "Solved": f"{own['instances']:,.0f}", "Objective": _interval(mean)}
            row |= {"Behind the best": _interval(behind), "p": p_text(behind.p) if behind else "–"}
            if self.summary["to_bound"].notna().any():
                row["To bound"] = "–" if np.isnan(own["to_bound"]) else f"{own['to_bound']:.1%}"
            figures = {label: number(own[metric]) for metric, label in problem.headline.items()}
            rows.append(row | figures | {"Seconds": number(own["seconds"])})
        return pd.DataFrame(rows)


def _interval(figure: Estimate | None) -> str:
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


class Verdict(NamedTuple):
    headline: str
    facts: list[tuple[str, str]]
    """Figures, each with what it is."""


def verdict(run: Run, comparison: Comparison) -> Verdict:
    if not comparison.methods:
        return Verdict("No method gave a result.", [])
    best, *others = comparison.methods
    own, better = comparison.summary.loc[best], "higher" if run.problem.maximise else "lower"
    facts, time = [(number(own["objective"]), f"mean objective; {better} is better")], "for each instance"
    if others and (lead := comparison.behind[others[0]]).draws:
        facts.append(_lead_fact(lead))
        time += f"; {others[0]} takes {number(comparison.summary.loc[others[0], 'seconds'])} s"
    if not np.isnan(own["to_bound"]):
        facts.append((f"{own['to_bound']:.1%}", "short of the bound, which no method can pass"))
    return Verdict(_headline(run, comparison), [*facts, (f"{number(own['seconds'])} s", time)])


def _headline(run: Run, comparison: Comparison) -> str:
    if len(comparison.methods) == 1:
        return f"{comparison.methods[0]} is the only method with results."
    best, second = comparison.methods[:2]
    lead = comparison.behind[second]
    if not lead.draws:
        return f"{best} has the best mean, but was not run on the same instances as {second}."
    if not lead.p < SIGNIFICANT:
        return f"{best} and {second} did best, and are too close to tell apart."
    # A percentage says nothing of an objective that lies on both sides of zero.
    objectives = run.results.loc[run.results["method"] == second, "objective"].dropna()
    share = f" ({lead.mean / objectives.mean():.1%})" if (objectives > 0).all() else ""
    return f"{best} did best: {number(lead.mean)}{share} ahead of {second}."


def _lead_fact(lead: Estimate) -> tuple[str, str]:
    p_value = "p\N{NBSP}" + p_text(lead.p, "=\N{NBSP}")
    basis = (
        f"paired over {lead.draws:,} instances" if lead.draws > 1 else "from scoring noise alone, as there is one draw"
    )
    return _interval(lead), f"its lead, with 95% confidence; {p_value}, {basis}"
