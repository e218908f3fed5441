"""A check, step by step: read the records into the store, settle what to replay and with whom, then run that study."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from ridelab.common.addresses import Address, is_address, without_credentials
from ridelab.common.errors import InputError, collect_notes
from ridelab.common.text import read_toml
from ridelab.flows.api import compile_methods, run_study
from ridelab.flows.check.coverage import require_whole_days
from ridelab.flows.check.fleet_size import Fleet, smallest_fleet
from ridelab.flows.check.study_file import study_text, write_study
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.plan.jobs import solve_and_score
from ridelab.flows.plan.needs import Plan
from ridelab.flows.runs.finished import Run
from ridelab.flows.store.entries import open_store
from ridelab.flows.study.loading import Study, load_study, name_of_study
from ridelab.flows.study.overrides import flatten
from ridelab.generation.day.settings import RESPONSE
from ridelab.generation.day.shifts import MAX_DRIVERS
from ridelab.generation.menus.terms import MONEY_ONLY
from ridelab.network.city import City
from ridelab.network.storage import read_city

DATES = 3
METHOD = "nearest"
PICKUP_LIMIT = f"options.{METHOD}.max_pickup_minutes"
_REPLAY = {
    "network.calibrate": True,
    "instances.replay": True,
    "instances.like_records": True,
    "instances.dates": "latest",
}


class Checked(NamedTuple):
    run: Run
    fleet: Fleet | None
    """The guess, where the records show no shifts."""
    study_file: Path
    kept_file: Path | None
    """The user's file that has the name which the study file would have had."""


def check(trips: str, data: Path, sets: Mapping[str, Any], workers: int | None, monitor: Monitor) -> Checked:
    """`trips` names records, or a study file. `sets` has dotted keys of a study."""
    if varied := [key for key in sets if key.partition(".")[0] in ("sweep", "cases", "problem")]:
        raise InputError(f"--set {varied[0]}: a check replays the recorded day alone. Set it in the study it writes.")
    is_a_study = trips.lower().endswith(".toml")
    with _starting_point(trips, is_a_study) as (source, overrides):
        overrides |= sets
        study = load_study(source, overrides)
        for_what_ifs = {} if is_a_study else _for_what_ifs(study)
        # The replay goes without the response, which could hide a fault.
        overrides |= {f"instances.{key}": value for key, value in for_what_ifs.items() if key not in RESPONSE}
        city = _read_records(study, data, monitor)
        if study.document["instances"].get("dates") == "latest" and "instances.count" not in sets:
            overrides["instances.count"] = min(DATES, len(city.whole_dates))
        if METHOD in study.cases[0].options and PICKUP_LIMIT not in sets:
            overrides[PICKUP_LIMIT] = study.cases[0].setting("instances.max_pickup_minutes")
        if fleet := _guess_fleet(load_study(source, overrides), city, data, workers, monitor):
            overrides["instances.drivers"] = fleet.drivers
        study = load_study(source, overrides)
        shown = (
            load_study(_rewritten(source, study), _with_credentials(overrides) | dict(sets))
            if not is_a_study
            else study
        )
        run = run_study(shown, data, workers=workers, monitor=monitor)
    if is_a_study and _replays_the_same(Path(trips), study):
        return Checked(run, fleet, Path(trips), None)
    wanted = Path(trips).with_stem(f"{Path(trips).stem}-checked") if is_a_study else Path(f"{_stem_of(trips)}.toml")
    remarks = {PICKUP_LIMIT: "The full pickup limit. Remove it to have the limit tuned for the objective."}
    if fleet:
        remarks["instances.drivers"] = f"A guess, as the records show no shifts: {fleet.in_words()}."
    written = write_study(study_text(study, remarks, for_what_ifs), wanted)
    return Checked(run, fleet, written, None if written == wanted else wanted)


def _for_what_ifs(study: Study) -> dict[str, Any]:
    """What a new study has besides the user's settings."""
    given = set(study.document["instances"])
    if given & (bonus := {"bonus_min", "bonus_max"}):
        given |= bonus
    return {key: value for key, value in (MONEY_ONLY | RESPONSE).items() if key not in given}


