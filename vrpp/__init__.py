"""Vehicle routing problems with profits: read or build an `Instance`, `solve` it, and `check` any routes."""

from vrpp.checker import Score, check
from vrpp.errors import Infeasible, InputError, InputWarning, NoSolution, SolverError
from vrpp.fleet import Vehicle
from vrpp.formats import read
from vrpp.generate import generate
from vrpp.problem import Instance
from vrpp.result import Interrupted, Progress, Result
from vrpp.solve import needs_compiling, solve, solve_with, warm_up
from vrpp.version import __version__

__all__ = [
    "Infeasible",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "NoSolution",
    "Progress",
    "Result",
    "Score",
    "SolverError",
    "Vehicle",
    "__version__",
    "check",
    "generate",
    "needs_compiling",
    "read",
    "solve",
    "solve_with",
    "warm_up",
]
