"""Study files: read, overridden, expanded into cases, and checked before any work starts."""

import glob
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from ridelab.common.addresses import lacks_credentials, masked, with_texts_changed, without_credentials
from ridelab.common.errors import InputError, collect_notes, note, suggest
from ridelab.common.formats import read_manifest
from ridelab.common.settings import Settings
from ridelab.common.text import read_toml
from ridelab.flows.runs.finished import MANIFEST_FILE
from ridelab.flows.study.overrides import flatten, overridden, path_of
from ridelab.flows.study.own_code import importable_from, source_files
from ridelab.generation.instance import InstanceSettings
from ridelab.generation.streams import derive
from ridelab.network.mirror import mirroring
from ridelab.network.no_effect import NOTHING_TO_CALIBRATE
from ridelab.network.settings import NetworkSettings
from ridelab.solve.problem import Problem, Scoring
from ridelab.solve.registry import check_method, find_method, find_problem, options_for

BUILT_IN = {path.stem: path for path in sorted((Path(__file__).parent / "built_in").glob("*.toml"))}
MAX_CASES = 100_000
_VARIABLE = ("network", "instances", "evaluation", "options", "methods", "seed")


class StudyFile(Settings):
    """The top level of a study file."""

    problem: str
    """Which problem to study. `ridelab list` shows them."""
    name: str | None = Field(None, pattern=r"^\w[\w.-]{0,99}$")
    """The run's folder under `runs/`: letters, digits, dots and dashes. Default: the file's name."""
    description: str = ""
    """One line for the report."""
    currency: str = Field("", max_length=20)
    """What money is counted in, such as `EUR`. It labels the results, and converts nothing."""
    columns: list[str] = Field(default_factory=list)
    """Further columns of the results to show in the table of methods, such as `objective_weighted`."""
    seed: int = 1
    """The root of every random draw."""
    methods: list[str] | None = Field(None, min_length=1)
    """The methods to compare. Default: a few quick ones."""
    independent_draws: bool = False
    """Give each case its own draws. Otherwise all cases meet the same trips."""
    timeout: float | None = Field(None, gt=0, le=1e6)
    """Seconds after which one method on one instance is stopped, and counts as failed."""
    network: dict[str, Any] = Field(default_factory=dict)
    instances: dict[str, Any] = Field(default_factory=dict)
    evaluation: dict[str, Any] = Field(default_factory=dict)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    cases: list[dict[str, Any]] = Field(default_factory=list)

    @field_validator("name", mode="before")
    @classmethod
    def _as_text(cls, name: object) -> object:
        return str(name) if type(name) in (date, int) else name

    @field_validator("methods", mode="before")
    @classmethod
    def _split(cls, methods: object) -> object:
        return [name.strip() for name in methods.split(",")] if isinstance(methods, str) else methods


@dataclass(frozen=True)
class Case:
    """One combination of settings."""

    name: str
    seed: int
    network: NetworkSettings | None
    instances: InstanceSettings[Any]
    evaluation: Scoring
    options: dict[str, Settings]
    """Each method to run, with its options."""
    slow: frozenset[str]
    """The methods that get a task for each instance."""

    def setting(self, key: str) -> Any:
        """The value that a dotted key has here, or None where it does not apply."""
        value: Any = self
        for name in path_of(key):
            value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
        return value


@dataclass(frozen=True)
class Study:
    name: str
    source: str
    """The built-in name or the path that it was loaded from."""
    problem: Problem
    cases: list[Case]
    varied: list[str]
    """The keys that the sweep or the cases set."""
    document: dict[str, Any]
    """The file with the overrides applied."""
    overrides: dict[str, Any]
    top: StudyFile
    notes: list[str]
    folders: tuple[Path, ...]
    """Where its files and the user's own modules are looked for."""
    own_code: list[Path]
    """The source files of the user's own methods."""
    repeats: dict[str, Any] | None = None
    """The manifest of the run that this repeats."""
    remote: dict[str, str] = field(default_factory=dict)
    """The address of each remote file, by the path of its copy."""


