"""How much of a what-if's effect rests on the assumed response of riders and drivers."""

from typing import NamedTuple

import pandas as pd

from ridelab.flows.runs.estimates import Estimate, change, change_text, label_of
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import WhatIf, what_if_figures
from ridelab.solve.wording import Answer

STRENGTHS = {0: "No response", 1: "As assumed", 2: "Twice as strong"}
NO_CHANGE = 0.005
"""A change of less is shown as 0, and has no sign."""


class Effect(NamedTuple):
    """A what-if's change in the first of its figures."""

    what_if: WhatIf
    by_strength: dict[int, Estimate]
    is_unsettled: bool

    @property
    def turns(self) -> bool:
        means = [one.mean for one in self.by_strength.values()]
        return min(means) < -NO_CHANGE and max(means) > NO_CHANGE


def effects(run: Run, found: list[WhatIf]) -> list[Effect]:
    """For the what-ifs that were scored at every strength."""
    table, metric, kept = run.problem.wording.by_response(run), what_if_figures(run)[0].metric, []
    for one in () if table.empty else found:
        if one.base is not None:
            sides = {level: [_at(table, level, rows) for rows in (one.base, one.rows)] for level in STRENGTHS}
            changes = {level: change(run.problem, was, now, metric) for level, (was, now) in sides.items()}
            is_unsettled = any(rows["is_unsettled"].eq(True).any() for pair in sides.values() for rows in pair)
            if all(moved.draws for moved in changes.values()):
                kept.append(Effect(one, changes, is_unsettled))
    return kept


def _at(table: pd.DataFrame, strength: int, rows: pd.DataFrame) -> pd.DataFrame:
    """Those results at another strength, with the same index."""
    keys = pd.MultiIndex.from_frame(rows[["case", "method", "number"]])
    by_key = table[table["strength"] == strength].set_index(["case", "method", "instance"])
    return by_key.reindex(keys).set_axis(rows.index)


def response_section(run: Run, found: list[WhatIf]) -> Answer | None:
    if not (known := effects(run, found)):
        return None
    figure, has_several = what_if_figures(run)[0], len({one.what_if.method for one in known}) > 1
    names = [f"{one.what_if.name} under {one.what_if.method}" if has_several else one.what_if.name for one in known]
    table = pd.DataFrame(
        {"Case": name}
        | {
            STRENGTHS[level]: change_text(moved, figure, one.what_if.levels[figure.metric])
            for level, moved in one.by_strength.items()
        }
        for name, one in zip(names, known, strict=True)
    )
    sentences = ["No change turns its sign."]
    if turning := [name for name, one in zip(names, known, strict=True) if one.turns]:
        sentences = [f"The sign turns for {_quoted(turning)}: gain or loss depends on the assumed response."]
    if rough := [name for name, one in zip(names, known, strict=True) if one.is_unsettled]:
        sentences.append(f"The market did not settle at every strength for {_quoted(rough)}.")
    label = label_of(figure, run.manifest.get("currency", ""))
    return Answer(f"{label}: the change, by how strongly riders and drivers respond", sentences, table)


def _quoted(names: list[str]) -> str:
    return ", ".join(f"“{name}”" for name in names)
