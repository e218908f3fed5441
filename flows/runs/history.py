"""A study's runs, and what differs between two of them."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ridelab.common.errors import InputError
from ridelab.common.formats import NewerFormatError
from ridelab.flows.runs.contrasts import Side, differing_lines, no_response
from ridelab.flows.runs.estimates import change, change_text, label_of, level_text, unpaired_change
from ridelab.flows.runs.finished import HISTORY, MANIFEST_FILE, Run, earlier_runs
from ridelab.flows.runs.what_ifs import figures_of, what_if_figures

MAX_GROUPS, MAX_NAMED = 12, 20
_SECTIONS = ("seed", "network", "instances", "evaluation", "options")
_DERIVED = ("own_rates", "hours_from_records", "instances.today", "slower_than_today", "today_options", "todays_rates")


def runs_up_to(run: Run) -> list[Run]:
    """The runs of its study, oldest first, ending with this one. Any whose manifest is damaged is left out."""
    folder = run.folder
    home = (
        folder.parents[1] if folder.parent.name == HISTORY else folder.parent if folder.name.startswith(".") else folder
    )
    found = {}
    for other in map(Run, [*earlier_runs(home), home]):
        try:
            if other.manifest["id"] != run.manifest["id"] and other.manifest["time"] <= run.manifest["time"]:
                found[other.manifest["id"]] = other
        except NewerFormatError:
            raise
        except (InputError, KeyError):
            continue
    if folder.parent.name == HISTORY:
        found = {name: other for name, other in found.items() if other.folder != home}
    return [
        *sorted(found.values(), key=lambda one: (one.manifest["time"], (one.folder / MANIFEST_FILE).stat().st_mtime)),
        run,
    ]


def history_table(runs: list[Run], case: str, method: str) -> pd.DataFrame:
    """Each run's mean figures for that case and method; NaN where it has none."""
    metrics, rows = [figure.metric for figure in figures_of(runs[-1])], []
    for run in runs:
        means = {}
        with suppress(InputError):
            if run.manifest["problem"] == runs[-1].manifest["problem"]:
                means = run.table("results", case=case, method=method).mean(numeric_only=True).to_dict()
        rows.append({"run": run.manifest["id"], "time": pd.Timestamp(run.manifest["time"])} | means)
    return pd.DataFrame(rows).reindex(columns=["run", "time", *metrics])


class Difference(NamedTuple):
    kind: str
    """`Input`, `Setting` or `Version`."""
    name: str
    words: str


def differences(before: Run, after: Run) -> list[Difference]:
    old, new = before.manifest, after.manifest
    versions = [
        Difference("Version", name, f"{was} → {new['versions'][name]}")
        for name, was in old["versions"].items()
        if new["versions"].get(name, was) != was
    ]
    dates = [before.replayed_dates(), after.replayed_dates()]
    if dates[0] != dates[1]:
        spans = (
            f"{days[0]} to {days[-1]} ({len(days)})" if len(days) > 1 else "".join(days) or "none" for days in dates
        )
        versions.insert(0, Difference("Input", "dates replayed", " → ".join(spans)))
    return list(dict.fromkeys([*_inputs(old, new), *_settings(old, new), *versions]))


