"""What the terminal and the report open with: the answer to the question that the study asked, after any cautions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.text import number
from ridelab.flows.runs.cautions import ONE_INSTANCE, cautions
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.contrasts import differing_lines, no_response_in, sides_of
from ridelab.flows.runs.estimates import change_text, estimate, label_of, level_text, scoring_error
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.gains import gain_lines
from ridelab.flows.runs.responses import response_section
from ridelab.flows.runs.summary import hidden_lines
from ridelab.flows.runs.verdict import SIGNIFICANT, verdict
from ridelab.flows.runs.what_ifs import MAX_WHAT_IFS, WhatIf, figures_of, what_if_figures, what_if_table, what_ifs
from ridelab.solve.problem import Problem
from ridelab.solve.wording import Answer, Backtest, Chosen


class Opening(NamedTuple):
    headline: str
    sentences: Sequence[str]
    table: pd.DataFrame | None
    facts: Sequence[tuple[str, str]]
    """Figures, each with what it is."""
    cautions: list[str]
    objective: str = ""
    """The sentence that says what the objective is made of."""
    names_the_winner: bool = False
    backtest: Backtest | None = None
    trust: str = ""
    """A good backtest in one line, under another headline. Any other is among the cautions."""
    response: Answer | None = None
    """The what-ifs' effects under a weaker and a stronger response."""
    differing: Sequence[str] = ()
    """A line for each what-if whose drivers, requests or fares are not its base's."""
    assumed: Sequence[tuple[str, str]] = ()
    """The assumed amounts, each with its value in words."""
    gains: Sequence[tuple[str, Sequence[str]]] = ()
    """Who gains and who loses: the title of each pair compared, and its sentences."""
    hints: Sequence[str] = ()

    @property
    def opens_with_backtest(self) -> bool:
        return self.backtest is not None and self.headline == self.backtest.answer.headline


def opening(run: Run, comparison: Comparison, *, wants_verdict: bool = False) -> Opening:
    """A backtest is the answer of a run that compares nothing. In any other it says how far to trust the answer.

    A changed market is not judged against the records, unless the caller `wants_verdict`.
    """
    said, backtest = _answer(run, comparison), run.problem.wording.backtest(run)
    if backtest is None:
        return said
    case = next(case for case in run.manifest["cases"] if case["name"] == backtest.judged.case)
    hidden = hidden_lines(run.manifest["networks"][case["network_entry"]])
    answer = backtest.answer._replace(sentences=[*backtest.answer.sentences, *hidden])
    said = said._replace(backtest=backtest._replace(answer=answer))
    if len(run.manifest["cases"]) == len(comparison.methods) == 1 and (backtest.is_of_today or wants_verdict):
        doubts = [caution for caution in said.cautions if not caution.startswith(ONE_INSTANCE)]  # the verdict names it
        return said._replace(**answer._asdict(), cautions=doubts)
    if backtest.is_good:
        return said._replace(trust=backtest.line)
    return said._replace(cautions=[*said.cautions, backtest.line])


def _answer(run: Run, comparison: Comparison) -> Opening:
    """The problem's opening if it has one; else the what-ifs; else the plan of the only method; else the winner."""
    general, wording = cautions(run, comparison.methods), run.problem.wording
    if not comparison.methods:
        return Opening(*Answer(verdict(run, comparison).headline), general, names_the_winner=True)
    best, solved = comparison.methods[0], comparison.rows.dropna(subset="objective")
    changes = what_ifs(run, comparison.methods)
    chosen = Chosen(run, solved.loc[solved["method"] == best, "case"].iloc[0], best, has_what_ifs=len(changes) > 1)
    doubts = [*no_response_in(run, changes), *wording.cautions(chosen), *general]
    said = _headed(run, comparison, chosen, changes, doubts)
    return said._replace(
        assumed=wording.assumed(chosen), gains=gain_lines(run, comparison), hints=wording.hints(chosen)
    )


def _headed(run: Run, comparison: Comparison, chosen: Chosen, changes: list[WhatIf], doubts: list[str]) -> Opening:
    wording, context = run.problem.wording, (doubts, objective_line(run.problem, chosen))
    if answer := wording.opening(chosen):
        return Opening(*answer, *context)
    if chosen.has_what_ifs:
        return Opening(
            _what_changes(run, changes),
            _how_to_read(run, changes),
            what_if_table(run, changes),
            (),
            *context,
            response=response_section(run, changes),
            differing=differing_lines((one.name, *sides_of(run, one)) for one in changes if one.changes),
        )
    if len(comparison.methods) == 1:
        plan = wording.plan(chosen)
        return Opening(*plan._replace(facts=plan.facts or _figures(run, chosen.rows)), *context)
    winner = verdict(run, comparison)
    facts = _figures(run, chosen.rows, f", under {chosen.method}")[:2] + winner.facts
    return Opening(winner.headline, (), None, facts, *context, names_the_winner=True)


