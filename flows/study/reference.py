"""Descriptions of studies, methods, sources and settings, all taken from the code that defines them."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ridelab.common.settings import Settings
from ridelab.common.text import read_toml
from ridelab.flows.study.loading import BUILT_IN, StudyFile
from ridelab.network.catalog import CATALOG, TERMS
from ridelab.network.settings import DEMO_CITY, NetworkSettings
from ridelab.solve.problem import Method, Problem
from ridelab.solve.registry import PROBLEMS, find_method, find_problem

MADE_UP_TRIPS = "made-up-trips.csv"


def listed_methods(problem: Problem) -> dict[str, Method]:
    families = {f"{family}-k": make(1) for family, make in problem.families.items()}
    return families | dict(problem.methods) | {f"NAME+{name}": one for name, one in problem.additions.items()}


def catalog_tables() -> dict[str, pd.DataFrame]:
    studies = [(name, read_toml(path)["description"]) for name, path in BUILT_IN.items()]
    tables = {"Studies": pd.DataFrame(studies, columns=["Name", "What it is"])}
    for problem in map(find_problem, PROBLEMS):
        methods = [
            (f"{name[:-1]}1, {name[:-1]}5, ..." if name[:-2] in problem.families else name, method.summary)
            for name, method in listed_methods(problem).items()
        ]
        tables[f"Methods for {problem.name}"] = pd.DataFrame(methods, columns=["Name", "What it does"])
    sources = [(DEMO_CITY, "A made-up city that needs no download", "MIT licence.")]
    sources += [(name, entry.summary, TERMS) for name, entry in CATALOG.items()]
    return tables | {"Networks": pd.DataFrame(sources, columns=["Name", "What it is", "Terms"])}


def described_settings(model: type[Settings], problem: Problem | None = None) -> Iterator[tuple[str, str | None, str]]:
    """The key of each setting that is of use, its default as TOML if it has one, and what it means."""
    lacks_bound = problem is not None and model is problem.scoring and problem.bound is None
    left_out = (*model.not_offered, "bound") if lacks_bound else model.not_offered
    model.model_rebuild()
    for key, field in model.model_fields.items():
        if field.description and key not in left_out:
            has_none = field.is_required() or field.default is None or field.default_factory
            default = None if has_none else json.dumps(field.default)
            yield key, default, " ".join(field.description.split())


def study_template(problem: Problem) -> str:
    """A study that runs as it is, with every other setting as a comment."""
    top = {"problem": problem.name, "seed": 1, "methods": list(problem.default_methods)}
    network: dict[str, Any] = {"calibrate": True}
    if problem.settings.needs_city or problem.settings.starter_needs_records:
        network["source"] = DEMO_CITY
    if problem.settings.starter_needs_records:
        network["trips"] = MADE_UP_TRIPS
    sections: list[tuple[str, type[Settings], dict[str, Any]]] = [
        ("", StudyFile, top),
        ("network", NetworkSettings, network),
        ("instances", problem.settings, problem.settings.starter),
        ("evaluation", problem.scoring, {}),
    ]
    sections += [(f"options.{name}", find_method(problem, name).options, {}) for name in problem.default_methods]
    lines = [f"# {problem.summary}.", "# Settings that are commented out show their defaults.", ""]
    for title, model, chosen in sections:
        settings = list(described_settings(model, problem))
        if title and settings:
            lines.append(f"[{title}]")
        for key, default, meaning in settings:
            remark = problem.settings.starter_remarks.get(key, "") if model is problem.settings else ""
            lines += textwrap.wrap(f"{meaning} {remark}", 100, initial_indent="# ", subsequent_indent="# ")
            lines += [f"{key} = {json.dumps(chosen[key])}" if key in chosen else f"# {key} = {default or '...'}", ""]
    lines += ["# Run every combination of these levels.", "# [sweep]", '# "seed" = [1, 2]', ""]
    lines += ["# Or list named sets of overrides.", "# [[cases]]", '# name = "more"', '# "instances.count" = 10']
    return "\n".join(lines) + "\n"


def settings_page() -> str:
    """docs/settings.md."""

    def table(title: str, model: type[Settings], problem: Problem | None = None) -> list[str]:
        rows = [
            f"| `{key}` | {f'`{default}`' if default else ''} | {text} |"
            for key, default, text in described_settings(model, problem)
        ]
        return [title, "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""] if rows else []

    lines = [
        "# Settings",
        "",
        "Every key of a [study file](studies.md). `make docs` writes this page from the code.",
        "",
    ]
    lines += table("## The top level", StudyFile) + table("## `[network]`", NetworkSettings)
    for problem in map(find_problem, PROBLEMS):
        lines += [f"## {problem.name.capitalize()}", ""]
        lines += table("### `[instances]`", problem.settings) + table("### `[evaluation]`", problem.scoring, problem)
        users = defaultdict(list)
        for name, method in listed_methods(problem).items():
            users[method.options].append(f"`[options.{name}]`")
        for model, names in users.items():
            lines += table(f"### {', '.join(names)}", model)
    return "\n".join(lines)
