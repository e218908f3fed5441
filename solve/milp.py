"""Mixed-integer programs through PuLP 3 or 4, and linear programs that stay alive in HiGHS.

All knowledge of solvers and of PuLP's versions is here.
"""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp
from pydantic import Field, field_validator

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.settings import Settings
from ridelab.solve.problem import SolverError, Status

Variable = Any
_HIGHS = highspy.HighsModelStatus
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
total = pulp.lpSum


class SolverOptions(Settings):
    solver: str = "HiGHS"
    """Any solver that PuLP finds, by PuLP's name for it, such as `GUROBI` or `CPLEX_PY`."""
    time_limit: float = Field(60.0, gt=0)
    """Seconds for each solver call."""
    gap: float = Field(0.01, ge=0, le=1)
    """Stop when the solution is proven to be within this share of the best."""

    @field_validator("solver")
    @classmethod
    def _installed(cls, name: str) -> str:
        if name.lower() == "highs":
            return "HiGHS"
        with warnings.catch_warnings(action="ignore"):
            spelt = next((known for known in pulp.listSolvers() if known.lower() == name.lower()), None)
            if spelt is None or not pulp.getSolver(spelt, msg=False).available():
                found = ", ".join(pulp.listSolvers(onlyAvailable=True))
                raise ValueError(f"PuLP finds no such solver. Install it, or choose from: {found}")
        return str(spelt)


@dataclass(frozen=True)
class Outcome:
    status: Status
    objective: float
    bound: float | None

    @property
    def gap(self) -> float | None:
        if self.bound is None:
            return None
        return max(self.bound - self.objective, 0.0) / max(abs(self.objective), 1e-9)


NOTHING_FOUND = Outcome("time_limit", math.nan, None)


class _OutOfTimeError(SolverError):
    pass


def worst(statuses: Iterable[Status]) -> Status:
    """The status of a method made of several solves."""
    order: list[Status] = ["optimal", "feasible", "time_limit", "failed"]
    return max(statuses, key=order.index, default="optimal")


