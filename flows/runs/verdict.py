"""Which method won, by how much, and how surely."""

import numpy as np

from ridelab.common.text import number
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.estimates import Estimate, change, change_text, with_unit
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import figures_of

SIGNIFICANT = 0.05
MAX_NAMED = 3


def verdict(run: Run, comparison: Comparison) -> str:
    """Methods are ranked by the objective, but the lead is told in the first of the problem's own figures."""
    if not comparison.methods:
        return "No method gave a result."
    if len(comparison.methods) == 1:
        return f"{comparison.methods[0]} is the only method with results."
    best, second = comparison.methods[:2]
    if best in comparison.missing:
        return f"No method always meets the target. {best} comes nearest."
    if second in comparison.missing:
        return f"{best} is the only method that always meets the target."
    lead = comparison.behind[second]
    if not lead.draws:
        return f"{best} has the best mean, but was not run on the same instances as {second}."
    if np.isnan(lead.p):
        return f"{_lead_in_words(run, comparison)}, in one trial: too few to name a winner."
    if not lead.p < SIGNIFICANT:
        close = [name for name, behind in comparison.behind.items() if behind.draws and not behind.p < SIGNIFICANT]
        close = [name for name in close if name not in comparison.missing]
        named = " or ".join(close) if len(close) <= MAX_NAMED else f"{second} or {len(close) - 1} others"
        return f"No clear winner: these results cannot tell {best} from {named}."
    return f"{_lead_in_words(run, comparison)}."


def lead_in(run: Run, comparison: Comparison, metric: str) -> Estimate:
    """The best method's figure less the second's, on the instances that both solved."""
    rows = run.problem.wording.blanked(comparison.rows.dropna(subset="objective"))
    seeds = {case["name"]: case["seed"] for case in run.manifest["cases"]}
    rows = rows.assign(draw=rows["case"].map(seeds).astype(str) + " " + rows["instance"].astype(str))
    best, second = (rows[rows["method"] == name].set_index(["case", "draw"]) for name in comparison.methods[:2])
    return change(run.problem, second, best, metric)


def _lead_in_words(run: Run, comparison: Comparison) -> str:
    (best, second), figure = comparison.methods[:2], figures_of(run)[0]
    lead = lead_in(run, comparison, figure.metric)
    if figure.metric == "objective" or not lead.draws:
        return f"{best} scores {number(comparison.behind[second].mean)} better than {second}"
    size = change_text(lead._replace(margin=np.nan), figure, comparison.rows[figure.metric].mean())[1:]
    amount, is_profit = with_unit(size, figure, run.manifest.get("currency", "")), figure.metric == "profit"
    if lead.p >= SIGNIFICANT or not lead.mean:
        return f"{best} does best overall, with no clear difference from {second} in {figure.label.lower()}"
    if not is_profit:
        side = "higher" if lead.mean > 0 else "lower"
        return f"{best} does best, with {figure.label.lower()} {amount} {side} than under {second}"
    if lead.mean > 0:
        return f"{best} earns {amount} more than {second}"
    return f"{best} does best overall, but earns {amount} less than {second}"
