"""A study's instances as a folder for someone without ridelab: plain names, a page about them, and checksums."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from ridelab.common.errors import note
from ridelab.common.settings import Settings
from ridelab.common.text import read_toml
from ridelab.flows.runs.export import is_like_a_formula, write_csv
from ridelab.flows.store.keys import file_digest
from ridelab.generation.instance import HEADER_FILE
from ridelab.solve.registry import find_problem

PAGES = Path(__file__).parent / "pages"
CHECKSUMS, SCORING_FILE = "SHA256SUMS", "evaluation.toml"


def write_set(
    index: pd.DataFrame, problem: str, scoring: Mapping[str, Settings], credits: list[str], folder: Path, as_csv: bool
) -> list[str]:
    """`index` has each instance's `case`, `instance` and `folder`, and `scoring` is by case. Returns their names."""
    cases, names = _plain_names(list(index["case"].unique())), []
    for case, number, stored in index[["case", "instance", "folder"]].itertuples(index=False):
        names.append(f"{problem if len(cases) == 1 else cases[case]}-{number:03d}")
        (folder / names[-1]).mkdir(parents=True)
        for path in (Path(stored, HEADER_FILE), *Path(stored).glob("*.parquet")):
            shutil.copyfile(path, folder / names[-1] / path.name)
        for path in list((folder / names[-1]).glob("*.parquet")) if as_csv else ():
            name, table = path.stem, pd.read_parquet(path)
            if any(table[column].map(is_like_a_formula).any() for column in table if table[column].dtype.kind == "O"):
                note(f"The table {name} stays Parquet: it has ids that a spreadsheet would run as formulas.")
            else:
                table.to_csv(path.with_suffix(".csv"), index=False)
                path.unlink()
        _write_scoring(scoring[case], folder / names[-1])
    write_csv(index[["case", "instance"]].assign(folder=names), folder / "index.csv")
    pages = filter(None, ["set.md", find_problem(problem).wording.page])
    parts = [(PAGES / page).read_text(encoding="utf-8") for page in pages]
    data = ["## Data", "", *(f"- {line}" for line in credits), ""] if credits else []
    (folder / "README.md").write_text("\n".join([*parts, *data]), encoding="utf-8")
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    sums = (f"{file_digest(path)}  {path.relative_to(folder).as_posix()}\n" for path in files)
    (folder / CHECKSUMS).write_bytes("".join(sums).encode())
    return names


def _write_scoring(scoring: Settings, folder: Path) -> None:
    """Write the settings of `[evaluation]` that differ from their defaults, if any do."""
    values = scoring.model_dump(exclude_defaults=True)
    for key, value in values.items():
        if isinstance(value, Path):
            values[key] = f"evaluation-{value.name}"
            (shutil.copytree if value.is_dir() else shutil.copyfile)(value, folder / values[key])
    if values:
        (folder / SCORING_FILE).write_text(tomli_w.dumps(values), encoding="utf-8")


def scoring_in(folder: Path, scoring_type: type[Settings]) -> dict[str, Any]:
    """The keys of `[evaluation]` that an instance folder brings along."""
    if not (path := folder / SCORING_FILE).is_file():
        return {}
    return scoring_type.parse(read_toml(path), section=SCORING_FILE, folders=[folder]).model_dump(exclude_unset=True)


def _plain_names(cases: list[str]) -> dict[str, str]:
    """Names that are safe for folders, numbered if any two would be alike."""
    plain = [re.sub(r"[^a-z0-9.]+", "-", case.lower()).strip("-.")[:60] or "case" for case in cases]
    if len(set(plain)) < len(plain):
        plain = [f"{number}-{name}" for number, name in enumerate(plain, start=1)]
    return dict(zip(cases, plain, strict=True))
