"""Methods, evaluators and bounds. `solve` and `evaluate` serve every problem."""

from ridelab.solve.api import assign, bound, evaluate, look_ahead, read_instance, solve, suggest_moves
from ridelab.solve.problem import Score, Solution, SolverError

__all__ = [
    "Score",
    "Solution",
    "SolverError",
    "assign",
    "bound",
    "evaluate",
    "look_ahead",
    "read_instance",
    "solve",
    "suggest_moves",
]