def load_study(study: str | Path, overrides: Mapping[str, Any] | None = None, data: str | Path = "data") -> Study:
    """Read a built-in study, a TOML file, or a run's folder or `manifest.json` to repeat that run.

    `overrides` has dotted keys, and wins over the sweep and the cases. Remote tables are fetched into the workspace
    `data`.
    """
    is_built_in, path = str(study) in BUILT_IN, _find(str(study))
    manifest = _read_run(path) if path.suffix == ".json" else None
    document = manifest["study"] | {"name": manifest["name"]} if manifest else read_toml(path)
    home = map(Path, manifest["folders"]) if manifest else [] if is_built_in else [path.resolve().parent]
    folders, overrides = (*home, Path.cwd()), {key: _from_here(value) for key, value in (overrides or {}).items()}
    try:
        file = _sections(document)
        document = _with_overrides(document, overrides)
        top = StudyFile.parse(document)
        problem = find_problem(top.problem)
        with collect_notes() as notes, importable_from(folders), mirroring(Path(data, "downloads")) as mirror:
            if manifest:
                cases = [_case_again(case, overrides, problem, folders) for case in _with_addresses(manifest)]
                varied = manifest["varied"]
            else:
                cases, varied = _expand(document, file, top, problem, folders)
            own_code = source_files({name for case in cases for name in case.options if ":" in name}, folders)
    except InputError as error:
        raise InputError(f"{study if is_built_in else path.name}: {masked(str(error))}") from None
    name, remote = _name(top, path), {str(copy): address for address, copy in mirror.copies.items()}
    return Study(
        name, str(study), problem, cases, varied, document, overrides, top, notes, folders, own_code, manifest, remote
    )


def name_of_study(path: Path) -> str:
    """The study's name, read without checking the files that the study refers to."""
    return _name(StudyFile.parse(read_toml(path)), path)


def _name(top: StudyFile, path: Path) -> str:
    return top.name or re.sub(r"[^\w.-]+", "-", path.stem).strip(".-")[:100] or "study"


def _find(study: str) -> Path:
    is_file = os.path.isfile  # unlike Path's, it never raises
    if study in BUILT_IN:
        return BUILT_IN[study]
    for path in (Path(study), Path(study, MANIFEST_FILE)):
        if is_file(path):
            return path
    remedy = f"Did you mean '{study}.toml'?" if is_file(f"{study}.toml") else suggest(study, BUILT_IN)
    raise InputError(f"{study!r} is neither a file nor a built-in study. {remedy}")


def _read_run(path: Path) -> dict[str, Any]:
    manifest = read_manifest(path)
    if not {"id", "name", "study", "folders", "cases", "varied", "sources", "versions"} <= manifest.keys():
        raise InputError(f"{path} is not a run's manifest. Give the manifest.json of a folder under runs.")
    return manifest


def _with_addresses(manifest: dict[str, Any]) -> list[dict[str, Any]]:
    """A run's cases, with the address of each remote file in place of its copy."""
    addresses = manifest.get("remote", {})
    return list(with_texts_changed(manifest["cases"], lambda text: addresses.get(text, text)))


def _case_again(case: dict[str, Any], overrides: Mapping[str, Any], problem: Problem, folders: Sequence[Path]) -> Case:
    """From the settings as they were resolved, so that a default which has since changed does not apply."""
    sections = {key: case[key] or {} for key in ("network", "instances", "evaluation", "options")}
    document = {"problem": problem.name, "seed": case["seed"], "methods": list(case["options"]), **sections}
    return _case(case["name"], StudyFile.parse(overridden(document, overrides)), _sections(document), problem, folders)


