"""What the terminal and the report open with: the answer to the question that the study asked, after any cautions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.text import number
from ridelab.flows.runs.cautions import ONE_INSTANCE, cautions
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.contrasts import differing_lines, no_response_in, sides_of
from ridelab.flows.runs.estimates import change_text, estimate, label_of, level_text, scoring_error, with_unit
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.gains import gain_lines
from ridelab.flows.runs.responses import response_section
from ridelab.flows.runs.summary import hidden_lines
from ridelab.flows.runs.verdict import SIGNIFICANT, lead_in, verdict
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
    def compares_cases(self) -> bool:
        return self.table is not None and self.table.columns[0] == "Case"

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
        return Opening(*Answer(verdict(run, comparison)), general)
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
        return Opening(*answer._replace(facts=answer.facts or _figures(run, chosen.rows)), *context)
    if chosen.has_what_ifs:
        return Opening(
            *_what_changes(run, changes),
            *context,
            response=response_section(run, changes),
            differing=differing_lines((one.name, *sides_of(run, one)) for one in changes if one.changes),
        )
    if len(comparison.methods) == 1:
        plan = wording.plan(chosen)
        return Opening(*plan._replace(facts=plan.facts or _figures(run, chosen.rows)), *context)
    return Opening(verdict(run, comparison), (), None, _against_the_second(run, comparison), *context)


def objective_line(problem: Problem, chosen: Chosen) -> str:
    """What the objective is made of, from the mean of each part that the evaluator gave."""
    objective, stored = chosen.means["objective"], chosen.table("parts", every_instance=True)
    terms, remarks = list[str](), []
    if not stored.empty:
        means = stored.groupby(["meaning", "unit"], sort=False, as_index=False)["value"].sum()
        means = means[means["value"] != 0]
        for meaning, unit, value in zip(
            means["meaning"], means["unit"], means["value"] / len(chosen.rows), strict=True
        ):
            size = abs(value) if terms else value
            amount = chosen.money(size) if unit == "money" else f"{number(size)} {unit}"
            share = f" ({value / objective:.0%} of it)" if terms and 0 < value <= objective else ""
            sign = "plus " if value > 0 else "less "
            terms.append(f"{sign if terms else ''}{amount}{share} {meaning}")
        if "points" in set(means["unit"]):
            remarks.append("Points are not money.")
    if not problem.has_true_zero:
        remarks.append("Its zero is arbitrary.")
    if len(chosen.run.manifest["cases"]) > 1:
        remarks.append(f"That is in the case “{chosen.case}”.")
    made_of = ", ".join(terms) or problem.wording.objective
    total = "" if len(terms) == 1 else f", {number(objective)},"
    return " ".join([f"The objective of {chosen.method}{total} is {made_of}.", *remarks])


def _figures(run: Run, rows: pd.DataFrame) -> list[tuple[str, str]]:
    rows, facts = run.problem.wording.blanked(rows), []
    for figure in figures_of(run)[:-1]:
        mean = estimate(rows[figure.metric], scoring_error(run.problem, rows, figure.metric), rows["instance"])
        margin = "" if np.isnan(mean.margin) else f" ± {level_text(mean.margin, figure)}"
        amount = with_unit(level_text(mean.mean, figure) + margin, figure, run.manifest.get("currency", ""))
        facts.append((amount, f"{figure.label}: {figure.meaning}"))
    return facts


def _against_the_second(run: Run, comparison: Comparison) -> list[tuple[str, str]]:
    (best, second), facts = comparison.methods[:2], []
    rows = run.problem.wording.blanked(comparison.rows[comparison.rows["method"] == best])
    for figure in figures_of(run)[:-1]:
        level, lead = rows[figure.metric].mean(), lead_in(run, comparison, figure.metric)
        amount = with_unit(level_text(level, figure), figure, run.manifest.get("currency", ""))
        against = f"; {change_text(lead, figure, level)} against {second}" if lead.draws else ""
        facts.append((amount, f"{figure.label} under {best}: {figure.meaning}{against}"))
    return facts


def _what_changes(run: Run, found: list[WhatIf]) -> Answer:
    """The largest change in the first of the problem's figures, and what goes with it for riders and drivers."""
    figure, currency = what_if_figures(run)[0], run.manifest.get("currency", "")
    answer = Answer(
        f"No case clearly changes {figure.label.lower()}.", _how_to_read(run, found), what_if_table(run, found)
    )
    moved = [(place, one.changes[figure.metric]) for place, one in enumerate(found) if one.changes]
    clear = [(place, change) for place, change in moved if change.draws and change.mean and not change.p >= SIGNIFICANT]
    if not clear:
        return answer
    place, largest = max(clear, key=lambda one: abs(one[1].mean))
    base, changed = next(one for one in reversed(found[:place]) if not one.changes), found[place]
    amount = with_unit(change_text(largest, figure, changed.levels[figure.metric])[1:], figure, currency)
    verb = "raises" if largest.mean > 0 else "lowers"
    rank = ", the largest change" if len(moved) > 1 else ""
    facts = []
    for shown in figures_of(run)[:-1]:
        was, now = (level_text(one.rows[shown.metric].mean(), shown) for one in (base, changed))
        facts.append((f"{was} → {now}", f"{label_of(shown, currency)}: {shown.meaning}"))
    headline = f"The case “{changed.name}” {verb} {figure.label.lower()} by {amount} against “{base.name}”{rank}."
    return answer._replace(headline=headline, facts=facts)


def _how_to_read(run: Run, found: list[WhatIf]) -> list[str]:
    methods = list(dict.fromkeys(one.method for one in found))
    if len(run.manifest["cases"]) > MAX_WHAT_IFS and sum(not one.changes for one in found) > 1:
        rows = "Each setting's first level has its figures, and the others their changes from it, with all else equal"
    else:
        rows = f"“{found[0].name}” has its figures, and the other cases their changes from it"
    draws = max((change.draws for one in found for change in one.changes.values()), default=0)
    if draws > 1:
        paired = "" if run.manifest["study"].get("independent_draws") else "paired "
        basis = f"± is the 95% interval, {paired}over {draws:,} trials."
    else:
        basis = "± is the 95% interval over the simulated days." if run.problem.one_instance_is_enough else ""
    if len(methods) > sum(not one.changes for one in found):
        basis += " No method ran in every case, so a change may also be that of the method."
    meanings = " ".join(f"{figure.label}: {figure.meaning}." for figure in what_if_figures(run)[:-1])
    return [f"{rows}, under {' or '.join(methods)}. {basis}".strip(), meanings]
