"""The table of methods that a run ends with."""

from typing import Any

import numpy as np
import pandas as pd

from ridelab.common.text import number
from ridelab.flows.runs.estimates import cell_text, label_of
from ridelab.network.records.hidden import percent
from ridelab.solve.problem import Problem

MAX_CASES_SHOWN = 24
_COLUMNS = {
    "n": "the number of instances, which are the trials that each method is given",
    "Objective": "the one score that methods aim for and are ranked by",
    "± SE": "its standard error",
    "To bound": "how far the objective is from a limit that no method can pass",
    "Missed": "the plans that miss their target, which no objective makes up for",
    "Target": "a method that misses it ranks behind all that meet it",
}
TERMS = {
    "Method": "A way to make the decisions, such as a rule for dispatch.",
    "Case": "One set of settings, such as today's, or today's with higher fares.",
    "Instance": "One trial, such as a day or a round of requests and drivers. Every method gets the same ones.",
    "Objective": "The one score that methods aim for and are ranked by. It need not be profit.",
    "Backtest": "A replay of recorded days in the model, held against what really happened.",
    "±": "The 95% interval: how far chance may have moved a figure. It does not cover a wrong assumption.",
    "Points": "Of a share, percentage points: 80% to 82% is 2 points. In the objective, a score that is not money.",
    "p": "How often chance alone would give so large a gap between equal methods. Under 0.05 counts as clear.",
}


def summarise(results: pd.DataFrame, problem: Problem, by: list[str]) -> pd.DataFrame:
    """Means over instances for each group of `by`. Failed rows count only in `failed`.

    `se` is the standard error over instances, or the evaluator's own where there is one instance.
    """
    metrics = [one.metric for one in problem.headline]
    results = problem.wording.blanked(results)
    rows = results.reindex(columns=[*dict.fromkeys([*results.columns, *metrics])]).assign(
        failed=results["status"] == "failed",
        time_limit=results["status"] == "time_limit",
        shortfall=(results["bound"] - results["objective"]) * (1 if problem.maximise else -1),
    )
    groups = rows.groupby(by, sort=False, dropna=False)
    summary = groups[[*dict.fromkeys(["objective", *metrics, "seconds"])]].mean()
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
    text |= {one.label: summary[one.metric].apply(cell_text, args=(one,)) for one in problem.headline}
    if summary["to_bound"].notna().any():
        text["To bound"] = summary["to_bound"].map(lambda share: "–" if np.isnan(share) else f"{share:.1%}")
    if problem.nearness and "missed" in results and results["missed"].notna().any():
        text["Missed"] = (
            results.groupby(by, sort=False, dropna=False)["missed"].count().reset_index(drop=True).astype(str)
        )
    text["Seconds"] = summary["seconds"].map(number)
    for column, label in (("time_limit", "At limit"), ("failed", "Failed")):
        if summary[column].any():
            text[label] = summary[column].astype(str)
    return pd.DataFrame(text)


def legend(problem: Problem, table: pd.DataFrame, currency: str) -> list[str]:
    """What the table's less obvious columns mean."""
    figures = [f"{label_of(one, currency)}: {one.meaning}." for one in problem.headline if one.label in table]
    return figures + [f"{label}: {meaning}." for label, meaning in _COLUMNS.items() if label in table]


def network_line(network: dict[str, Any]) -> str:
    links = f"{network['links']:,} links" if network["links"] else "no roads"
    first = (
        f"Network: {network['source']}, {network['zones']:,} zones, {links}. "
        f"Times: {network['times']}. Demand: {network['demand']}."
    )
    return "\n".join([first, *calibration_lines(network), *hidden_lines(network)])


def credit_line(network: dict[str, Any]) -> str:
    return f"{network['source']}: {network['credit']}. {network['terms']}"


def calibration_lines(network: dict[str, Any]) -> list[str]:
    figures, lines = network.get("calibration") or {}, []
    if after := figures.get("after"):
        before = figures["before"]
        lines.append(
            f"Calibrated times: on {figures['trips']:,} held-out trips the median error is {after['error']:.1%}, "
            f"from {before['error']:.1%}, and the bias {after['bias_minutes']:+.1f} minutes, "
            f"from {before['bias_minutes']:+.1f}."
        )
    if tariff := figures.get("tariff"):
        rates = "{base_fare:.2f} + {fare_per_minute:.2f} a minute + {fare_per_km:.2f} a km, at least {min_fare:.2f}"
        lines.append(f"Fitted fares: {rates.format(**tariff)}. The records' mean is {figures['mean_fare']:.2f}.")
    if volume := figures.get("volume"):
        dates, by_hour = volume["dates"], volume["by_hour"]
        span = f", on {dates[0]}" if dates else ""
        if len(dates) > 1:
            span = f", over {len(dates):,} dates from {dates[0]} to {dates[-1]}"
        peak = f"{max(by_hour):,.0f} of them in the hour from {int(np.argmax(by_hour)):02d}:00"
        lines.append(f"Volume: {sum(by_hour):,.0f} trips a day{span}; {peak}.")
    return lines


def hidden_lines(network: dict[str, Any]) -> list[str]:
    """What the trip records do not show."""
    hidden, lines = network.get("hidden") or {}, []
    if hidden.get("rows_share"):
        fares = "" if hidden["fares_share"] is None else f", with {percent(hidden['fares_share'])} of the fares"
        lines.append(f"Left out: {percent(hidden['rows_share'])} of the records' rows could not be used{fares}.")
    if hidden.get("centres_share"):
        apart = "" if hidden["centres_km"] is None else f", about {hidden['centres_km']:.1f} km apart"
        lines.append(
            f"Coarse places: {percent(hidden['centres_share'])} of the trips are known only by the centres of "
            f"areas{apart}."
        )
    return lines


def acceptance_models(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """The fitted models that a run's cases use, each once."""
    models = [model for case in manifest["cases"] if (model := case.get("facts", {}).get("acceptance"))]
    return list({str(model): model for model in models}.values())
