"""What each command does, given its arguments."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from ridelab.common.addresses import is_address
from ridelab.common.errors import InputError, collect_notes, note
from ridelab.common.tables import find_table
from ridelab.flows.api import generate_with_credits, run_study
from ridelab.flows.cli.console import (
    print_notes,
    print_results,
    print_run,
    print_table,
    print_tables_read,
    progress_bars,
    terminal,
)
from ridelab.flows.cli.fitted import print_model
from ridelab.flows.cli.output import check_out, writing
from ridelab.flows.plan.jobs import explain, solve_and_score
from ridelab.flows.publish.benchmark_set import scoring_in, write_set
from ridelab.flows.publish.prune import survey_store
from ridelab.flows.publish.tables import results_table
from ridelab.flows.runs.finished import earlier_runs, run_folder
from ridelab.flows.runs.summary import MAX_CASES_SHOWN, network_line
from ridelab.flows.schedule import serve
from ridelab.flows.store.packs import Outcome
from ridelab.flows.study import reference
from ridelab.flows.study.loading import load_study
from ridelab.flows.study.overrides import overridden, parse_assignments
from ridelab.flows.study.own_code import importable_from
from ridelab.generation.acceptance.fitting import fit_acceptance, is_a_model, load_model
from ridelab.generation.instance import to_arrow
from ridelab.network.matrices.omx import write_omx
from ridelab.network.mirror import mirroring
from ridelab.network.regions import build_region
from ridelab.network.settings import NetworkSettings
from ridelab.network.sources import locate
from ridelab.network.storage import describe_region, write_region
from ridelab.solve import api, read_instance
from ridelab.solve.problem import Problem
from ridelab.solve.registry import check_method, find_method, find_problem


def run(study: str, data: Path, sets: list[str], workers: int | None, dask: str | None) -> None:
    checked = load_study(study, parse_assignments(sets), data)
    earlier = earlier_runs(run_folder(data, checked.name))
    with progress_bars() as monitor:
        finished = run_study(checked, data, workers=workers, dask=dask, monitor=monitor)
    print_run(finished)
    for moved in earlier_runs(finished.folder) - earlier:
        terminal().print(f"The run before this one is now in {moved}")
    sys.exit(int(finished.failed))


def schedule(
    study: str,
    cron: str,
    timezone: str,
    data: Path,
    sets: list[str],
    workers: int | None,
    dask: str | None,
    keep: int | None,
) -> None:
    name = load_study(study, parse_assignments(sets), data).name
    parameters = {"name": name, "study": study, "folder": str(Path.cwd()), "data": str(data.resolve())}

    def say_so(url: str) -> None:
        terminal().print(f"Serving {name} at '{cron}' ({timezone}), with Prefect at {url}. Ctrl-C stops it.")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(cron, timezone, parameters | {"sets": sets, "workers": workers, "dask": dask, "keep": keep}, say_so)


def store(data: Path, prune: bool) -> None:
    entries = survey_store(data, prune=prune)
    unused, rows = entries[entries["unused"]], []
    for stage in dict.fromkeys(("networks", "instances", "results", *entries["stage"])):
        sizes = [part.loc[part["stage"] == stage, "bytes"] for part in (entries, unused)]
        rows.append([stage, *(figure for size in sizes for figure in (f"{len(size):,}", f"{size.sum() / 1e6:,.1f}"))])
    print_table(pd.DataFrame(rows, columns=["Stage", "Entries", "MB", "Unused", "Unused MB"]))
    what = f"{len(unused):,} entries ({unused['bytes'].sum() / 1e6:,.1f} MB) that no run refers to"
    terminal().print(f"Removed {what}." if prune else f"--prune would remove {what}.")


def generate(
    study: str, data: Path, sets: list[str], workers: int | None, dask: str | None, out: Path | None, form: str | None
) -> None:
    checked = load_study(study, parse_assignments(sets), data)
    if form not in (None, "csv", "parquet") or (form and not out):
        raise InputError("--format is csv or parquet, and goes with --out.")
    if out:
        check_out(out)
        if out.exists() and any(out.iterdir()):
            raise InputError(
                f"--out {out} is not empty. Give a new folder, so that the checksums cover all that is in it."
            )
    with progress_bars() as monitor:
        index, credits = generate_with_credits(checked, data, workers, dask, monitor)
    if out:
        with _printed_notes(), writing(out) as staged:
            scoring = {case.name: case.evaluation for case in checked.cases}
            names = write_set(index, checked.problem.name, scoring, credits, staged, form != "parquet")
        terminal().print(f"Wrote {len(names):,} instances to {out}, from {names[0]}. README.md there explains them.")
        return
    cases = index.groupby("case", sort=False)["folder"]
    for case, folders in cases:
        label = f"{case}: " if len(cases) > 1 else ""
        terminal().print(f"{label}{len(folders):,} instance folders in {Path(folders.iloc[0]).parent}")
    if len(cases) <= MAX_CASES_SHOWN:
        terminal().print(f"The first is {index['folder'].iloc[0]}")


def network(source: str, out: Path, sets: list[str], data: Path) -> None:
    values = {
        key.removeprefix("network."): value for key, value in parse_assignments(sets).items() if value is not None
    }
    with mirroring(data / "downloads"):
        settings = NetworkSettings.parse(overridden({}, values) | {"source": source}, section="network")
    matrices = out if out.suffix.lower() == ".omx" and not out.is_dir() else out / "matrices.omx"
    check_out(matrices.parent)
    with progress_bars() as monitor:
        region = build_region(locate(settings, data / "downloads", monitor.progress), settings)
        for said in region.about.notes:
            monitor.note(said)
    with writing(matrices.parent) as staged:
        write_omx(region.city, staged / matrices.name)
        described = describe_region(region) if matrices == out else write_region(region, staged)
    print_tables_read(described)
    terminal().print(f"{network_line(described)}\nTables: {out}")


def fit(log: str, out: Path, sets: list[str], data: Path) -> None:
    check_out(out.parent)
    if out.is_dir() or (out.exists() and not is_a_model(out)):
        raise InputError(f"--out {out} exists, and is no model. Give another name, such as acceptance.json.")
    with mirroring(data / "downloads"):
        model = fit_acceptance(log if is_address(log) else Path(log), **overridden({}, parse_assignments(sets)))
    model.write(out)
    print_notes(model.notes)
    print_tables_read({"tables": model.tables})
    print_model(model)
    terminal().print(f"Wrote {out}")


def _instance_with(folder: Path, acceptance: Path | None) -> tuple[Any, str | None]:
    """The instance under that model of acceptance, and why no method may then set pay."""
    instance = read_instance(folder)
    if acceptance is None:
        return instance, None
    model = load_model(acceptance)
    tables: dict[str, Any] = {name: find_table(folder, name) for name in instance.table_names}
    return model.apply(instance, **tables), model.why_no_pay


def _looking_ahead(instance: Any, folder: Path, policy: Path | None, hour: float | None) -> Any:
    if policy is None or hour is None:
        raise InputError("--policy and --hour go together. Give both, or neither.")
    tables: dict[str, Any] = {name: find_table(folder, name, required=False) for name in ("requests", "drivers")}
    note("The objective counts what the policy says that later rounds gain or lose.")
    return api.look_ahead(instance, _decisions_file(policy, find_problem("day")), hour, **tables)


def solve(
    folder: Path,
    method: str,
    out: Path,
    sets: list[str],
    seed: int | None,
    acceptance: Path | None,
    policy: Path | None,
    hour: float | None,
) -> None:
    scoring, options = _split_scoring(sets)
    options = {key.removeprefix(f"options.{method}."): value for key, value in options.items()}
    check_out(out)
    with importable_from([Path.cwd()] if ":" in method else []):
        with _printed_notes():
            instance, why_no_pay = _instance_with(folder, acceptance)
            if policy or hour is not None:
                instance = _looking_ahead(instance, folder, policy, hour)
            problem = find_problem(instance.problem)
            scoring = scoring_in(folder, problem.scoring) | scoring
            problem.scoring.parse(scoring, section="evaluation")
            found = find_method(problem, method)
            if found.sets_pay and why_no_pay:
                raise InputError(f"{method}: {why_no_pay} Until then, use a fixed-pay method such as ascent-fixed.")
            check_method(method, found, instance.rules, found.options.parse(options, section=f"options.{method}"))
        try:
            outcome = solve_and_score(instance, method, options, scoring, seed)
        except InputError:
            raise
        except Exception as error:
            outcome = Outcome.failure(explain(error, method))
    limit = None if outcome.failed else api.bound(instance, seed=seed, **scoring)
    row = {"instance": folder.resolve().name, "method": method, "bound": limit} | outcome.row
    results = results_table(problem.name, pd.DataFrame([row]))
    with writing(out) as staged:
        for name, table in (outcome.tables | {"results": results}).items():
            pq.write_table(table, staged / f"{name}.parquet")
    for name in {problem.decisions, "trace", "parts", *problem.details} - outcome.tables.keys():  # now stale
        (out / f"{name}.parquet").unlink(missing_ok=True)
    if missed := outcome.row.get("missed"):
        terminal().print(missed, style="yellow")
    print_results(results.to_pandas(), problem)
    terminal().print(f"Wrote {', '.join(f'{name}.parquet' for name in [*outcome.tables, 'results'])} to {out}")
    sys.exit(int(outcome.failed))


def evaluate(
    folder: Path, decisions: Path, out: Path | None, sets: list[str], seed: int | None, acceptance: Path | None
) -> None:
    scoring, others = _split_scoring(sets)
    scoring |= others
    with _printed_notes():
        instance, _ = _instance_with(folder, acceptance)
        problem = find_problem(instance.problem)
        scoring = scoring_in(folder, problem.scoring) | scoring
        score = api.evaluate(instance, _decisions_file(decisions, problem), seed=seed, **scoring)
    limit = api.bound(instance, seed=seed, **scoring) if score.within_bound else None
    if score.missed:
        terminal().print(score.missed, style="yellow")
    figures = {"objective": score.objective, "objective_se": score.objective_se, "bound": limit, **score.metrics}
    for name, value in figures.items():
        terminal().print(f"{name:<24}{'–' if value is None else f'{value:.4f}':>14}")
    if out:
        row = {"instance": folder.resolve().name, "method": decisions.name, "status": "feasible", "within_bound": True}
        check_out(out)
        with writing(out) as staged:
            pq.write_table(
                results_table(problem.name, pd.DataFrame([row | figures | {"missed": score.missed}])),
                staged / "results.parquet",
            )
            for name, table in score.tables.items():
                pq.write_table(to_arrow(table), staged / f"{name}.parquet")


def assign(folder: Path, decisions: Path, observed: Path, out: Path | None) -> None:
    with _printed_notes():
        instance = read_instance(folder)
        table = api.assign(instance, _decisions_file(decisions, find_problem(instance.problem)), observed)
    if out is None:
        print_table(table.round(2))
        return
    check_out(out)
    with writing(out) as staged:
        pq.write_table(to_arrow(table), staged / "assignment.parquet")
    terminal().print(f"Wrote {len(table):,} rows to {out / 'assignment.parquet'}")


def _decisions_file(path: Path, problem: Problem) -> Path:
    return (find_table(path, problem.decisions) if path.is_dir() else None) or path


def list_all() -> None:
    for title, rows in reference.catalog_tables().items():
        print_table(rows, title=title, numbers=False)


def _split_scoring(sets: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The `evaluation.` keys of `--set`, and the others."""
    values = {key: value for key, value in parse_assignments(sets).items() if value is not None}
    scoring = {
        key.removeprefix("evaluation."): values.pop(key) for key in list(values) if key.startswith("evaluation.")
    }
    return scoring, values


@contextmanager
def _printed_notes() -> Iterator[None]:
    with collect_notes() as notes:
        yield
    print_notes(notes)
