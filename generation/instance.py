"""What the problems' instances share: their settings' base, and the folder that holds one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import tomli_w
from pydantic import Field

from ridelab.common.errors import InputError
from ridelab.common.formats import FORMAT_VERSION, check_format
from ridelab.common.settings import Settings
from ridelab.common.tables import TableSource, find_table
from ridelab.common.text import read_toml
from ridelab.generation.streams import derive
from ridelab.network.city import City
from ridelab.network.settings import NetworkSettings

HEADER_FILE = "instance.toml"


class Instance(ABC):
    """Scalar `rules` and some tables. Each table is the attribute of its name."""

    problem: ClassVar[str]
    rules_type: ClassVar[type[Settings]]
    table_names: ClassVar[tuple[str, ...]]
    optional_tables: ClassVar[tuple[str, ...]] = ()
    scoring_tables: ClassVar[tuple[str, ...]] = ()
    """Optional tables that only the evaluator may see."""

    rules: Settings
    seed: int
    """The root of the instance's random streams: its methods' and its scoring's."""

    @classmethod
    @abstractmethod
    def _checked(cls, tables: Mapping[str, TableSource], rules: Any, seed: int) -> Self:
        """Read the tables, and refuse any that break the problem's rules."""

    @classmethod
    def from_tables(cls, *, seed: int = 0, **tables_and_rules: Any) -> Self:
        """Build one from DataFrames or files, named as its tables are, and the keys of `instance.toml`."""
        names = (*cls.table_names, *cls.optional_tables)
        tables = {name: tables_and_rules.pop(name) for name in names if name in tables_and_rules}
        if absent := [name for name in cls.table_names if name not in tables]:
            raise InputError(f"A {cls.problem} instance needs the table {absent[0]!r}. Pass it by that name.")
        return cls._checked(tables, cls.rules_type.parse(tables_and_rules), seed)

    @classmethod
    def read(cls, folder: str | Path) -> Self:
        """Read and check an instance folder."""
        folder = Path(folder)
        header = read_header(folder)
        problem, seed = header.pop("problem"), header.pop("seed", 0)
        try:
            if problem != cls.problem:
                raise InputError(f"problem is {problem!r}, not {cls.problem!r}.")
            if not isinstance(seed, int):
                raise InputError(f"seed = {seed!r}: it should be a whole number.")
            rules = cls.rules_type.parse(header)
        except InputError as error:
            raise InputError(f"{folder / HEADER_FILE}: {error}") from None
        names = (*cls.table_names, *cls.optional_tables)
        paths = {name: find_table(folder, name, required=name in cls.table_names) for name in names}
        return cls._checked({name: path for name, path in paths.items() if path}, rules, seed)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = (*self.table_names, *self.optional_tables)
        return {name: table for name in names if (table := getattr(self, name)) is not None}

    def write(self, folder: str | Path) -> None:
        """Write `instance.toml` and a Parquet file for each table."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables().items():
            pq.write_table(to_arrow(table), folder / f"{name}.parquet")
        header = {"problem": self.problem, "format": FORMAT_VERSION, "seed": self.seed}
        rules = self.rules.model_dump(exclude_none=True)
        (folder / HEADER_FILE).write_text(tomli_w.dumps(header | rules), encoding="utf-8")


def to_arrow(table: pd.DataFrame) -> pa.Table:
    """Without pandas' index and metadata, which cost more than the data of a small table."""
    return pa.table({name: pa.array(table[name], from_pandas=True) for name in table})


def read_header(folder: Path) -> dict[str, Any]:
    path = folder / HEADER_FILE
    if not path.is_file():
        inner = min(folder.glob(f"*/{HEADER_FILE}"), default=None)
        remedy = f"Give one of the folders in it, such as {inner.parent.name}." if inner else "Check the path."
        raise InputError(f"{folder} is not an instance folder: it has no {HEADER_FILE}. {remedy}")
    header = read_toml(path)
    check_format(header, path)
    header.pop("format", None)
    if not isinstance(header.get("problem"), str):
        raise InputError(f'{path} does not name its problem. Add a line such as: problem = "menus"')
    return header


Generated = TypeVar("Generated", bound=Instance)


class InstanceSettings(Settings, Generic[Generated]):
    """A study's `[instances]`."""

    count: int = Field(1, ge=1, le=1_000_000)
    """How many instances to generate for each case."""

    needs_city: ClassVar[bool] = False
    """Problems that do not need one fall back on their paper's own geometry."""
    starter: ClassVar[dict[str, Any]] = {"count": 5}
    """What `ridelab init` sets."""
    starter_remarks: ClassVar[dict[str, str]] = {}
    """What it says of those values, after their meaning."""
    starter_needs_records: ClassVar[bool] = False

    def __class_getitem__(cls, _: Any) -> type[Self]:
        """The parameter is for type checkers. Pydantic would build a model for each, which slows every start."""
        return cls

    def generate(self, city: City | None = None, *, seed: int = 1, number: int = 0) -> Generated:
        """Instance `number` of a study with this `seed`. It does not depend on `count`."""
        if city is not None and not isinstance(city, City):
            raise InputError(f"city is a {type(city).__name__}, not a City. Pass ingest(source).city.")
        if city is None and self.needs_city:
            raise InputError("These instances are drawn on a city. Pass one, such as ingest('demo-city').city.")
        return self._generate(city, derive(seed, "instance", number))

    @abstractmethod
    def _generate(self, city: Any, seed: int) -> Generated: ...

    def count_for(self, dates: list[str], whole_dates: list[str] | None = None) -> int:
        """How many instances there are on a network whose records cover these dates."""
        return self.count

    def check_network(self, network: NetworkSettings | None) -> None:
        """Refuse, before any work, a study's network that these settings cannot be drawn on."""

    def facts(self) -> dict[str, Any]:
        """What a run's manifest should keep of any files that the settings name."""
        return {}

    def _shared_with(self, rules_type: type[Settings]) -> Any:
        """The settings that the instance carries along as its rules."""
        return rules_type(**{name: getattr(self, name) for name in rules_type.model_fields})
