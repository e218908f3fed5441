"""A finished run, read from its folder."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ridelab.common.errors import InputError, suggest
from ridelab.common.formats import read_manifest
from ridelab.common.text import unreadable
from ridelab.network.zones.names import PlaceNames, read_names
from ridelab.solve.api import read_instance
from ridelab.solve.problem import Headline, Problem
from ridelab.solve.registry import find_problem

MANIFEST_FILE, REPORT_FILE = "manifest.json", "report.html"
RUNS, HISTORY = "runs", "history"
_COLUMN_WORDING = {"objective_weighted": ("Weighted", "the papers' biased score, only for comparing with them")}


def run_folder(data: str | Path, study: str) -> Path:
    return Path(data) / RUNS / study


def earlier_runs(folder: Path) -> set[Path]:
    return set((folder / HISTORY).glob("*"))


@dataclass(frozen=True)
class Run:
    """`folder` is `<data>/runs/<study>`, or one of the folders in its `history`."""

    folder: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "folder", Path(self.folder))

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return read_manifest(self.folder / MANIFEST_FILE)

    @cached_property
    def results(self) -> pd.DataFrame:
        return self.table("results")

    @cached_property
    def problem(self) -> Problem:
        """The run's problem, with the study's `columns` added to its headline figures."""
        problem, columns = find_problem(self.manifest["problem"]), self.manifest.get("columns", ())
        further = (
            Headline(name, *_COLUMN_WORDING.get(name, (name, "as in the results")))
            for name in columns
            if name in self.results.select_dtypes("number")
        )
        return replace(problem, headline=(*further, *problem.headline))

    @property
    def report(self) -> Path:
        return self.folder / REPORT_FILE

    @property
    def failed(self) -> bool:
        """Whether any method or bound failed."""
        return bool(self.manifest["failures"])

    def table(self, name: str, **equal_to: Any) -> pd.DataFrame:
        """One of the run's tables, such as `offers`, cut to the rows with the given values."""
        path = self.folder / f"{name}.parquet"
        if not path.exists():
            tables = [file.removesuffix(".parquet") for file in self.manifest["files"] if file.endswith(".parquet")]
            remedy = "Run the study again." if name in tables else suggest(name, tables)
            raise InputError(f"{self.folder} has no table {name!r}. {remedy}")
        filters = [(column, "==", value) for column, value in equal_to.items()]
        try:
            return pd.read_parquet(path, filters=filters or None)
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from None

    def optional_table(self, name: str, **equal_to: Any) -> pd.DataFrame:
        """As `table`, but empty if the run stored none of that name."""
        return self.table(name, **equal_to) if f"{name}.parquet" in self.manifest["files"] else pd.DataFrame()

    def instance(self, number: int = 0, case: str | None = None) -> Any:
        """One of the run's instances, from the workspace's store. By default it is of the first case."""
        cases = [one["name"] for one in self.manifest["cases"]]
        if (case := cases[0] if case is None else case) not in cases:
            raise InputError(f"{self.folder} has no case {case!r}. {suggest(case, cases)}")
        folders = self.table("instances", case=case).set_index("instance")["folder"]
        if number not in folders.index:
            raise InputError(f"{self.folder} has no instance {number!r}. Choose from 0 to {folders.index.max()}.")
        for workspace in self.folder.resolve().parents:
            if (workspace / folders[number]).is_dir():
                return read_instance(workspace / folders[number])
        raise InputError(f"{self.folder} is not in a workspace that has {folders[number]}. Run the study again.")

    def place_names(self, case: str | None = None) -> PlaceNames:
        """What each zone is called, by its id as text. By default in the first case.

        If the workspace's store no longer has the network, each is "zone ID".
        """
        entries = {one["name"]: one["network_entry"] for one in self.manifest["cases"]}
        if (case := next(iter(entries)) if case is None else case) not in entries:
            raise InputError(f"{self.folder} has no case {case!r}. {suggest(case, list(entries))}")
        for workspace in self.folder.resolve().parents if entries[case] else ():
            with suppress(OSError, ValueError):
                return read_names(workspace / "store" / entries[case])
        zones = self.optional_table("by_zone", case=case).get("zone", pd.Series()).astype(str).unique()
        return PlaceNames({zone: f"zone {zone}" for zone in zones})

    def with_places(self, table: pd.DataFrame) -> pd.DataFrame:
        """One of the run's tables, with each zone's name as `place` after `zone`, if it has that column."""
        if "zone" not in table or "case" not in table:
            return table
        names, table = {case: self.place_names(case) for case in table["case"].unique()}, table.copy()
        zones = table["zone"].convert_dtypes()  # whole numbers are read as floats where some rows have no zone
        places = [
            None if pd.isna(zone) else names[case][str(zone)] for case, zone in zip(table["case"], zones, strict=True)
        ]
        table.insert(list(table).index("zone") + 1, "place", places)
        return table

    def replayed_dates(self, case_name: str | None = None) -> list[str]:
        """The recorded dates that a case replays, if any. By default those of the first case."""
        case = next(case for case in self.manifest["cases"] if case_name in (None, case["name"]))
        about = self.manifest["networks"].get(case["network_entry"], {})
        return sorted(
            self.problem.wording.replayed_dates(case["instances"], about.get("dates", []), about.get("whole_dates"))
        )
