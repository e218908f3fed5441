"""The day, to be watched: what the report's maps with a time slider are given, for any run that has the table."""

import base64
import json
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.text import clock_time
from ridelab.flows.report.view import View
from ridelab.flows.report.watch_map import FIGURES, Ground, ground, half_discs, unit_area, zones_of
from ridelab.flows.runs.comparison import Comparison
from ridelab.flows.runs.gains import compared_sides
from ridelab.solve.wording import Chosen

TABLE = "by_hour_and_zone"
MOST_SIDES, MOST_ZONES, LONGEST_NAME = 6, 2500, 100
MOST_BYTES = 1_800_000


class Side(NamedTuple):
    name: str
    totals: Floats
    """Hour × figure, over all zones."""
    still: dict[str, str]
    """Each figure's SVG path in the hour that the page opens with."""


class Watch(NamedTuple):
    sides: list[Side]
    hours: list[str]
    first_hour: int
    ground: Ground
    packed: str
    """What watch.js reads: JSON, deflated, in base 64."""
    notes: list[str]


def of_run(view: View, comparison: Comparison) -> Watch | None:
    if f"{TABLE}.parquet" not in view.run.manifest["files"] or not view.ranked:
        return None
    candidates = _candidates(view, comparison)
    first, tables = candidates[0], dict[str, pd.DataFrame]()
    instance, zones = int(first.rows["instance"].iloc[0]), zones_of(view, first.case)
    for one in candidates:
        if len(tables) == MOST_SIDES:
            break
        table = view.run.table(TABLE, case=one.case, method=one.method, instance=instance)
        if len(table) and zones_of(view, one.case).equals(zones):
            name = f"{one.case}, {one.method}" if len(view.run.manifest["cases"]) > 1 else one.method
            tables[name] = table.assign(zone=table["zone"].astype(str))
    return _watch(view, first.case, tables, len(candidates)) if tables else None


def _candidates(view: View, comparison: Comparison) -> list[Chosen]:
    """The pairs that the run compares, with what-ifs first, and then every other method in every case."""
    pairs = sorted(compared_sides(view.run, comparison), key=lambda sides: sides.before.case == sides.after.case)
    compared = [(one.case, one.method) for sides in pairs for one in (sides.before, sides.after)]
    others = view.results[["case", "method"]].itertuples(index=False, name=None)
    return [Chosen(view.run, case, method) for case, method in dict.fromkeys([*compared, *others])]


def hours_in_order(hours: list[int]) -> list[int]:
    """From the end of the longest pause, so that a night runs through midnight."""
    hours = sorted(set(hours))
    start = int(np.argmax(np.diff(hours, prepend=hours[-1] - 24)))
    return hours[start:] + hours[:start]


def _watch(view: View, case: str, tables: dict[str, pd.DataFrame], sides_in_run: int) -> Watch:
    rows = pd.concat(tables.values())
    hours = hours_in_order(rows["hour"].tolist())
    activity = rows.groupby("zone")[FIGURES].sum().sum(axis=1).sort_values(ascending=False, kind="stable")
    zones = activity.index[:MOST_ZONES]
    cells = pd.MultiIndex.from_product([hours, zones])
    values = np.stack(
        [table.set_index(["hour", "zone"])[FIGURES].reindex(cells).fillna(0) for table in tables.values()]
    )
    values = values.reshape(len(tables), len(hours), len(zones), len(FIGURES)).round(1)
    totals = np.stack([table.groupby("hour")[FIGURES].sum().reindex(hours, fill_value=0) for table in tables.values()])
    drawn, names = ground(view, case, zones), view.run.place_names(case)
    area, first_hour = unit_area(values), int(np.argmax(totals[0, :, 3:].sum(axis=1)))
    shared = {
        "hours": [clock_time(hour) for hour in hours],
        "zones": [names[zone][:LONGEST_NAME] for zone in zones],
        "points": [None if np.isnan(point).any() else point.tolist() for point in drawn.points],
        "unitArea": area,
    }
    for count in range(len(tables), 0, -1):
        tenths = np.rint(10 * values[:count].swapaxes(2, 3)).astype(int)
        packed = _packed(shared | {"tenths": tenths.tolist(), "totals": totals[:count].tolist()})
        if len(packed) <= MOST_BYTES or count <= 2:
            break
    sides = [
        Side(name[:LONGEST_NAME], totals[side], half_discs(drawn.points, area * values[side, first_hour]))
        for side, name in enumerate(list(tables)[:count])
    ]
    notes = [drawn.note]
    if len(activity) > len(zones):
        notes.append(f"The map has the busiest {len(zones):,} of {len(activity):,} zones. The totals count all.")
    if count < sides_in_run:
        notes.append(f"This shows {count} of the run's {sides_in_run:,} days by case and method.")
    return Watch(sides, [clock_time(hour) for hour in hours], first_hour, drawn, packed, notes)


def _packed(data: dict[str, Any]) -> str:
    return base64.b64encode(zlib.compress(json.dumps(data, separators=(",", ":")).encode(), 4)).decode()
