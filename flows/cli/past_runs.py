"""The commands that read finished runs."""

from itertools import pairwise
from pathlib import Path

import pandas as pd

from ridelab.common.errors import InputError, suggest
from ridelab.flows.cli.console import print_changes, print_table, terminal
from ridelab.flows.cli.output import check_out, writing
from ridelab.flows.runs.comparison import compare as compare_methods
from ridelab.flows.runs.estimates import label_of, level_text
from ridelab.flows.runs.export import tables_of, write_csv, write_workbook
from ridelab.flows.runs.finished import MANIFEST_FILE, RUNS, Run, run_folder
from ridelab.flows.runs.history import changes_table, differences, history_table, runs_up_to
from ridelab.flows.runs.latex import methods_as_latex
from ridelab.flows.runs.what_ifs import figures_of
from ridelab.flows.study.loading import name_of_study

MAX_CHANGES_NAMED = 3


def find_run(study: str, data: Path) -> Run:
    """By a study's name or file, or by a run's folder or manifest."""
    path = Path(study).parent if Path(study).name == MANIFEST_FILE else Path(study)
    name = name_of_study(path) if path.is_file() else study
    folder = path if (path / MANIFEST_FILE).is_file() else run_folder(data, name)
    if not (folder / MANIFEST_FILE).is_file():
        runs = [path.parent.name for path in sorted(data.glob(f"{RUNS}/*/{MANIFEST_FILE}"))]
        raise InputError(f"{data} holds no run of {name!r}. {suggest(name, runs) if runs else 'Run the study first.'}")
    return Run(folder.resolve() if folder.name in ("", "..") else folder)


def report(study: str, data: Path) -> None:
    from ridelab.flows.report import write_report

    run = find_run(study, data)
    workspace = next((parent for parent in run.folder.resolve().parents if (parent / "store").is_dir()), data)
    terminal().print(f"Report: {write_report(run, workspace / 'store')}")


def history(study: str, data: Path) -> None:
    runs = runs_up_to(latest := find_run(study, data))
    comparison = compare_methods(latest)
    case, method = comparison.rows["case"].iloc[0], [*comparison.methods, comparison.rows["method"].iloc[0]][0]
    means, currency = history_table(runs, case, method), latest.manifest.get("currency", "")
    table = {"Run": means["run"], "Time (UTC)": means["time"].dt.strftime("%Y-%m-%d %H:%M")}
    for figure in figures_of(latest):
        table[label_of(figure, currency)] = [level_text(value, figure) for value in means[figure.metric]]
    changes = ([one.name for one in differences(*pair)] for pair in pairwise(runs))
    shown = ([*names[:MAX_CHANGES_NAMED], "..."] if len(names) > MAX_CHANGES_NAMED else names for names in changes)
    table["Changed"] = ["", *map(", ".join, shown)]
    print_table(pd.DataFrame(table))
    in_case = f", in the case {case}" if len(latest.manifest["cases"]) > 1 else ""
    terminal().print(f"The figures are means under {method}{in_case}.")


def compare(study: str, other: str | None, data: Path) -> None:
    *earlier, latest = runs_up_to(find_run(study, data))
    if other is None and not earlier:
        raise InputError(
            f"{latest.manifest['name']} has no run before {latest.manifest['id']}. Name another to compare it with."
        )
    by_id = [run for run in (*earlier, latest) if other and run.manifest["id"].startswith(other)]
    if len(by_id) > 1:
        raise InputError(
            f"{len(by_id)} runs have an id that starts with {other!r}. Give more of it; 'ridelab history' lists them."
        )
    before = earlier[-1] if other is None else by_id[0] if by_id else find_run(other, data)
    print_changes(before, latest, *changes_table(before, latest))


def export(study: str, out: Path, data: Path) -> None:
    run, suffix = find_run(study, data), "" if out.is_dir() else out.suffix.lower()
    if suffix in (".csv", ".xls", ".ods", ".parquet", ".pdf", ".json"):
        raise InputError(f"--out {out}: give a workbook (.xlsx), a LaTeX file (.tex), or a folder for CSV files.")
    folder = out.parent if suffix in (".xlsx", ".tex") else out
    check_out(folder)
    with writing(folder) as staged:
        if suffix == ".xlsx":
            what = f"the sheets {', '.join(write_workbook(run, staged / out.name))}"
        elif suffix == ".tex":
            (staged / out.name).write_text(methods_as_latex(run), encoding="utf-8")
            what = "the table of methods"
        else:
            for name, table in tables_of(run):
                write_csv(table, staged / f"{name}.csv")
            what = ", ".join(sorted(path.name for path in staged.iterdir()))
    terminal().print(f"Wrote {what} to {out}")
