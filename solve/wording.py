"""How a problem words its runs. Each problem fills in a `Wording`, and the terminal, report and exports ask it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import pandas as pd

from ridelab.common.text import number
from ridelab.network.zones.names import PlaceNames

if TYPE_CHECKING:
    from ridelab.solve.problem import Headline

MAX_ROWS = 10


class FinishedRun(Protocol):
    @property
    def manifest(self) -> dict[str, Any]: ...
    @property
    def results(self) -> pd.DataFrame: ...
    def optional_table(self, name: str, **equal_to: Any) -> pd.DataFrame: ...
    def place_names(self, case: str | None = None) -> PlaceNames: ...


@dataclass(frozen=True)
class Chosen:
    """The method and case that a run's opening speaks of: the best method, in the case where it was compared."""

    run: FinishedRun
    case: str
    method: str
    has_what_ifs: bool = False
    """Whether the run compares settings."""

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The case's `[instances]`."""
        return dict(next(case["instances"] for case in self.run.manifest["cases"] if case["name"] == self.case))

    @cached_property
    def case_rows(self) -> pd.DataFrame:
        """The results of every method in the case, without failures."""
        return self.run.results[self.run.results["case"] == self.case].dropna(subset="objective")

    @cached_property
    def rows(self) -> pd.DataFrame:
        return self.case_rows[self.case_rows["method"] == self.method]

    @cached_property
    def means(self) -> pd.Series:
        return self.rows.mean(numeric_only=True)

    def money(self, amount: float) -> str:
        return f"{number(amount)} {self.run.manifest.get('currency', '')}".strip()

    def table(self, name: str, *, every_instance: bool = False) -> pd.DataFrame:
        """The method's rows of one of the run's tables, for its first instance. Empty if there is no such table."""
        instance = {} if every_instance else {"instance": int(self.rows["instance"].iloc[0])}
        return self.run.optional_table(name, case=self.case, method=self.method, **instance)


@dataclass(frozen=True)
class Sides:
    """Two methods in one case, or two cases, of one run."""

    before: Chosen
    after: Chosen
    names: tuple[str, str]
    scope: str = ""
    """What both have in common, as the end of a title."""

    @property
    def title(self) -> str:
        return f"{self.names[1]} against {self.names[0]}{self.scope}"

    @cached_property
    def instances(self) -> list[int]:
        """Those that both solved."""
        return sorted(set(self.before.rows["instance"]) & set(self.after.rows["instance"]))

    def tables(self, name: str) -> list[pd.DataFrame]:
        """Each side's rows for those instances. Empty if there is no such table."""
        found = (side.table(name, every_instance=True) for side in (self.before, self.after))
        return [table if table.empty else table[table["instance"].isin(self.instances)] for table in found]


class Answer(NamedTuple):
    headline: str
    sentences: Sequence[str] = ()
    table: pd.DataFrame | None = None
    facts: Sequence[tuple[str, str]] = ()
    """Figures to show large, each with what it is."""


class Backtest(NamedTuple):
    """How well a run reproduces what really happened."""

    answer: Answer
    """The verdict in full. A run with one case and one method opens with it."""
    line: str
    """The same in brief, for a run that has another answer."""
    is_good: bool
    judged: Chosen
    is_of_today: bool = True
    """False if every case changes the market. The run then gives no verdict, and `line` says why."""


class Contrast(NamedTuple):
    """Two cases, of one run or of two. Each is given by its `[instances]`."""

    before: dict[str, Any]
    after: dict[str, Any]
    changed: Sequence[str]
    """The names of the settings that differ."""

    def among(self, names: Sequence[str]) -> list[str]:
        return [name for name in self.changed if name in names]


def no_response_to(names: Sequence[str], consequence: str) -> Callable[[Contrast], list[str]]:
    """`Wording.no_response` for a problem whose market never responds to these settings."""
    return lambda contrast: [consequence] if contrast.among(names) else []


@dataclass(frozen=True)
class Wording:
    objective: str = "the evaluator's score"
    """Ends the sentence "The objective is ...", for a run that stored no parts of it."""
    plan: Callable[[Chosen], Answer] = lambda chosen: Answer(f"{chosen.method} is the only method with results.")
    """One method's decisions. A run with one method opens with them."""
    opening: Callable[[Chosen], Answer | None] = lambda _: None
    """What a run opens with instead of its what-ifs, plan or winner. None leaves it to those."""
    cautions: Callable[[Chosen], list[str]] = lambda _: []
    """They stand before the cautions that any run may get."""
    hints: Callable[[Chosen], list[str]] = lambda _: []
    """What else would be worth running."""
    yardstick: Callable[[Chosen], str] | None = None
    """The method, among those of the case, that the best is held against in `gains`."""
    gains: Callable[[Sides], list[str]] = lambda _: []
    """Who gains and who loses, against the yardstick and in each what-if."""
    backtest: Callable[[FinishedRun], Backtest | None] = lambda _: None
    """None for a run with nothing to check against."""
    replayed_dates: Callable[[dict[str, Any], list[str], list[str] | None], list[str]] = lambda *_: []
    """The dates that a case's instances replay, given its `[instances]`, its records' dates, and the whole ones."""
    what_if_figures: Callable[[FinishedRun], Sequence["Headline"]] = lambda _: ()
    """Those of a what-if's table, if not the problem's `outcomes`. The headline is about the first."""
    blanked: Callable[[pd.DataFrame], pd.DataFrame] = lambda results: results
    """The results with NaN for each figure that means nothing, such as a wait where no one was served."""
    no_response: Callable[[Contrast], list[str]] = lambda _: []
    """Cautions for a change of price or pay that riders or drivers do not respond to. They stand first of all."""
    by_response: Callable[[FinishedRun], pd.DataFrame] = lambda _: pd.DataFrame()
    """Results by `case`, `method`, `instance` and `strength`, which multiplies the assumed response: 0, 1 or 2."""
    assumed: Callable[[Chosen], list[tuple[str, str]]] = lambda _: []
    """The amounts that the figures rest on and no data gave: what each is, and its value in words."""
    made_from: Callable[[dict[str, Any]], Mapping[str, Sequence[str]]] = lambda _: {}
    """For `drivers`, `requests` and `fares`, the settings that change them in a case with these `[instances]`.
    Of `[network]`, it names only `congestion`."""
    moved: Callable[[pd.Series, pd.Series, bool], dict[str, str]] = lambda *_: {}
    """Those of them that two cases' mean results show to differ, each with how much. Told if they are of one run."""
    for_reading: Callable[[pd.DataFrame], pd.DataFrame] = lambda decisions: decisions
    """The decisions as they are exported, with any further columns that help a person to read them."""
    measure: tuple[str, str] = ("objective", "Mean objective")
    """The metric that is charted against a method's varied option, and its axis label."""
    charts: str | None = None
    """The module of `flows/report` whose `charts` draws the decisions, and any `gain_charts` the `gains`."""
    page: str | None = None
    """The file of `flows/publish/pages` that describes a benchmark set's tables."""
