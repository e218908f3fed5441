"""The table of methods that a run ends with."""

from typing import Any

import numpy as np
import pandas as pd

from ridelab.solve.problem import Problem

MAX_CASES_SHOWN = 12


def summarise(results: pd.DataFrame, problem: Problem, by: list[str]) -> pd.DataFrame:
    """Means over instances for each group of `by`. Failed rows count only in `failed`.

    `se` is the standard error over instances, or the evaluator's own where there is one instance.
    """
    metrics = [one.metric for one in problem.headline]
    rows = results.reindex(columns=[*dict.fromkeys([*results.columns, *metrics])]).assign(
        failed=results["status"] == "failed",
        time_limit=results["status"] == "time_limit",
        shortfall=(results["bound"] - results["objective"]) * (1 if problem.maximise else -1),
    )
    groups = rows.groupby(by, sort=False, dropna=False)
    summary = groups[["objective", *metrics, "seconds"]].mean()
    summary.insert(0, "instances", groups["objective"].count())
    summary.insert(2, "se", groups["objective"].sem().fillna(groups["objective_se"].mean()))
    summary["to_bound"] = (groups["shortfall"].mean() / groups["bound"].mean().abs()).replace([np.inf, -np.inf], np.nan)
    return summary.join(groups[["time_limit", "failed"]].sum()).reset_index()


def summary_text(results: pd.DataFrame, problem: Problem, *, by_case: bool = False) -> pd.DataFrame:
    """The summary as it is shown: by case if asked or where there are a few, else over all of them."""
    cases = results["case"].nunique() if "case" in results else 1
    by = ["case", "method"] if by_case or 1 < cases <= MAX_CASES_SHOWN else ["method"]
    summary = summarise(results, problem, by)
    text = {name.capitalize(): summary[name] for name in by}
    text["n"] = summary["instances"].astype(str)
    text["Objective"] = summary["objective"].map(number)
    text["± SE"] = summary["se"].map(number)
    text |= {label: summary[metric].map(number) for metric, label, _ in problem.headline}
    if summary["to_bound"].notna().any():
        text["To bound"] = summary["to_bound"].map(lambda share: "–" if np.isnan(share) else f"{share:.1%}")
    text["Seconds"] = summary["seconds"].map(number)
    for column, label in (("time_limit", "At limit"), ("failed", "Failed")):
        if summary[column].any():
            text[label] = summary[column].astype(str)
    return pd.DataFrame(text)


def legend(problem: Problem, table: pd.DataFrame) -> list[str]:
    """What the table's less obvious columns mean."""
    meanings = {label: meaning for _, label, meaning in problem.headline}
    meanings["To bound"] = "how far the objective is from a limit that no method can pass"
    return [f"{label}: {meaning}." for label, meaning in meanings.items() if label in table]


def number(value: float) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3f}"


def network_line(network: dict[str, Any]) -> str:
    return (
        f"Network: {network['source']}, {network['zones']:,} zones, {network['links']:,} links. "
        f"Times: {network['times']}. Demand: {network['demand']}."
    )