def objective_line(problem: Problem, chosen: Chosen) -> str:
    """What the objective is made of, from the mean of each part that the evaluator gave."""
    objective, stored = chosen.means["objective"], chosen.table("parts", every_instance=True)
    terms, remarks = list[str](), []
    if not stored.empty:
        means = stored.groupby(["meaning", "unit"], sort=False, as_index=False)["value"].sum()
        for meaning, unit, value in zip(
            means["meaning"], means["unit"], means["value"] / len(chosen.rows), strict=True
        ):
            size = abs(value) if terms else value
            amount = chosen.money(size) if unit == "money" else f"{number(size)} {unit}"
            share = f" ({value / objective:.0%} of it)" if terms and 0 < value <= objective else ""
            sign = "plus " if value > 0 else "less " if value < 0 else "and "
            terms.append(f"{sign if terms else ''}{amount}{share} {meaning}")
        if "points" in set(means["unit"]):
            remarks.append("Points are not money.")
    if not problem.has_true_zero:
        remarks.append("Its zero is arbitrary.")
    if len(chosen.run.manifest["cases"]) > 1:
        remarks.append(f"That is in the case {chosen.case}.")
    made_of = ", ".join(terms) or problem.wording.objective
    return " ".join([f"The objective of {chosen.method}, {number(objective)}, is {made_of}.", *remarks])


def _figures(run: Run, rows: pd.DataFrame, suffix: str = "") -> list[tuple[str, str]]:
    rows, facts = run.problem.wording.blanked(rows), []
    for figure in figures_of(run)[:-1]:
        mean = estimate(rows[figure.metric], scoring_error(run.problem, rows, figure.metric), rows["instance"])
        margin = "" if np.isnan(mean.margin) else f" ± {level_text(mean.margin, figure)}"
        label = label_of(figure, run.manifest.get("currency", ""))
        facts.append((level_text(mean.mean, figure) + margin, f"{label}: {figure.meaning}{suffix}"))
    return facts


def _what_changes(run: Run, found: list[WhatIf]) -> str:
    """The largest change in the first of the problem's figures."""
    figure = what_if_figures(run)[0]
    moved = [(place, one.changes[figure.metric]) for place, one in enumerate(found) if one.changes]
    clear = [(place, change) for place, change in moved if change.draws and change.mean and not change.p >= SIGNIFICANT]
    if not clear:
        return f"No case clearly changes {figure.label.lower()}."
    place, largest = max(clear, key=lambda one: abs(one[1].mean))
    base = next(one for one in reversed(found[:place]) if not one.changes)
    currency = run.manifest.get("currency", "") if figure.unit == "money" else ""
    amount = f"{change_text(largest, figure, found[place].levels[figure.metric])[1:]} {currency}".strip()
    verb = "raises" if largest.mean > 0 else "lowers"
    rank = ", the largest change" if len(moved) > 1 else ""
    names = [f"“{one.name}”" if "," in one.name else one.name for one in (base, found[place])]
    return f"Against {names[0]}, {names[1]} {verb} {figure.label.lower()} by {amount}{rank}."


def _how_to_read(run: Run, found: list[WhatIf]) -> list[str]:
    methods = list(dict.fromkeys(one.method for one in found))
    if len(run.manifest["cases"]) > MAX_WHAT_IFS and sum(not one.changes for one in found) > 1:
        rows = "Each setting's first level has its figures, and the others their changes from it, with all else equal"
    else:
        rows = f"{found[0].name} has its figures, and the other cases their changes from it"
    draws = max((change.draws for one in found for change in one.changes.values()), default=0)
    if draws > 1:
        paired = "" if run.manifest["study"].get("independent_draws") else "paired "
        basis = f"± is the 95% interval, {paired}over {draws:,} instances."
    else:
        basis = "± is the 95% interval over the simulated days." if run.problem.one_instance_is_enough else ""
    if len(methods) > sum(not one.changes for one in found):
        basis += " No method ran in every case, so a change may also be that of the method."
    meanings = " ".join(f"{figure.label}: {figure.meaning}." for figure in what_if_figures(run)[:-1])
    return [f"{rows}, under {' or '.join(methods)}. {basis}".strip(), meanings]
