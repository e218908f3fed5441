"""Reasons to doubt a run's answer that any problem may have. A problem's `Wording` adds others."""

from ridelab.common.errors import CAUTION, suggest
from ridelab.flows.runs.finished import Run
from ridelab.network.calibration.learnt import SWITCH_ON
from ridelab.network.records.reader import FEW_TRIPS
from ridelab.network.roadless.estimates import ASSUMED, FROM_RECORDS

MAX_OF_A_KIND, FEW_DAYS = 3, 10
ONE_INSTANCE = "There is only one instance, or trial, so no figure has an interval, and another may differ."
_NEEDS_NO_CALIBRATION = ("calibrated", "made up", "your own", FROM_RECORDS, ASSUMED)
"""Assumed times have a caution of their own."""


def cautions(run: Run, ranked: list[str]) -> list[str]:
    results, notes = run.results, run.manifest["notes"]
    found = _missed_targets(run, ranked)
    if run.failed:
        found.append("Some solves failed.")
    if at_limit := int((results["status"] == "time_limit").sum()):
        found.append(f"A time limit ended {at_limit:,} of the solves.")
    found += [note.removeprefix(CAUTION) for note in notes if note.startswith(CAUTION)][:MAX_OF_A_KIND]
    found += _about_the_data(run)
    figures = results.select_dtypes("number").columns
    for name in (name for name in run.manifest.get("columns", ()) if name not in figures):
        found.append(f"columns names {name!r}, which is no figure of the results. {suggest(name, figures)}")
    draws = results["instance"].nunique() * len({case["seed"] for case in run.manifest["cases"]})
    if draws == 1 and not run.problem.one_instance_is_enough:
        remedy = "Replay more dates." if run.replayed_dates() else "Raise instances.count."
        found.append(f"{ONE_INSTANCE} {remedy}")
    days = min(case["evaluation"].get("days") or FEW_DAYS for case in run.manifest["cases"])
    if run.problem.one_instance_is_enough and days < FEW_DAYS:
        found.append(f"With evaluation.days = {days}, the intervals mean little. Raise it.")
    return found


def _about_the_data(run: Run) -> list[str]:
    networks, found = run.manifest["networks"].values(), []
    used = [network["records"]["used"] for network in networks if network["records"]]
    if used and min(used) < FEW_TRIPS:
        found.append(f"Demand rests on only {min(used)} trips.")
    if measured := [note.removesuffix(SWITCH_ON).strip() for note in run.manifest["notes"] if note.endswith(SWITCH_ON)]:
        return [*found, " ".join([*measured[:MAX_OF_A_KIND], SWITCH_ON])]
    if plain := [network["times"] for network in networks if not network["times"].startswith(_NEEDS_NO_CALIBRATION)]:
        found.append(f"Travel times are not calibrated ({plain[0]}). Real trips often take twice as long.")
    return found


def _missed_targets(run: Run, ranked: list[str]) -> list[str]:
    """The best method's miss is given in full; other methods that miss are only named."""
    if "missed" not in run.results or not ranked:
        return []
    rows, cases, found = run.results.dropna(subset="missed"), run.results["case"].nunique(), []
    if len(best := rows[rows["method"] == ranked[0]]):
        where = f" in {best['case'].nunique()} of {cases} cases, as in {best['case'].iloc[0]}" if cases > 1 else ""
        missed = run.place_names(best["case"].iloc[0]).reworded(best["missed"].iloc[0])
        found.append(f"{ranked[0]} falls short{where}. {missed}")
    if others := [name for name in rows["method"].unique() if name != ranked[0]]:
        found.append(f"Plans of {' and '.join(others)} miss a target{' too' if found else ''}.")
    return found
