"""`solve`: run any algorithm on one instance, and have the checker score its routes."""

from collections.abc import Callable, Mapping
from typing import Any

from vrpp.algorithms.parameters import BUILT_IN, COMMAND, PEERS, resolve
from vrpp.algorithms.support import check_supported
from vrpp.builds import warm_up
from vrpp.errors import InputError
from vrpp.external import function
from vrpp.formats.anonymise import AnonymousFile
from vrpp.instance import Instance
from vrpp.solution.infeasibility import raise_if_infeasible
from vrpp.solution.repair import Initial, repair_initial
from vrpp.solution.result import Interrupted, Progress, Result
from vrpp.solution.under_way import under_way


def solve(
    instance: Instance,
    algorithm: str = "hybrid",
    seed: int = 1,
    time_limit: float | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    initial: Initial | None = None,
    now: float | None = None,
    **parameters: Any,
) -> Result:
    """Solve an instance.

    With our algorithms, the same instance, parameters and seed always follow the same path. So
    `max_iterations=result.iterations` replays a run that its time limit cut short.

    Args:
        instance: What to solve.
        algorithm: `hybrid`, `exact`, `uhgs`, `ms-ils`, `ms-ls`, or [someone else's](solvers.md): a peer,
            `module:function`, or `command` with the parameter `run`.
        seed: A whole number from 0.
        time_limit: CPU seconds of search. None is the algorithm's default.
        on_progress: A function that is called after each iteration.
        initial: Routes, a result or a score to start from. The result is never worse.
        now: The time up to which `initial` has been followed. [What has begun](#vrppunder_way) then stays.
        parameters: The algorithm's [parameters](method.md#parameters).

    Returns:
        The best solution found, scored by the checker.

    Raises:
        InputError: An argument is invalid, or the algorithm does not support a rule of the instance.
        NoSolution: The required stops, a quota or a group's bound were not met.
        SolverError: Someone else's solver gave no feasible answer.
        Interrupted: Ctrl-C was pressed. It holds the best result so far.
    """
    if now is not None and algorithm not in (*BUILT_IN, *PEERS):
        parameters["now"] = now
    elif now is not None:
        instance = under_way(instance, [] if initial is None else initial, now)
    if initial is not None and algorithm not in (*BUILT_IN, *PEERS):  # then it is the solver's own parameter
        parameters["initial"], initial = initial, None
    return solve_with(instance, algorithm, seed, {"time_limit": time_limit, **parameters}, on_progress, None, initial)


def solve_with(
    instance: Instance,
    algorithm: str,
    seed: int,
    parameters: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    file: AnonymousFile | None = None,
    initial: Initial | None = None,
) -> Result:
    """`solve`, with the parameters in one mapping, where their names cannot clash with those of the arguments.

    Args:
        instance: What to solve.
        algorithm: As in `solve`.
        seed: A whole number from 0.
        parameters: The algorithm's [parameters](method.md#parameters), `time_limit` among them.
        on_progress: A function that is called after each iteration.
        file: What a command gets as `{instance}`. None writes the instance in its problem's usual format.
        initial: Routes, a result or a score to start from. The result is never worse.

    Returns:
        The best solution found, scored by the checker.

    Raises:
        InputError: An argument is invalid, or the algorithm does not support a rule of the instance.
        NoSolution: The required stops, a quota or a group's bound were not met.
        SolverError: Someone else's solver gave no feasible answer.
        Interrupted: Ctrl-C was pressed. It holds the best result so far.
    """
    resolved = resolve(algorithm, parameters)
    check_seed(seed)
    if initial is not None and algorithm not in (*BUILT_IN, *PEERS):
        raise InputError(f"only {', '.join([*BUILT_IN, *PEERS])} can start from initial routes")
    check_supported(algorithm, instance)
    return solve_validated(instance, algorithm, int(seed), resolved, on_progress, file, initial)


def solve_validated(
    instance: Instance,
    algorithm: str,
    seed: int,
    resolved: dict[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    file: AnonymousFile | None = None,
    initial: Initial | None = None,
    defers_interrupt: bool = True,
) -> Result:
    raise_if_infeasible(instance)
    start = None if initial is None else repair_initial(instance, initial)
    warm_up(algorithm, instance=instance)
    if algorithm == COMMAND:
        from vrpp.external import program_run

        return program_run.solve(instance, seed, resolved, on_progress, file)
    if algorithm not in BUILT_IN:
        return function.solve(instance, algorithm, seed, resolved, on_progress, start)
    from vrpp.algorithms.driver import search  # numba is slow to import, and reading and checking do not need it

    result = search(instance, algorithm, seed, resolved, on_progress, start, defers_interrupt)
    if result.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed < 2**63:
        raise InputError(f"seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
