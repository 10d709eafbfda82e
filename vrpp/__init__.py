"""Vehicle routing problems with profits: read or build an `Instance`, `solve` it, and `check` any routes."""

from vrpp.batch import solve_many
from vrpp.builds import needs_compiling, warm_up
from vrpp.errors import Infeasible, InputError, InputWarning, NoSolution, SolverError
from vrpp.formats import read
from vrpp.generator import generate
from vrpp.instance import Instance
from vrpp.problem.fleet import Vehicle
from vrpp.solution.checker import Score, check
from vrpp.solution.result import Interrupted, Progress, Result
from vrpp.solution.under_way import under_way
from vrpp.solve import solve, solve_with
from vrpp.version import __version__

__all__ = ["Infeasible", "InputError", "InputWarning", "Interrupted", "NoSolution", "SolverError"]
__all__ += ["Instance", "Progress", "Result", "Score", "Vehicle", "__version__"]
__all__ += ["check", "generate", "needs_compiling", "read", "solve", "solve_many", "solve_with", "under_way", "warm_up"]