@contextmanager
def _own_scheduler() -> Iterator[None]:
    """HiGHS keeps a thread's first `threads`, and then refuses any other. So forget the caller's, and then ours."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class _StartedHiGHS(pulp.HiGHS):  # type: ignore[misc]
    """Hands HiGHS a start in the same way on both versions, as PuLP 3 ignores `warmStart`."""

    def __init__(self, start: list[tuple[Variable, float]], **options: Any) -> None:
        super().__init__(**options)
        self.start = start

    def callSolver(self, lp: Any, **options: Any) -> Any:
        if self.start:
            columns = [variable.index if hasattr(variable, "index") else variable.id for variable, _ in self.start]
            given = np.array([value for _, value in self.start], float)
            lp.solverModel.setSolution(len(given), np.array(columns, np.int32), given)
        return super().callSolver(lp, **options)


class Model:
    """A maximisation."""

    def __init__(self, name: str) -> None:
        # Stated as a minimisation, as PuLP's versions disagree on signs when maximising.
        self._problem = pulp.LpProblem(name, pulp.LpMinimize)
        self._gains: list[tuple[float, Variable]] = []
        self._names = 0

    def _unique(self, name: str) -> str:
        self._names += 1
        return f"{name}_{self._names}"

    def binary(self, name: str, *, gain: float = 0.0) -> Variable:
        return self._variable(name, 0, 1, gain, "Integer")

    def whole(self, name: str, low: int, high: int, *, gain: float = 0.0) -> Variable:
        return self._variable(name, low, high, gain, "Integer")

    def continuous(self, name: str, *, low: float | None = 0, high: float | None = None, gain: float = 0.0) -> Variable:
        return self._variable(name, low, high, gain, "Continuous")

    def _variable(self, name: str, low: float | None, high: float | None, gain: float, kind: str) -> Variable:
        variable = self._problem.add_variable(self._unique(name), low, high, cat=kind)
        self._gains.append((float(gain), variable))
        return variable

    def require(self, name: str, constraint: Any) -> None:
        self._problem += constraint, self._unique(name)

    def solve(
        self, options: SolverOptions, start: Iterable[tuple[Variable, float]] = (), *, relaxed: bool = False
    ) -> Outcome:
        """Raises `SolverError` if the solver stops without a solution. HiGHS completes a partial `start`."""
        if not self._gains:
            return Outcome("optimal", 0.0, 0.0)
        # LpAffineExpression would be quicker, but only PuLP 3 builds one from pairs.
        self._problem.setObjective(total([-gain * variable for gain, variable in self._gains]))
        limits = {"mip": not relaxed, "msg": False, "timeLimit": options.time_limit, "gapRel": options.gap}
        if options.solver == "HiGHS":
            with _own_scheduler():
                self._problem.solve(_StartedHiGHS(list(start), threads=1, **limits))
            return self._highs_outcome(options, self._problem.isMIP() and not relaxed)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            answer = self._problem.solve(pulp.getSolver(options.solver, **limits))
        return self._other_outcome(answer, options)

    def attempt(
        self, options: SolverOptions, start: Iterable[tuple[Variable, float]] = (), *, relaxed: bool = False
    ) -> Outcome:
        """`solve`, but `NOTHING_FOUND` if time runs out first. The variables then mean nothing."""
        try:
            return self.solve(options, start, relaxed=relaxed)
        except _OutOfTimeError:
            return NOTHING_FOUND

    def _highs_outcome(self, options: SolverOptions, is_whole: bool) -> Outcome:
        """From HiGHS itself: PuLP 3 calls a time-limited solution optimal, and reads 0 where there is none."""
        highs = self._problem.solverModel
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            raise _no_solution(options, highs.modelStatusToString(status))
        objective = -info.objective_function_value
        bound = -info.mip_dual_bound if is_whole else objective if status == _HIGHS.kOptimal else math.inf
        names: dict[Any, Status] = {_HIGHS.kOptimal: "optimal", _HIGHS.kTimeLimit: "time_limit"}
        return Outcome(names.get(status, "feasible"), objective, bound if math.isfinite(bound) else None)

    def _other_outcome(self, answer: Any, options: SolverOptions) -> Outcome:
        """PuLP's own `best_bound` is not used: it is parsed from logs, and CBC's can be wrong in sign or size."""
        if isinstance(answer, int):  # PuLP 3
            code = self._problem.sol_status
            solved, proven, reason = code in (1, 2), code == 1, pulp.LpSolution[code]
        else:
            solved, reason = answer.has_solution, answer.status.name
            proven = reason in ("Optimal", "GapLimit")
        bound = None
        if options.solver == "GUROBI":  # PuLP 3 takes its time limit for no solution
            gurobi = self._problem.solverModel
            solved, bound = gurobi.SolCount > 0, -getattr(gurobi, "ObjBound", -math.inf)
        if not solved:
            raise _no_solution(options, reason)
        objective = sum(gain * (variable.varValue or 0.0) for gain, variable in self._gains)
        return Outcome("optimal" if proven else "time_limit", objective, None if bound == math.inf else bound)


def _no_solution(options: SolverOptions, reason: str) -> SolverError:
    message = f"{options.solver} stopped with no solution ({reason})."
    if re.search("infeasible|unbounded|error", reason, re.IGNORECASE):
        return SolverError(message)
    return _OutOfTimeError(f"{message} Raise time_limit, now {options.time_limit:g} s.")


def values(variables: Iterable[Variable]) -> Floats:
    return np.array([variable.varValue or 0.0 for variable in variables], float)


def best_packing(gain: Floats, uses: Any) -> Bools:
    """The best columns of a sparse 0/1 matrix that share no row, proven so. Straight to HiGHS, for speed."""
    program = LinearProgram(np.ones(0))
    program.add_columns(gain, 1.0, [])
    program.add_constraints(uses, np.ones(uses.shape[0]))
    program.make_whole()
    return program.solve()[1] > 0.5


class LinearProgram:
    """A maximisation that grows by columns or rows, and starts each solve from the last basis."""

    def __init__(self, row_limits: Floats) -> None:
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("threads", 1)):
            self._highs.setOptionValue(option, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.add_rows(row_limits)

    def add_rows(self, limits: Floats) -> None:
        """Empty rows, each at most its limit."""
        count, nothing = len(limits), np.zeros(0, np.int32)
        self._highs.addRows(count, np.full(count, -np.inf), limits.astype(float), 0, nothing, nothing, np.zeros(0))

    def add_columns(self, gain: Floats, high: float, entries: Sequence[tuple[Ints, Floats | float]]) -> None:
        """Variables from 0 to `high`. Each of `entries` gives every new column a row and its coefficient."""
        count = len(gain)
        rows, coefficients = np.empty((count, len(entries)), np.int32), np.empty((count, len(entries)))
        for place, (row, coefficient) in enumerate(entries):
            rows[:, place], coefficients[:, place] = row, coefficient
        starts = np.arange(count, dtype=np.int32) * len(entries)
        self._highs.addCols(
            count, gain, np.zeros(count), np.full(count, high), rows.size, starts, rows.ravel(), coefficients.ravel()
        )

    def add_constraints(self, matrix: Any, limits: Floats) -> None:
        """Rows of `matrix @ variables <= limits`, from a SciPy sparse matrix."""
        rows = matrix.tocsr()
        entries = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data.astype(float)
        self._highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, rows.nnz, *entries)

    def drop_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def limit_columns(self, low: Floats, high: Floats) -> None:
        """Set the range of the first variables."""
        self._highs.changeColsBounds(len(low), np.arange(len(low), dtype=np.int32), low, high)

    def make_whole(self) -> None:
        count = self._highs.getNumCol()
        self._highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        self._highs.setOptionValue("mip_rel_gap", 0.0)

    def _run(self) -> None:
        with _own_scheduler():
            self._highs.run()

    def solve(self) -> tuple[float, Floats, Floats]:
        """The optimum, the variables' values and the rows' prices."""
        self._run()
        # An old basis can lead to numerical trouble, and so can the dual simplex method on many near ties.
        for strategy in (_DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            if self._highs.getModelStatus() != _HIGHS.kOptimal:
                self._highs.setOptionValue("simplex_strategy", strategy)
                self._highs.clearSolver()
                self._run()
        status = self._highs.getModelStatus()
        if status not in (_HIGHS.kOptimal, _HIGHS.kModelEmpty):
            raise SolverError(f"HiGHS could not solve a linear program ({self._highs.modelStatusToString(status)}).")
        solution = self._highs.getSolution()
        return self._highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