@contextmanager
def _starting_point(trips: str, is_a_study: bool) -> Iterator[tuple[Path, dict[str, Any]]]:
    """A study file, and the overrides that make it a check."""
    if is_a_study:
        yield Path(trips), _as_a_check(Path(trips))
        return
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "check")  # errors begin with this name
        network = {"source": "records", "trips": without_credentials(trips)}
        top = {"problem": "day", "name": f"{_stem_of(trips)}-check", "methods": [METHOD]}
        source.write_text(tomli_w.dumps(top | {"network": network}), encoding="utf-8")
        yield source, _REPLAY | _with_credentials({"network.trips": trips})


def _with_credentials(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Those that no file may hold."""
    return {key: value for key, value in overrides.items() if without_credentials(value) != value}


def _rewritten(source: Path, study: Study) -> Path:
    """With the overrides in the file, so that the report lists only those of the user."""
    source.write_text(tomli_w.dumps(without_credentials(study.document)), encoding="utf-8")
    return source


def _as_a_check(path: Path) -> dict[str, Any]:
    """The study's own settings stay, but not its what-ifs or methods. Of another problem's, only the network does."""
    document = read_toml(path)
    dropped = ["sweep", "cases", "options", "instances.requests"]
    if document.get("problem") != "day":
        dropped += ["instances", "evaluation", "columns"]
    given = flatten({key: value for key, value in document.items() if key not in dropped})
    wanted = {"problem": "day", "methods": [METHOD]}
    return (
        {key: None for key in dropped if key in document or key in given}
        | {key: value for key, value in wanted.items() if document.get(key) != value}
        | {key: value for key, value in _REPLAY.items() if key not in given or key == "instances.replay"}
        | {"name": f"{name_of_study(path)[:90]}-check"}
    )


def _replays_the_same(path: Path, checked: Study) -> bool:
    document = read_toml(path)
    return all(document.get(key) == checked.document.get(key) for key in ("problem", "network", "instances"))


def _stem_of(trips: str) -> str:
    """The file's name without its endings; for a pattern, that of the last part with no wildcard."""
    path = Path(Address.of(trips).place if is_address(trips) else trips)
    plain = [part for part in path.parts if not re.search(r"[*?[]", part)]
    name = re.sub(r"(\.[A-Za-z]\w{0,6})+$", "", plain[-1]) if plain else ""
    return re.sub(r"[^\w.-]+", "-", name).strip(".-")[:90] or "trips"


def _read_records(study: Study, data: Path, monitor: Monitor) -> City:
    """The run then finds the network in the store."""
    settings = study.cases[0].network
    with open_store(data) as store:
        plan = Plan(study, store, data / "downloads", monitor.progress)
        for job in plan.missing_networks():
            monitor.progress("Reading the records", 0, None)
            job.run(store)
            monitor.progress("Reading the records", 1, 1)
        city = read_city(store.root / plan.network_of[study.cases[0].name].entry)
    assert settings is not None
    require_whole_days(city, settings, Path(str(settings.trips)).name)
    return city


def _guess_fleet(study: Study, city: City, data: Path, workers: int | None, monitor: Monitor) -> Fleet | None:
    """None if the user names the drivers, or the records show them."""
    case = study.cases[0]
    if case.setting("instances.drivers") is not None:
        return None
    (method, options), *_ = case.options.items()
    numbers, tried = range(case.instances.count_for(city.dates, city.whole_dates)), list[int]()

    def served_by(drivers: int) -> float:
        monitor.progress("Fleets tried", len(tried), None)
        tried.append(drivers)
        settings = case.instances.model_copy(update={"drivers": drivers, "supply_level": 1.0})
        days = (settings.generate(city, seed=case.seed, number=number) for number in numbers)
        outcomes = (solve_and_score(day, method, dict(options), dict(case.evaluation)) for day in days)
        return float(np.mean([outcome.row["served_share"] for outcome in outcomes]))

    with collect_notes():  # the run itself gives them
        first = case.instances.generate(city, seed=case.seed)
        if first.recorded is not None and "driver_hours" in set(first.recorded["figure"]):
            return None
        compile_methods(study, data, workers, monitor)
        busiest_hour = int((first.requests["minute"] // 60).value_counts().max())
        fleet = smallest_fleet(served_by, busiest_hour, MAX_DRIVERS)
    monitor.progress("Fleets tried", len(tried), len(tried))
    return fleet
