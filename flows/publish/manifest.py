"""A run's manifest: enough to tell what was run, on what, and to run it again."""

import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ridelab.common.addresses import without_credentials
from ridelab.common.formats import FORMAT_VERSION, read_manifest
from ridelab.flows.plan.needs import Plan
from ridelab.flows.store.keys import files_in, input_digest
from ridelab.flows.study.loading import Case

LIBRARIES = ("ridelab", "numpy", "scipy", "pandas", "pyarrow", "numba", "pulp", "highspy", "osmnx", "prefect")


def networks_of(plan: Plan) -> dict[str, dict[str, Any]]:
    """What each network entry says of its source."""
    entries = dict.fromkeys(job.entry for job in plan.network_of.values())
    return {entry: read_manifest(plan.store.root / entry / "network.json") for entry in entries}


def _described(plan: Plan) -> list[dict[str, Any]]:
    instances = [plan.described(job.entry) for jobs in plan.instances.values() for job in jobs]
    return [*networks_of(plan).values(), *instances]


def notes_of(plan: Plan) -> list[str]:
    """What was assumed in ingesting and generating, each once."""
    return list(dict.fromkeys(note for one in _described(plan) for note in one.get("notes", ())))


def tables_of(plan: Plan) -> list[dict[str, Any]]:
    """What was read of the user's tables, each once."""
    return list({repr(table): table for one in _described(plan) for table in one.get("tables", ())}.values())


def sources_of(plan: Plan) -> dict[Path, str]:
    """The SHA-256 of every file that the study reads."""
    paths = [path for job in plan.network_of.values() for path in job.source.files.values()]
    paths += plan.study.own_code
    for case in plan.study.cases:
        for settings in (case.network, case.instances, case.evaluation, *case.options.values()):
            paths += files_in(settings)
    return {path: input_digest(path) for path in dict.fromkeys(paths)}


def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


def changes_since(plan: Plan) -> Iterator[str]:
    """For a run repeated from a manifest: the sources and libraries that are no longer what they were."""
    if earlier := plan.study.repeats:
        known = set(earlier["sources"].values())
        for path, digest in sources_of(plan).items():
            if digest not in known:
                yield f"{path} has changed since run {earlier['id']}, so results may differ from that run's."
        if others := [f"{name} {was}" for name, was in earlier["versions"].items() if _versions().get(name) != was]:
            yield f"Run {earlier['id']} used other versions: {', '.join(others)}."


def describe_run(plan: Plan, packs: list[str]) -> dict[str, Any]:
    study = plan.study
    described = {
        "format": FORMAT_VERSION,
        "name": study.name,
        "problem": study.problem.name,
        "description": study.top.description,
        "currency": study.top.currency,
        "columns": study.top.columns,
        "seed": study.top.seed,
        "timeout": study.top.timeout,
        "study": study.document,
        "overrides": study.overrides,
        "folders": list(map(str, study.folders)),
        "varied": study.varied,
        "cases": [_describe_case(plan, case) for case in study.cases],
        "networks": networks_of(plan),
        "sources": {str(path): digest for path, digest in sources_of(plan).items()},
        "remote": study.remote,
        "notes": [*study.notes, *changes_since(plan), *notes_of(plan)],
        "tables": tables_of(plan),
        "packs": packs,
        "failures": sorted(set(plan.failures.values())),
        "versions": _versions(),
    }
    return dict(without_credentials(described))


def _describe_case(plan: Plan, case: Case) -> dict[str, Any]:
    return {
        "name": case.name,
        "seed": case.seed,
        "network": case.network and case.network.model_dump(mode="json"),
        "instances": case.instances.model_dump(mode="json"),
        "facts": case.instances.facts(),
        "evaluation": case.evaluation.model_dump(mode="json"),
        "options": {name: options.model_dump(mode="json") for name, options in case.options.items()},
        "network_entry": plan.network_of[case.name].entry if case.network else None,
        "instances_entry": plan.instances[case.name][0].entry.rpartition("/")[0],
    }
