"""The pairs of methods or cases between which a run says who gains and who loses."""

from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import MAX_WHAT_IFS, what_ifs
from ridelab.solve.wording import Chosen, Sides


def compared_sides(run: Run, comparison: Comparison) -> list[Sides]:
    """The best other method against the problem's yardstick, and then each what-if of one case against its base."""
    if not comparison.methods or (yardstick := run.problem.wording.yardstick) is None:
        return []
    solved, method, found = comparison.rows.dropna(subset="objective"), comparison.methods[0], []
    best = Chosen(run, solved.loc[solved["method"] == method, "case"].iloc[0], method)
    base, in_its_case = yardstick(best), set(solved.loc[solved["case"] == best.case, "method"])
    if rival := next((name for name in comparison.methods if name != base and name in in_its_case), None):
        in_case = f", in the case {best.case}" if len(run.manifest["cases"]) > 1 else ""
        found.append(Sides(Chosen(run, best.case, base), Chosen(run, best.case, rival), (base, rival), in_case))
    for one in what_ifs(run, comparison.methods):
        if one.base is not None and one.base["case"].nunique() == one.rows["case"].nunique() == 1:
            before, after = (Chosen(run, *rows[["case", "method"]].iloc[0]) for rows in (one.base, one.rows))
            found.append(Sides(before, after, (before.case, after.case), f", under {after.method}"))
    return [sides for sides in found if sides.instances][:MAX_WHAT_IFS]


def gain_lines(run: Run, comparison: Comparison) -> list[tuple[str, list[str]]]:
    """Each pair that there is something to say of: its title, and the sentences."""
    said = ((sides.title, run.problem.wording.gains(sides)) for sides in compared_sides(run, comparison))
    return [(title, lines) for title, lines in said if lines]
