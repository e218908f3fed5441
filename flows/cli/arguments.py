"""The commands and their arguments. Their work is in `commands`, imported late so that `--help` answers at once."""

import codecs
import gc
import io
import sys
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer(
    help="What to offer, pay, book and hire on platforms whose drivers are free to say no.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyName = Annotated[str, Argument(metavar="STUDY", help="A built-in study, a TOML file, or a run's folder.")]
RunName = Annotated[str, Argument(metavar="STUDY", help="A study's name or file, or a run's folder.")]
InstanceFolder = Annotated[Path, Argument(metavar="INSTANCE", help="An instance folder.")]
Data = Annotated[Path, Option(metavar="DIR", help="The workspace: downloads, the store and runs.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
MaybeOut = Annotated[Path | None, Option(metavar="DIR", help="A folder to write the result to, as Parquet.")]
Decisions = Annotated[Path, Argument(metavar="DECISIONS", help="A CSV or Parquet file, or the folder that holds it.")]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting. VALUE is TOML or a bare string; empty removes it."),
]
Workers = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes. Default: one a core.")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster; 'local' starts one.")]
Seed = Annotated[int | None, Option(metavar="N", help="The root of all draws. Default: the instance's own.")]
Acceptance = Annotated[
    Path | None,
    Option(metavar="MODEL", help="A model that 'ridelab fit' wrote, in place of the instance's acceptance."),
]
DATA = Path("data")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"ridelab {version('ridelab')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    pass


def _commands() -> ModuleType:
    from ridelab.flows.cli import commands

    return commands


def _past_runs() -> ModuleType:
    from ridelab.flows.cli import past_runs

    return past_runs


@app.command()
def run(
    study: StudyName = "demo", data: Data = DATA, sets: Sets = None, workers: Workers = None, dask: Dask = None
) -> None:
    """Run a study: network, instances, methods, scores and report."""
    _commands().run(study, data, sets or [], workers, dask)


@app.command()
def check(
    trips: Annotated[
        str, Argument(metavar="TRIPS", help="Trip records (a file, folder, pattern or URL), or a study file.")
    ],
    data: Data = DATA,
    sets: Sets = None,
    workers: Workers = None,
) -> None:
    """Replay your trip records, and say how well the model matches them.

    It needs no study and no roads, and writes a report and a study to go on from. --set takes a study's keys.
    """
    from ridelab.flows.cli import checking

    checking.check(trips, data, sets or [], workers)


@app.command()
def generate(
    study: StudyName = "demo",
    data: Data = DATA,
    sets: Sets = None,
    workers: Workers = None,
    dask: Dask = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Also write them here, as a benchmark set.")] = None,
    form: Annotated[
        str | None, Option("--format", metavar="FORMAT", help="Its tables: csv (default) or parquet.")
    ] = None,
) -> None:
    """Generate a study's instances, and say where they are."""
    _commands().generate(study, data, sets or [], workers, dask, out, form)


@app.command()
def network(
    source: Annotated[str, Argument(help="A catalog name, folder, file, URL or place.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write to, or an .omx file for the matrices alone.")],
    sets: Sets = None,
    data: Data = DATA,
) -> None:
    """Write a network, its skims and its demand as Parquet and OMX. --set takes the keys of [network]."""
    _commands().network(source, out, sets or [], data)


@app.command()
def fit(
    log: Annotated[str, Argument(help="A table with a row for each offer: pay, accepted, and any other columns.")],
    out: Annotated[Path, Option(metavar="MODEL", help="The JSON file to write.")],
    sets: Sets = None,
    data: Data = DATA,
) -> None:
    """Fit who accepts what to a log of offers. --set takes columns.NAME, features and driver_effects."""
    _commands().fit(log, out, sets or [], data)


@app.command()
def solve(
    instance: InstanceFolder,
    method: Annotated[str, Option(metavar="NAME", help="A method that 'ridelab list' shows, or module:function.")],
    out: Out,
    sets: Sets = None,
    seed: Seed = None,
    acceptance: Acceptance = None,
    policy: Annotated[
        Path | None, Option(metavar="TABLE", help="What ascent-ahead learnt, to apply to this round of menus.")
    ] = None,
    hour: Annotated[float | None, Option(metavar="H", help="The round's hour of the day, for --policy.")] = None,
) -> None:
    """Solve and score one instance. --set takes the method's options, and evaluation.KEY."""
    _commands().solve(instance, method, out, sets or [], seed, acceptance, policy, hour)


