"""What the terminal and the report open with: the answer to the question that the study asked, after any doubts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.doubts import doubts
from ridelab.flows.runs.estimates import change_text, estimate, label_of, level_text, own_error
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.plans import PLANS, Chosen, objective_line
from ridelab.flows.runs.verdict import SIGNIFICANT, verdict
from ridelab.flows.runs.what_ifs import MAX_WHAT_IFS, WhatIf, figures_of, what_if_table, what_ifs


class Opening(NamedTuple):
    doubts: list[str]
    headline: str
    facts: list[tuple[str, str]]
    """Figures, each with what it is."""
    sentences: list[str]
    table: pd.DataFrame | None = None
    objective: str = ""
    """What it is made of."""
    names_the_winner: bool = False


def opening(run: Run, comparison: Comparison) -> Opening:
    """A what-if if settings vary; else the plan, if there is one method or it is a fleet's; else the winner."""
    found = doubts(run, comparison.methods)
    if not comparison.methods:
        return Opening(found, verdict(run, comparison).headline, [], [], names_the_winner=True)
    best, solved = comparison.methods[0], comparison.rows.dropna(subset="objective")
    chosen = Chosen(run, solved.loc[solved["method"] == best, "case"].iloc[0], best)
    objective = objective_line(chosen) + f" That is in the case {chosen.case}." * (len(run.manifest["cases"]) > 1)
    if len(changes := what_ifs(run, comparison.methods)) > 1:
        return Opening(
            found, _what_changes(run, changes), [], _how_to_read(run, changes), what_if_table(run, changes), objective
        )
    if len(comparison.methods) == 1 or run.problem.name == "fleet":
        plan = PLANS[run.problem.name](chosen)
        facts = [] if run.problem.name == "fleet" else _figures(chosen)
        return Opening(found, plan.headline, facts, plan.sentences, plan.table, objective)
    winner = verdict(run, comparison)
    return Opening(
        found,
        winner.headline,
        _figures(chosen, f", under {best}")[:2] + winner.facts,
        [],
        objective=objective,
        names_the_winner=True,
    )


def _figures(chosen: Chosen, suffix: str = "") -> list[tuple[str, str]]:
    run, rows, facts = chosen.run, chosen.rows[chosen.rows["method"] == chosen.method], []
    for figure in figures_of(run)[:-1]:
        mean = estimate(rows[figure.metric], own_error(run.problem, rows, figure.metric), rows["instance"])
        margin = "" if np.isnan(mean.margin) else f" ± {level_text(mean.margin, figure)}"
        label = label_of(figure, run.manifest.get("currency", ""))
        facts.append((level_text(mean.mean, figure) + margin, f"{label}: {figure.meaning}{suffix}"))
    return facts


def _what_changes(run: Run, found: list[WhatIf]) -> str:
    """The largest change in the first of the problem's figures."""
    figure = figures_of(run)[0]
    moved = [(place, one.changes[figure.metric]) for place, one in enumerate(found) if one.changes]
    clear = [(place, own) for place, own in moved if own.draws and own.mean and not own.p >= SIGNIFICANT]
    if not clear:
        return f"No case clearly changes {figure.label.lower()}."
    place, largest = max(clear, key=lambda one: abs(one[1].mean))
    base = next(one for one in reversed(found[:place]) if not one.changes)
    amount = f"{change_text(largest, figure)[1:]} {run.manifest.get('currency', '') * (figure.unit == 'money')}".strip()
    verb, most = "raises" if largest.mean > 0 else "lowers", ", the largest change" * (len(moved) > 1)
    names = [f"“{one.name}”" if "," in one.name else one.name for one in (base, found[place])]
    return f"Against {names[0]}, {names[1]} {verb} {figure.label.lower()} by {amount}{most}."


def _how_to_read(run: Run, found: list[WhatIf]) -> list[str]:
    methods = list(dict.fromkeys(one.method for one in found))
    if len(run.manifest["cases"]) > MAX_WHAT_IFS and sum(not one.changes for one in found) > 1:
        rows = "Each setting's first level has its figures, and the others their changes from it, with all else equal"
    else:
        rows = f"{found[0].name} has its figures, and the other cases their changes from it"
    draws = max(own.draws for one in found for own in one.changes.values()) if any(one.changes for one in found) else 0
    if draws > 1:
        paired = "paired " * (not run.manifest["study"].get("independent_draws"))
        basis = f"± is the 95% interval, {paired}over {draws:,} instances."
    else:
        basis = "± is the 95% interval over the simulated days." * run.problem.one_instance_is_enough
    if len(methods) > sum(not one.changes for one in found):
        basis += " No method ran in every case, so a change may also be that of the method."
    meanings = " ".join(f"{figure.label}: {figure.meaning}." for figure in figures_of(run)[:-1])
    return [f"{rows}, under {' or '.join(methods)}. {basis}".strip(), meanings]
