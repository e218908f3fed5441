"""The shifts problem's runs, in words."""

import numpy as np
import pandas as pd

from ridelab.common.text import clock_time
from ridelab.solve.wording import Answer, Chosen, Wording

_BY_HOUR = {
    "starting": ("Start", "{:,.0f}"),
    "on_duty": ("On duty", "{:,.0f}"),
    "recorded_on_duty": ("Recorded", "{:,.0f}"),
    "requests": ("Requests", "{:,.0f}"),
    "on_time_share": ("On time", "{:.1%}"),
}
RULES = ("workload", "square-root")


def _plan(chosen: Chosen) -> Answer:
    hours, rules, means = chosen.table("by_hour").dropna(axis=1, how="all"), chosen.settings, chosen.means
    is_kept = "missed" not in chosen.rows or chosen.rows["missed"].isna().all()
    promise = (
        f"{100 * rules['service_target']:g}% of each hour's riders within {rules['wait_target_minutes']:g} minutes"
    )
    size = f"{means['shifts']:,.0f} shifts of {means['driver_hours']:,.0f} driver-hours in all"
    headline = f"{size} pick up {promise}." if is_kept else f"The promise to pick up {promise} is not kept."
    sentences = [] if is_kept else [f"The plan has {size}, and picks up {means['on_time_share']:.1%} of all in time."]
    if is_kept and (worst := means["least_on_time_share"]) < rules["service_target"]:
        sentences.append(f"The worst hour's {worst:.1%} is under the promise, but by no more than chance explains.")
    sentences += [
        f"It is the plan of {chosen.method}, for {means['requests']:,.0f} requests a day under {rules['dispatch']}, "
        f"with at most {means['peak_on_duty']:,.0f} drivers on duty. The roster is in shifts.parquet.",
        *_beside_others(chosen, hours),
        *_other_promises(chosen),
    ]
    table = {"From": hours["hour"].map(clock_time)}
    table |= {label: hours[name].map(form.format) for name, (label, form) in _BY_HOUR.items() if name in hours}
    table["95% interval"] = hours["on_time_low"].map("{:.1%} to ".format) + hours["on_time_high"].map("{:.1%}".format)
    if "held_out_share" in hours:
        table["Held out"] = hours["held_out_share"].map("{:.1%}".format)
    return Answer(headline, sentences, pd.DataFrame(table))


def _beside_others(chosen: Chosen, hours: pd.DataFrame) -> list[str]:
    rows, means, sentences = chosen.case_rows, chosen.means, []
    missing = set(rows.dropna(subset="missed")["method"]) if "missed" in rows else set()
    keeping = rows[rows["method"].isin(set(RULES) - missing)]
    if chosen.method not in {*RULES, *missing} and len(totals := keeping.groupby("method")["driver_hours"].mean()):
        change = means["driver_hours"] / totals.min() - 1
        side = "fewer" if change <= 0 else "more"
        sentences.append(f"That is {abs(change):.1%} {side} hours than the {totals.min():,.0f} of {totals.idxmin()}.")
    if "recorded_on_duty" in hours:
        sentences.append(f"The recorded drivers worked {hours['recorded_on_duty'].sum():,.0f} hours a day.")
    if means.get("held_out_dates", 0) > 0:
        sentences.append(
            f"On real dates that it never saw ({means['held_out_dates']:.0f}), {means['held_out_on_time_share']:.1%} "
            f"of riders were picked up in time, and {means['held_out_least_on_time_share']:.1%} in the worst hour."
        )
    return sentences


def _other_promises(chosen: Chosen) -> list[str]:
    sizes, rules = chosen.table("by_size"), chosen.settings
    if sizes.empty:
        return []
    sentences = []
    for row in sizes[sizes["size"].isin((0.9, 1.25))].itertuples():
        kept = f"{row.least_on_time_share:.0%} within {rules['wait_target_minutes']:g} minutes"
        if not np.isnan(row.minutes_kept):
            kept += f", or {100 * rules['service_target']:g}% within {row.minutes_kept:g}"
        sentences.append(f"With {row.driver_hours:,.0f} hours ({row.size - 1:+.0%}), every hour would keep {kept}.")
    return sentences


def _with_clock_times(roster: pd.DataFrame) -> pd.DataFrame:
    """They are not named `start` and `end`, so that a day still reads the table by its minutes."""
    start, end = roster["start_minute"] / 60, roster["end_minute"] / 60
    return roster.assign(clock_in=start.map(clock_time), clock_out=end.map(clock_time), hours=end - start)


WORDING = Wording(
    objective="the driver-hours on its roster",
    opening=lambda chosen: None if chosen.has_what_ifs else _plan(chosen),
    measure=("objective", "Driver-hours (fewer is better)"),
    plan=_plan,
    for_reading=_with_clock_times,
    charts="shifts",
    page="shifts.md",
)
