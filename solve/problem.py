"""How a problem meets the rest of ridelab: its instances, methods, evaluator and bound."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import RidelabError
from ridelab.common.jit import Rehearsal
from ridelab.common.settings import Settings
from ridelab.common.tables import TableSource
from ridelab.generation.instance import Instance, InstanceSettings
from ridelab.solve.wording import Wording

Status = Literal["optimal", "feasible", "time_limit", "failed"]
NEEDS_LINEAR = "it needs acceptance that is linear in pay. Remove instances.acceptance, or use ascent."


class SolverError(RidelabError):
    """A method stopped without any decisions."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method decided. It is scored by the problem's evaluator, never by the method."""

    decisions: pd.DataFrame
    status: Status = "feasible"
    """`optimal`: the method's own model was solved to the gap asked for. `feasible`: a heuristic ran to its
    end. `time_limit`: a limit cut the search short, so a rerun may differ."""
    gap: float | None = None
    """How far the method's own model was from its proven bound, as a share."""
    trace: pd.DataFrame | None = None
    """A row for each iteration, from methods that iterate."""
    facts: dict[str, float] = field(default_factory=dict)
    """Figures of the method's own, such as its model's objective. They become columns of the results."""
    seconds: float = 0.0
    remark: str | None = None
    """What a reader should know of these decisions. It goes to the results' `message`."""
    policy: Any = None
    """For a problem of many rounds, what decides in each. `decisions` then describes it."""


class Part(NamedTuple):
    """One term of an objective."""

    name: str
    meaning: str
    """Follows the amount in a sentence, as in "of profit" or "for riders' waits"."""
    unit: str
    """`money` for what is really paid or earned, `points` for a weight of the objective's, or what is counted."""
    value: float
    """Signed, so that the parts add up to the objective."""


@dataclass(frozen=True)
class Score:
    objective: float
    objective_se: float
    """The standard error that comes from sampling scenarios."""
    metrics: dict[str, float]
    within_bound: bool = True
    """False where the decisions go beyond what the problem's bound assumes."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Detail that does not fit in one row, by name."""
    missed: str | None = None
    """If the decisions miss a target of the instance: which, why, and what to change."""
    parts: tuple[Part, ...] = ()
    """What the objective is made of."""


def mean_and_se(values: Floats) -> tuple[float, float]:
    se = float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0
    return float(np.mean(values)), se


class Scoring(Settings):
    """A study's `[evaluation]`."""

    bound: bool = True
    """Whether to compute the problem's bound for each instance."""


@dataclass(frozen=True)
class Method:
    function: Callable[[Any, Any, int], Solution]
    """Takes the instance, the options and a seed."""
    summary: str
    options: type[Settings] = Settings
    slow: bool = False
    """Slow methods get a task for each instance; the others are run in batches."""
    check: Callable[[Any, Any], None] | None = None
    """Given the instance's rules and the options, raises an `InputError` for any that the method would break."""
    sets_pay: bool = False
    needs_linear: bool = False
    """Whether it needs acceptance that is linear in pay."""


class Headline(NamedTuple):
    """A metric that summaries show."""

    metric: str
    label: str
    meaning: str
    unit: Literal["money", "share", "minutes", ""] = ""
    per: str = ""
    """The period of an amount, such as "a day"."""


@dataclass(frozen=True)
class Problem:
    summary: str
    settings: type[InstanceSettings[Any]]
    instance: type[Instance]
    methods: Mapping[str, Method]
    default_methods: tuple[str, ...]
    decisions: str
    """The name of the table that methods return."""
    tidy: Callable[[Any, TableSource], pd.DataFrame]
    """Checks decisions against the instance's rules, and gives them their standard columns."""
    scoring: type[Scoring]
    evaluate: Callable[[Any, Any, Any, int], Score]
    """Takes the instance, decisions or a policy, the scoring settings and a seed that no method is given."""
    headline: tuple[Headline, ...]
    outcomes: tuple[Headline, ...]
    """What a what-if is judged by, in the user's terms."""
    bound: Callable[[Any, Any, int], float | None] | None = None
    """A limit on the objective of any decisions. Takes what `evaluate` takes, less the decisions."""
    details: tuple[str, ...] = ()
    """The names of the tables that the evaluator may add."""
    assign: Callable[[Any, TableSource, TableSource], pd.DataFrame] | None = None
    """The best recourse, given the decisions and a table of what then happened."""
    families: Mapping[str, Callable[[int], Method]] = field(default_factory=dict)
    """Methods named for a number: `lik` stands for `lik-1`, `lik-2` and so on."""
    maximise: bool = True
    has_true_zero: bool = True
    """Whether a share of the objective means anything."""
    one_instance_is_enough: bool = False
    """Whether its instances differ only in the evaluator's draws."""
    nearness: str | None = None
    """Set if the objective takes no account of a missed target. Methods that miss then rank behind all that do not,
    and among themselves by this metric, highest first."""
    wording: Wording = field(default_factory=Wording)
    built_on: str | None = None
    """The other problem whose code this one uses. Store keys cover that code, and whatever it is built on."""
    round_by_round: Callable[[str, Method], Method] | None = None
    """Set if each round is an instance of `built_on`. Makes a policy of a method for one round, given its name."""
    with_addition: Callable[[Method, str | Callable[..., Any]], Method] | None = None
    """Makes the method `NAME+addition`, given the method `NAME` and the addition's name or function."""
    additions: Mapping[str, Method] = field(default_factory=dict)
    """The built-in ones, as they are listed: each with its summary and its own options."""
    with_today: Callable[[Mapping[str, Any], Mapping[str, Any]], dict[str, Any]] | None = None
    """Takes a study's case and its file, and gives the case's `[instances]` with what they need of the file's."""
    rehearsals: Callable[[Collection[str]], list[Rehearsal]] | None = None
    """Given the names of the methods to be run, the work that compiles their kernels, in the order to begin it."""

    @property
    def name(self) -> str:
        return self.instance.problem