def _inputs(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    """A file that only moved is no difference."""
    for path, digest in new["sources"].items():
        if digest not in old["sources"].values():
            yield Difference("Input", Path(path).name, "has other content" if path in old["sources"] else "is new")
    for path, digest in old["sources"].items():
        if path not in new["sources"] and digest not in new["sources"].values():
            yield Difference("Input", Path(path).name, "is no longer used")
    for was, now in zip(old["networks"].values(), new["networks"].values(), strict=False):
        if was["records"] and now["records"] and was["records"]["used"] != now["records"]["used"]:
            yield Difference("Input", "trip records used", f"{was['records']['used']:,} → {now['records']['used']:,}")


def _settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    """Settings are compared as they were resolved, so that a changed default shows too."""
    was, now = ({case["name"]: case for case in manifest["cases"]} for manifest in (old, new))
    for name in [*was, *now]:
        if (name in was) != (name in now):
            yield Difference("Setting", f"case {name}", "is new" if name in now else "is gone")
    for first, second in _case_pairs(list(was), list(now)):
        methods = [", ".join(case["options"]) for case in (was[first], now[second])]
        if set(was[first]["options"]) != set(now[second]["options"]):
            yield Difference("Setting", "methods", " → ".join(methods))
        earlier, later = (dict(_flat({key: case[key] for key in _SECTIONS})) for case in (was[first], now[second]))
        for key, value in later.items():
            is_moved = old["sources"].get(str(earlier.get(key)), 0) == new["sources"].get(str(value), 1)
            if earlier.get(key, value) != value and not is_moved and not key.endswith(_DERIVED):
                yield Difference(
                    "Setting", key, " → ".join("unset" if one is None else str(one) for one in (earlier[key], value))
                )


def _case_pairs(before: list[str], after: list[str]) -> list[tuple[str, str]]:
    """Cases are paired by name. If the runs share no name, their first cases are paired."""
    return [(name, name) for name in after if name in before] or [(before[0], after[0])]


def _flat(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict) and (not prefix or prefix == "options."):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _by_case_and_method(run: Run) -> dict[Any, pd.DataFrame]:
    solved = run.problem.wording.blanked(run.results.dropna(subset="objective"))
    return dict(list(solved.groupby(["case", "method"], sort=False)))


def unlike_lines(before: Run, after: Run) -> list[str]:
    """Where the two runs' drivers, requests or fares differ, after any caution that no one responds to that."""
    old, new, pairs = _by_case_and_method(before), _by_case_and_method(after), []
    for first, second in _case_pairs(*(list(run.results["case"].unique()) for run in (before, after))):
        for method in [method for case, method in new if case == second and (first, method) in old][:1]:
            name = f"Not the same in {second}" if len(after.manifest["cases"]) > 1 else "Not the same"
            pairs.append((name, Side(before, old[first, method]), Side(after, new[second, method])))
    return [*no_response(pair[1:] for pair in pairs), *differing_lines(pairs)]


def changes_table(before: Run, after: Run) -> tuple[pd.DataFrame, int]:
    """Each figure's change for the first cases and methods that both runs have, and how many more there are."""
    if before.manifest["problem"] != after.manifest["problem"]:
        raise InputError(
            f"One run is of {before.manifest['problem']} and the other of {after.manifest['problem']}. "
            "Compare like with like."
        )
    old, new = (_by_case_and_method(run) for run in (before, after))
    cases = {
        second: first for first, second in _case_pairs(*(list(run.results["case"].unique()) for run in (before, after)))
    }
    shared, rows = [(case, method) for case, method in new if (cases.get(case), method) in old], []
    for case, method in shared[:MAX_GROUPS]:
        was, now = old[cases[case], method].set_index("instance"), new[case, method].set_index("instance")
        if is_paired := before.replayed_dates(cases[case]) == after.replayed_dates(case):
            was, now = was.align(now, join="inner", axis=0)
        for figure in (one for one in what_if_figures(after) if one.metric in was):
            levels = {
                name: level_text(side[figure.metric].mean(), figure) for name, side in (("Before", was), ("After", now))
            }
            moved = change_text(
                (change if is_paired else unpaired_change)(after.problem, was, now, figure.metric), figure
            )
            label = label_of(figure, after.manifest.get("currency", ""))
            rows.append({"Case": case, "Method": method, "Figure": label, "n": len(now)} | levels | {"Change": moved})
    table = pd.DataFrame(rows)
    return table.drop(columns=["Case"] if len(cases) == 1 and rows else []), max(len(shared) - MAX_GROUPS, 0)


def difference_lines(before: Run, after: Run) -> list[str]:
    found = differences(before, after)
    lines = [f"{one.kind}: {one.name} {one.words}" for one in found[:MAX_NAMED]]
    if len(found) > MAX_NAMED:
        lines.append(f"And {len(found) - MAX_NAMED:,} more.")
    return lines or ["No input, setting or version differs."]
