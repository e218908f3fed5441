"""Which method won, by how much, and how surely."""

from typing import NamedTuple

import numpy as np

from ridelab.common.text import number
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.estimates import Estimate, interval, p_text
from ridelab.flows.runs.finished import Run

SIGNIFICANT = 0.05
MAX_NAMED = 3


class Verdict(NamedTuple):
    headline: str
    facts: list[tuple[str, str]]
    """Figures, each with what it is."""


def verdict(run: Run, comparison: Comparison) -> Verdict:
    if not comparison.methods:
        return Verdict("No method gave a result.", [])
    best, *others = comparison.methods
    means, better = comparison.summary.loc[best], "higher" if run.problem.maximise else "lower"
    facts = [(number(means["objective"]), f"its objective; {better} is better")]
    if others and others[0] not in comparison.missing and not np.isnan((lead := comparison.behind[others[0]]).p):
        facts.append(_lead_fact(lead, others[0]))
    if not np.isnan(means["to_bound"]):
        facts.append((f"{means['to_bound']:.1%}", "short of the bound, which no method can pass"))
    return Verdict(_headline(run, comparison), facts)


def _headline(run: Run, comparison: Comparison) -> str:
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
        return f"One instance cannot name a winner. On this one, {best} is {number(lead.mean)} ahead of {second}."
    if not lead.p < SIGNIFICANT:
        close = [name for name, behind in comparison.behind.items() if behind.draws and not behind.p < SIGNIFICANT]
        close = [name for name in close if name not in comparison.missing]
        named = " or ".join(close) if len(close) <= MAX_NAMED else f"{second} or {len(close) - 1} others"
        return f"No clear winner: these results cannot tell {best} from {named}."
    # A percentage says nothing of an objective that lies on both sides of zero.
    objectives = comparison.rows.loc[comparison.rows["method"] == second, "objective"].dropna()
    share = f" ({lead.mean / objectives.mean():.1%})" if run.problem.has_true_zero and (objectives > 0).all() else ""
    return f"{best} did best: {number(lead.mean)}{share} ahead of {second}."


def _lead_fact(lead: Estimate, second: str) -> tuple[str, str]:
    p_value = "p\N{NBSP}" + p_text(lead.p, "=\N{NBSP}")
    basis = f"paired over {lead.draws:,} instances" if lead.draws > 1 else "from the noise of the simulated days"
    return interval(lead), f"its lead over {second}, with 95% confidence; {p_value}, {basis}"
