"""`solve_many`: many instances at once, on all cores."""

import os
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from pathlib import Path
from typing import Any

from vrpp.algorithms.parameters import BUILT_IN, COMMAND, resolve
from vrpp.algorithms.support import check_supported
from vrpp.builds import warm_up
from vrpp.errors import InputError, InputWarning, SolverError
from vrpp.external import function
from vrpp.external.fresh_imports import ignore_bytecode
from vrpp.external.program import Program
from vrpp.instance import Instance
from vrpp.problem import validation as valid
from vrpp.solution.result import Result
from vrpp.solve import check_seed, solve_validated

CHUNKS_PER_WORKER, LARGEST_CHUNK = 40, 50  # handing over one instance at a time takes as long as a short search
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def solve_many(
    instances: Iterable[Instance],
    algorithm: str = "hybrid",
    seed: int = 1,
    time_limit: float | None = None,
    threads: int | None = None,
    **parameters: Any,
) -> list[Result]:
    """Solve each instance as `solve` would, on one core each and with the same seed.

    Args:
        instances: What to solve.
        algorithm: As in `solve`.
        seed: A whole number from 0.
        time_limit: CPU seconds of search on each instance. None is the algorithm's default.
        threads: How many are solved at a time, each in a process of its own. None uses every core, and 1 stays in this
            process. For someone else's solver the processes are new, and import its files as they are now.
        parameters: The algorithm's [parameters](method.md#parameters).

    Returns:
        The results, in the order of the instances.

    Raises:
        InputError: An argument is invalid, or the algorithm does not support an instance. Nothing has been solved then.
        SolverError: An instance got no solution, or the solver raised an exception or crashed. The message says which
            instance. Its `results` has those of all instances, with None for each that failed.
    """
    import joblib

    given, parameters = list(instances), resolve(algorithm, {"time_limit": time_limit, **parameters})
    check_seed(seed)
    if algorithm == COMMAND:
        Program.find(parameters, Path.cwd())
    workers = joblib.cpu_count() if threads is None else valid.whole("threads", threads, least=1)
    for number, instance in enumerate(given):
        if not isinstance(instance, Instance):
            raise InputError(f"instance {number} is no Instance, but {instance!r:.60}")
        try:
            check_supported(algorithm, instance)
        except InputError as error:
            raise InputError(f"instance {number}: {error.cause}") from None
    for instance in given:  # or every worker would wait for the one that compiles
        warm_up(algorithm, instance=instance)

    workers = max(1, min(workers, len(given)))
    if algorithm in BUILT_IN or threads == 1:
        run = joblib.Parallel(workers, backend="loky", max_nbytes=None)
        size = max(1, min(len(given) // (CHUNKS_PER_WORKER * workers), LARGEST_CHUNK))
        chunks = (given[first : first + size] for first in range(0, len(given), size))
        found = run(joblib.delayed(_attempt_all)(chunk, algorithm, seed, parameters) for chunk in chunks)
        outcomes = [outcome for chunk in found for outcome in chunk]
    else:
        outcomes = _in_new_processes(given, algorithm, seed, parameters, workers)
    failed = [(number, each) for number, each in enumerate(outcomes) if isinstance(each, SolverError)]
    if failed:
        number, first = failed[0]
        first.args = (f"instance {number}{f' (and {len(failed) - 1} more)' if failed[1:] else ''}: {first}",)
        first.results = [None if isinstance(each, SolverError) else each for each in outcomes]
        raise first
    return outcomes


def _attempt_all(instances: list[Instance], algorithm: str, seed: int, parameters: Mapping[str, Any]) -> list[Any]:
    return [_attempt(instance, algorithm, seed, parameters) for instance in instances]


def _attempt(instance: Instance, algorithm: str, seed: int, parameters: Mapping[str, Any]) -> Result | SolverError:
    """One instance's failure must not cost the results of the others."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # the caller has been warned
            return solve_validated(instance, algorithm, int(seed), dict(parameters), defers_interrupt=False)
    except SolverError as error:
        return error
    except (Exception, SystemExit) as error:  # which need not survive pickling
        failure = SolverError(f"the solver raised {type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return failure


def _in_new_processes(
    instances: list[Instance], algorithm: str, seed: int, parameters: Mapping[str, Any], workers: int
) -> list[Any]:
    """Each process has a pool of its own, so that a crash costs only the instance that it was solving."""
    from joblib.externals import loky

    module, _, name = algorithm.partition(":")
    from_main = {name: function.find(algorithm)} if module == "__main__" else {}
    one_thread = {name: os.environ.get(name, "1") for name in _THREAD_COUNTS}

    def new_pool() -> Any:
        return loky.ProcessPoolExecutor(1, initializer=_prepare, initargs=(from_main,), env=one_thread)

    outcomes: list[Any] = [None] * len(instances)
    waiting, running = deque(range(len(instances))), dict[Any, tuple[int, int]]()
    pools = [new_pool() for _ in range(workers)]
    idle = list(range(workers))
    try:
        while waiting or running:
            while waiting and idle:
                place, number = idle.pop(), waiting.popleft()
                running[pools[place].submit(_attempt, instances[number], algorithm, seed, parameters)] = place, number
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                place, number = running.pop(future)
                try:
                    outcomes[number] = future.result()
                except loky.BrokenProcessPool:
                    outcomes[number], pools[place] = SolverError("the solver's process crashed"), new_pool()
                idle.append(place)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))
    return outcomes


def _prepare(from_main: dict[str, Any]) -> None:
    """A function of the caller's script or notebook cannot be imported, so it has come by value."""
    ignore_bytecode()
    vars(sys.modules["__main__"]).update(from_main)
