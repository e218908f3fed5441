"""What the settings that a study varies change: under one method, instance by instance, with all else equal."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ridelab.flows.runs.estimates import OBJECTIVE, Estimate, change, change_text, label_of, level_text
from ridelab.flows.runs.finished import Run
from ridelab.solve.problem import Headline

MAX_WHAT_IFS = 24


class WhatIf(NamedTuple):
    name: str
    method: str
    levels: dict[str, float]
    """The mean of each figure."""
    changes: dict[str, Estimate]
    """Empty for a base case, which others are compared with."""
    rows: pd.DataFrame
    """Its results, indexed so as to pair with its base's. `number` is each one's instance."""
    base: pd.DataFrame | None


def varied_keys(run: Run) -> list[str]:
    """The settings that differ between cases. Seeds and lists of methods do not count."""
    keys = [key for key in run.manifest.get("varied", ()) if key != "seed" and key in run.results]
    return [key for key in keys if run.results[key].nunique(dropna=False) > 1]


def method_of(key: str, run: Run) -> str | None:
    """The method whose option the key is."""
    return next(
        (name for name in run.results["method"].unique() if key.replace('"', "").startswith(f"options.{name}.")), None
    )


def figures_of(run: Run) -> list[Headline]:
    return [figure for figure in (*run.problem.outcomes, OBJECTIVE) if figure.metric in run.results]


def what_if_figures(run: Run) -> list[Headline]:
    """As `figures_of`, unless the problem has more to show for a change."""
    figures = run.problem.wording.what_if_figures(run) or run.problem.outcomes
    return [figure for figure in (*figures, OBJECTIVE) if figure.metric in run.results]


def shown_figures(run: Run) -> list[Headline]:
    """Those of a what-if's table and charts. The objective is among them only where a method is being tuned."""
    *plain, objective = what_if_figures(run)
    return plain if plain and not any(method_of(key, run) for key in varied_keys(run)) else [*plain, objective]


def with_all_else_equal(run: Run, rows: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows of the cases that differ in this key alone, with `_others` to say which belong together.

    Only the groups with the fullest set of levels are kept, so that each level's mean covers the same cases.
    """
    others = [other for other in run.manifest["varied"] if other != key and other in rows]
    rows = rows.assign(_others=rows.groupby(others, dropna=False, sort=False).ngroup() if others else 0)
    levels = rows.groupby("_others")[key].agg(lambda values: frozenset(map(str, values)))
    fullest: frozenset[str] = max(levels, key=len, default=frozenset())
    return rows[rows["_others"].isin(levels.index[levels == fullest]) & (len(fullest) > 1)]


def what_ifs(run: Run, ranked: list[str]) -> list[WhatIf]:
    """Each case against the first; or, for a large sweep, each level of a setting against its first."""
    keys, solved = varied_keys(run), run.results.dropna(subset="objective")
    if not keys or solved["case"].nunique() < 2:
        return []
    solved = run.problem.wording.blanked(solved).assign(number=solved["instance"])
    ranked = list(dict.fromkeys([*ranked, *solved["method"]]))
    groups = _settings_groups(solved, keys)
    if len(groups) > MAX_WHAT_IFS:
        return [one for key in keys for one in _by_level(run, solved, key, method_of(key, run) or ranked[0])]
    swept = list(dict.fromkeys(method for key in keys if (method := method_of(key, run))))
    shared = [method for method in ranked if all(method in set(rows["method"]) for _, rows in groups)]
    return [
        one
        for method in swept or [*shared, *ranked][:1]
        for one in _by_case(run, groups, [method, *ranked], bool(swept))
    ]


def _settings_groups(solved: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """Cases that differ only in their seed or their methods are one what-if, with all their instances."""
    groups = [rows for _, rows in solved.groupby(keys, dropna=False, sort=False)]
    if "seed" not in solved:
        return [(rows["case"].iloc[0], rows) for rows in groups]
    is_crossed = len({frozenset(rows["seed"]) for rows in groups}) == 1
    return [
        (
            re.sub(r"(^seed=\d+, |, seed=\d+)", "", rows["case"].iloc[0]),
            rows.assign(instance=rows["seed"].astype(str) + " " + rows["instance"].astype(str)) if is_crossed else rows,
        )
        for rows in groups
    ]


def _by_case(run: Run, groups: list[tuple[str, pd.DataFrame]], ranked: list[str], is_swept: bool) -> Iterator[WhatIf]:
    """A case that lacks the first of the methods is shown under the next that it has."""
    first = None
    for name, rows in groups:
        method = next(method for method in ranked if method in set(rows["method"]))
        if method == ranked[0] or not is_swept:
            results = rows[rows["method"] == method].drop_duplicates("instance").set_index("instance")
            yield _what_if(run, name, first, results)
            first = results if first is None else first


def _by_level(run: Run, solved: pd.DataFrame, key: str, method: str) -> Iterator[WhatIf]:
    rows, first = with_all_else_equal(run, solved[solved["method"] == method], key), None
    for level, results in list(rows.groupby(key, sort=False, dropna=False))[:MAX_WHAT_IFS]:
        results = results.drop_duplicates(["_others", "instance"]).set_index(["_others", "instance"])
        yield _what_if(run, f"{key.rpartition('.')[2]}={level}", first, results)
        first = results if first is None else first


def _what_if(run: Run, name: str, first: pd.DataFrame | None, results: pd.DataFrame) -> WhatIf:
    metrics = [figure.metric for figure in what_if_figures(run)]
    changes = {} if first is None else {metric: change(run.problem, first, results, metric) for metric in metrics}
    return WhatIf(name, results["method"].iloc[0], results[metrics].mean().to_dict(), changes, results, first)


def what_if_table(run: Run, found: list[WhatIf]) -> pd.DataFrame:
    """A base case shows its figures, and the other cases their changes from it."""
    currency, has_several = run.manifest.get("currency", ""), len({one.method for one in found}) > 1
    return pd.DataFrame(
        {"Case": one.name}
        | ({"Method": one.method} if has_several else {})
        | {
            label_of(figure, currency): change_text(one.changes[figure.metric], figure, one.levels[figure.metric])
            if one.changes
            else level_text(one.levels[figure.metric], figure)
            for figure in shown_figures(run)
        }
        for one in found
    )
