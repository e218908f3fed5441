"""What charts are drawn from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ridelab.common.errors import InputError
from ridelab.flows.report.figures import COLOURS
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.what_ifs import WhatIf, what_ifs
from ridelab.network.zones.names import PlaceNames
from ridelab.solve import read_instance


@dataclass(frozen=True)
class View:
    run: Run
    store: Path
    ranked: list[str]

    @property
    def methods(self) -> list[str]:
        """Best first, and no more than colours can tell apart."""
        return self.ranked[: len(COLOURS)]

    def colour(self, method: str) -> str:
        return COLOURS[self.methods.index(method)]

    @cached_property
    def results(self) -> pd.DataFrame:
        return self.run.results[self.run.results["method"].isin(self.methods)].dropna(subset="objective")

    @cached_property
    def what_ifs(self) -> dict[str, WhatIf]:
        """The rows of the what-ifs' table by name, if each is one set of settings. Empty for a large sweep."""
        found = what_ifs(self.run, self.ranked)
        if any(one.rows.index.nlevels > 1 for one in found) or len(found) < 2:
            return {}
        has_several = len({one.method for one in found}) > 1
        return {f"{one.name}, {one.method}" if has_several else one.name: one for one in found}

    def case_colour(self, name: str) -> str:
        return COLOURS[list(self.what_ifs).index(name) % len(COLOURS)]

    def means(self, *columns: str) -> pd.DataFrame:
        """By method, best first."""
        return self.results.groupby("method")[list(columns)].mean().loc[self.methods]

    @cached_property
    def example(self) -> dict[str, Any]:
        """The `case`, `instance` and `method` that charts of one solution show: the best method, in its first case."""
        row = self.results[self.results["method"] == self.methods[0]].iloc[0]
        return {"case": row["case"], "instance": int(row["instance"]), "method": row["method"]}

    @property
    def example_case(self) -> dict[str, Any]:
        return dict(next(case for case in self.run.manifest["cases"] if case["name"] == self.example["case"]))

    @cached_property
    def place_names(self) -> PlaceNames:
        """In the example's case."""
        return self.run.place_names(self.example["case"])

    @property
    def in_case(self) -> str:
        """Names the example's case for a caption, if the run has several."""
        return f" Case: {self.example['case']}." if len(self.run.manifest["cases"]) > 1 else ""

    def example_instance(self) -> Any:
        """None if the store no longer has it."""
        try:
            return read_instance(self.example_folder)
        except InputError:
            return None

    @property
    def example_folder(self) -> Path:
        return self.store.resolve() / str(self.example_case["instances_entry"]) / f"{self.example['instance']:04d}"

    def stored(self, path: Path) -> pd.DataFrame | None:
        """A table of the store with all its columns, or None if it is gone."""
        try:
            return pd.read_parquet(self.store / path)
        except (OSError, ValueError):
            return None