@app.command()
def evaluate(
    instance: InstanceFolder,
    decisions: Decisions,
    out: MaybeOut = None,
    sets: Sets = None,
    seed: Seed = None,
    acceptance: Acceptance = None,
) -> None:
    """Check and score decisions made anywhere. --set takes the keys of [evaluation]."""
    _commands().evaluate(instance, decisions, out, sets or [], seed, acceptance)


@app.command()
def assign(
    instance: InstanceFolder,
    decisions: Decisions,
    observed: Annotated[
        Path, Argument(metavar="OBSERVED", help="A table of the accepted offers, or of the day's riders.")
    ],
    out: MaybeOut = None,
) -> None:
    """Find the best assignment, given what really happened."""
    _commands().assign(instance, decisions, observed, out)


@app.command()
def report(study: RunName = "demo", data: Data = DATA) -> None:
    """Rebuild a run's report from its results."""
    _past_runs().report(study, data)


@app.command()
def history(study: RunName = "demo", data: Data = DATA) -> None:
    """List a study's runs, with their figures and what changed."""
    _past_runs().history(study, data)


@app.command()
def compare(
    study: RunName = "demo",
    other: Annotated[
        str | None, Argument(help="A run's id or folder, or another study. Default: the run before.")
    ] = None,
    data: Data = DATA,
) -> None:
    """Say what changed from another run: inputs, settings, versions and figures."""
    _past_runs().compare(study, other, data)


@app.command()
def export(
    out: Annotated[Path, Option(metavar="PATH", help="A workbook (.xlsx), a LaTeX table (.tex), or a folder for CSV.")],
    study: RunName = "demo",
    data: Data = DATA,
) -> None:
    """Write a run's results, summaries and decisions for other tools."""
    _past_runs().export(study, out, data)


@app.command()
def schedule(
    study: StudyName,
    cron: Annotated[str, Option(metavar="EXPR", help="When to run, such as '0 2 * * *'.")],
    timezone: Annotated[str, Option(metavar="TZ", help="The time zone of --cron.")] = "UTC",
    data: Data = DATA,
    sets: Sets = None,
    workers: Workers = None,
    dask: Dask = None,
    keep: Annotated[int | None, Option(min=1, metavar="N", help="Keep only the last N runs. Default: all.")] = None,
) -> None:
    """Rerun a study on a schedule.

    Each firing recomputes only what depends on a changed source.
    """
    _commands().schedule(study, cron, timezone, data, sets or [], workers, dask, keep)


@app.command()
def store(
    data: Data = DATA, prune: Annotated[bool, Option("--prune", help="Remove what no run refers to.")] = False
) -> None:
    """Show the size of the workspace's store."""
    _commands().store(data, prune)


@app.command("list")
def list_() -> None:
    """Show the built-in studies, the methods and the networks."""
    _commands().list_all()


@app.command()
def init(
    file: Annotated[Path, Argument(help="The file to write.")] = Path("study.toml"),
    problem: Annotated[str, Option(metavar="NAME", help="The problem to study.")] = "menus",
) -> None:
    """Write a study file with every setting explained."""
    from ridelab.flows.cli import samples

    samples.init(file, problem)


@app.command()
def sample(folder: Annotated[Path, Argument(help="Where to write them.")] = Path()) -> None:
    """Write made-up roads, trips and offers, to try things on."""
    from ridelab.flows.cli import samples

    samples.sample(folder)


_IN_ASCII = {"−": "-", "–": "-", "±": "+/-", "×": "x", "→": "->", "≥": ">=", "≤": "<=", "…": "...", "’": "'"}


def _survive_any_encoding() -> None:
    """Redirected output on Windows is cp1252, which lacks the minus sign, and most scripts that a name may be in."""

    def plainly(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        signs = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end

    codecs.register_error("ridelab-plainly", plainly)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ridelab-plainly")


def main() -> None:
    """Exit status: 0 done, 1 something failed, 2 bad input, 130 interrupted."""
    gc.set_threshold(100_000)  # looking for garbage every 700 objects takes a sixth of the time of the imports
    _survive_any_encoding()
    try:
        app()
    except Exception as error:
        from ridelab.common.errors import InputError, RidelabError

        if not isinstance(error, RidelabError | OSError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