def _sections(document: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of those that say what today is."""
    return {
        key: dict(document[key]) if isinstance(document.get(key), dict) else {}
        for key in ("network", "instances", "options")
    }


def _with_overrides(document: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    def without_overridden(table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {key: value for key, value in flatten(table).items() if key not in overrides or key == "name"}

    if "sweep" in document:
        document["sweep"] = without_overridden(document["sweep"])
    if isinstance(document.get("cases"), list):
        document["cases"] = [without_overridden(case) for case in document["cases"]]
    return overridden(document, overrides)


def _from_here(value: Any) -> Any:
    """A file named in an override is looked for in the working directory, before the study's folder."""
    if isinstance(value, Path):
        return str(value.resolve())
    looks_like_a_path = isinstance(value, str) and re.fullmatch(r"[^\0]{0,100}[./][^\0]{0,100}", value)
    is_here = looks_like_a_path and (os.path.exists(value) or glob.glob(value, recursive=True))  # noqa: PTH110, PTH207
    return str(Path(value).resolve()) if is_here else value


def _expand(
    document: dict[str, Any], file: dict[str, Any], top: StudyFile, problem: Problem, folders: Sequence[Path]
) -> tuple[list[Case], list[str]]:
    """The cases, and the keys that they set."""
    cases: dict[str, Case] = {}
    varied: dict[str, None] = {}
    for name, overrides in _designs(top):
        if name in cases:
            raise InputError(f"two cases are named {name!r}. Rename one, or remove the repeated level.")
        for key in overrides:
            if path_of(key)[0] not in _VARIABLE:
                raise InputError(f"{key} cannot be swept or set in a case. Use a key under {', '.join(_VARIABLE)}.")
        varied |= dict.fromkeys(key for key in overrides if key != "methods")
        fixed = {key: value for key, value in document.items() if key not in ("sweep", "cases")}
        try:
            cases[name] = _case(name, StudyFile.parse(overridden(fixed, overrides)), file, problem, folders)
        except InputError as error:
            is_its_own = overrides and str(error) != _fault_in(fixed, file, problem, folders)
            raise InputError(f"case {name!r}: {error}" if is_its_own else str(error)) from None
    return list(cases.values()), list(varied)


def _fault_in(document: dict[str, Any], file: dict[str, Any], problem: Problem, folders: Sequence[Path]) -> str | None:
    try:
        _case("base", StudyFile.parse(document), file, problem, folders)
    except InputError as error:
        return str(error)
    return None


def _designs(top: StudyFile) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and overrides of each case, at each combination of the sweep."""
    sweep = flatten(top.sweep)
    for key, levels in sweep.items():
        if not isinstance(levels, list) or not levels:
            raise InputError(f"sweep.{key} = {levels!r}: give a list of at least one level.")
    if math.prod(map(len, sweep.values())) * max(len(top.cases), 1) > MAX_CASES:
        raise InputError(f"the sweep makes over {MAX_CASES:,} cases, the limit. Use fewer levels.")
    for number, table in enumerate(top.cases or [{"name": ""}], start=1):
        overrides = flatten(table)
        name = str(overrides.pop("name", f"case {number}"))
        if both := overrides.keys() & sweep.keys():
            raise InputError(f"{min(both)} is both swept and set in case {name!r}. Keep one of the two.")
        for levels in itertools.product(*sweep.values()):
            swept = dict(zip(sweep, levels, strict=True))
            words = [name, *(f"{path_of(key)[-1]}={without_credentials(level)}" for key, level in swept.items())]
            yield ", ".join(filter(None, words)) or "base", overrides | swept


def _case(name: str, file: StudyFile, before: dict[str, Any], problem: Problem, folders: Sequence[Path]) -> Case:
    for key, value in flatten(dict(file)).items():
        if key.partition(".")[0] in _VARIABLE and lacks_credentials(value):
            raise InputError(f"{key} = {value!r}: credentials are never stored. Give the whole address with --set.")
    network = NetworkSettings.parse(file.network, section="network", folders=folders)
    values = problem.with_today(dict(file), before) if problem.with_today else file.instances
    instances = problem.settings.parse(values, section="instances", folders=folders)
    evaluation = problem.scoring.parse(file.evaluation, section="evaluation", folders=folders)
    methods = {name: find_method(problem, name) for name in file.methods or problem.default_methods}
    for unlisted in (name for name in file.options if name not in methods and ":" not in name):
        try:
            find_method(problem, unlisted)
        except InputError as error:
            raise InputError(f"options.{unlisted}: {error}") from None
    options = {}
    for method_name, method in methods.items():
        given = options_for(method_name, file.options)
        options[method_name] = method.options.parse(given, section=f"options.{method_name}", folders=folders)
        check_method(method_name, method, instances, options[method_name])
    seed = derive(file.seed, "case", name) if file.independent_draws else file.seed
    slow = frozenset(name for name, method in methods.items() if method.slow)
    has_roads = instances.needs_city or bool(file.network.keys() - {"calibrate"})
    if network.calibrate and not has_roads:
        note(NOTHING_TO_CALIBRATE)
    return Case(name, seed, network if has_roads else None, instances, evaluation, options, slow)
