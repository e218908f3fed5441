"""The methods of a run, compared instance by instance."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ridelab.common.text import number
from ridelab.flows.runs.estimates import Estimate, cell_text, estimate, interval, p_text
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import summarise
from ridelab.flows.runs.what_ifs import MAX_WHAT_IFS, varied_keys
from ridelab.solve.problem import Problem


@dataclass(frozen=True)
class Comparison:
    methods: list[str]
    """The methods with any result, best first."""
    summary: pd.DataFrame
    """By method, over all that each solved."""
    objective: dict[str, Estimate]
    behind: dict[str, Estimate]
    """How much worse than the best, on the instances that both solved."""
    rows: pd.DataFrame
    """The results that were compared."""
    scope: str
    """Which results those are, in words. Empty if they are all."""
    missing: list[str] = field(default_factory=list)
    """The methods that rank last, whatever their objective, as they miss a target."""

    def table(self, problem: Problem) -> pd.DataFrame:
        rows = []
        for method in dict.fromkeys([*self.methods, *self.summary.index]):
            means, mean, behind = self.summary.loc[method], self.objective.get(method), self.behind.get(method)
            behind = None if method in self.missing else behind
            row = {"Method": method, "Solved": f"{means['instances']:,.0f}", "Objective": interval(mean)}
            row |= {"Behind the best": interval(behind), "p": p_text(behind.p) if behind else "–"}
            if self.summary["to_bound"].notna().any():
                row["To bound"] = "–" if np.isnan(means["to_bound"]) else f"{means['to_bound']:.1%}"
            if self.missing:
                row["Target"] = "missed" if method in self.missing else "met" if mean else "–"
            figures = {one.label: cell_text(means[one.metric], one) for one in problem.headline}
            rows.append(row | figures | {"Seconds": number(means["seconds"])})
        table = pd.DataFrame(rows)
        return table.drop(columns=[name for name in ("Behind the best", "p") if (table[name] == "–").all()])


def _compared_rows(run: Run, case: str | None) -> tuple[pd.DataFrame, str]:
    """The rows on which methods are compared, and which those are in words.

    A mean over a few what-ifs, or over an option's levels, would describe nothing that was run. So a few what-ifs are
    compared in one case, and a large sweep with each option at its first level.
    """
    results, keys = run.results, varied_keys(run)
    if not keys:
        return results, ""
    if results["case"].nunique() <= MAX_WHAT_IFS:
        solved = results.dropna(subset="objective").groupby("case", sort=False)["method"].nunique()
        case = case or (solved.idxmax() if len(solved) else results["case"].iloc[0])
        return results[results["case"] == case], f"in the case {case}"
    options = [key for key in keys if key.startswith("options.")]
    for key in options:
        results = results[results[key].astype(str) == str(results[key].iloc[0])]
    scope = f"over {results['case'].nunique():,} cases"
    return results, f"{scope}, with each option at its first level" if options else scope


def compare(run: Run, case: str | None = None) -> Comparison:
    problem, (rows, scope) = run.problem, _compared_rows(run, case)
    solved, summary = rows.dropna(subset="objective"), summarise(rows, problem, ["method"]).set_index("method")
    if solved.empty:
        return Comparison([], summary, {}, {}, rows, scope)
    wide = solved.pivot(index=["case", "instance"], columns="method", values=["objective", "objective_se"])
    value, se = wide["objective"], wide["objective_se"] * (1 if problem.one_instance_is_enough else np.nan)
    seeds = {case["name"]: case["seed"] for case in run.manifest["cases"]}
    draw = pd.Series([f"{seeds[case]} {instance}" for case, instance in value.index], value.index)
    sign = 1 if problem.maximise else -1
    # Rank on the instances that all solved, so that failing on the hard ones is no advantage.
    ranked = value.dropna() if len(value.dropna()) else value
    methods = list((sign * ranked.mean()).sort_values(ascending=False, kind="stable").index)
    missing = _missing_a_target(problem, solved, methods)
    methods = [name for name in methods if name not in missing] + missing
    best = methods[0]
    behind = {
        name: estimate(sign * (value[best] - value[name]), np.hypot(se[best], se[name]), draw) for name in methods[1:]
    }
    objective = {name: estimate(value[name], se[name], draw) for name in methods}
    return Comparison(methods, summary, objective, behind, rows, scope, missing)


def _missing_a_target(problem: Problem, solved: pd.DataFrame, methods: list[str]) -> list[str]:
    """Those that miss least often come first, and then those that come nearest, to a whole percent."""
    if problem.nearness is None or "missed" not in solved:
        return []
    often = solved["missed"].notna().groupby(solved["method"]).mean()
    nearness = solved.groupby("method")[problem.nearness].mean().round(2)
    return sorted((name for name in methods if often[name]), key=lambda name: (often[name], -nearness[name]))
