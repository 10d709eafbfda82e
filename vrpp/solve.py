"""`solve`: run one algorithm on one instance, under the clock, and have the checker score its routes."""

import importlib
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from vrpp.errors import InputError
from vrpp.external import function
from vrpp.formats.neutral import NeutralFile
from vrpp.generate import generate
from vrpp.incumbent import Incumbent
from vrpp.parameters import BUILT_IN, COMMAND, resolve
from vrpp.problem import Instance
from vrpp.result import Interrupted, Progress, Result, checked
from vrpp.solution import check

_warm: set[str] = set()


def solve(
    instance: Instance,
    algorithm: str = "hybrid",
    seed: int = 1,
    time_limit: float | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    **parameters: Any,
) -> Result:
    """Solve an instance. `time_limit` counts CPU seconds of search.

    The same instance, parameters and seed always follow the same path, so `max_iterations=result.iterations`
    replays a run that its time limit cut short. Ctrl-C raises `Interrupted`, which holds the best result so far.
    """
    return solve_with(instance, algorithm, seed, {"time_limit": time_limit, **parameters}, on_progress)


def solve_with(
    instance: Instance,
    algorithm: str,
    seed: int,
    parameters: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    file: NeutralFile | None = None,
) -> Result:
    """`solve`, with the time limit and the parameters in one mapping, where their names cannot clash with ours.

    `file` is what a command gets as `{instance}`. Without it, the instance is written in its problem's usual format.
    """
    resolved = resolve(algorithm, parameters)
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed < 2**63:
        raise InputError(f"seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    warm_up(algorithm)
    if algorithm == COMMAND:
        from vrpp.external import trial

        return trial.solve(instance, int(seed), resolved, on_progress, file)
    if algorithm not in BUILT_IN:
        return function.solve(instance, algorithm, int(seed), resolved, on_progress)
    result = _search(instance, algorithm, int(seed), resolved, on_progress)
    if result.stop_reason == "interrupted":
        raise Interrupted(result)
    return result


def needs_compiling(algorithm: str) -> bool:
    """Whether `warm_up` will be slow, because this machine has not yet compiled the algorithm."""
    if algorithm in _warm or algorithm not in BUILT_IN:
        return False
    from vrpp.compiled.jit import is_cached

    return not is_cached(algorithm)


def warm_up(algorithm: str, on_progress: Callable[[float], None] | None = None) -> None:
    """Compile or load all that an algorithm runs, so that no solve pays for it.

    While it compiles, `on_progress` is told the share that is done, from 0 to 1.
    """
    if algorithm in _warm:
        return
    if algorithm in BUILT_IN:
        from vrpp.compiled.jit import fill_cache

        def exercise() -> None:
            parameters = resolve(algorithm, {"max_iterations": 60, "time_limit": "inf"})
            _search(generate("cptp", 40), algorithm, 1, parameters, None)

        fill_cache(algorithm, exercise, on_progress)
    elif algorithm != COMMAND:
        function.find(algorithm)
    _warm.add(algorithm)


def _search(
    instance: Instance,
    algorithm: str,
    seed: int,
    parameters: dict[str, Any],
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    from vrpp.compiled.rng import new_rng  # numba is slow to import, and reading and checking do not need it
    from vrpp.model import reduce

    method = importlib.import_module(f"vrpp.algorithms.{algorithm.replace('-', '_')}")
    limits = BUILT_IN[algorithm](**parameters)
    began = time.perf_counter()
    model = reduce(instance)
    idle = check(instance, []).objective
    wall_began, cpu_began = time.perf_counter(), time.thread_time()

    def clock() -> float:
        return time.thread_time() - cpu_began

    def objective(profit: float) -> float:
        return idle - profit if instance.minimise else idle + profit

    incumbent = Incumbent(model.epsilon if model.customers else 0.0, clock)
    steps = method.run(model, limits, new_rng(seed), incumbent)
    iterations, reason = 0, "" if model.customers else "completed"
    with _deferred_interrupt(algorithm in _warm) as interrupted:
        while not reason:
            if interrupted.is_set():
                reason = "interrupted"
            elif iterations >= limits.max_iterations:
                reason = "max_iterations"
            elif iterations and clock() >= limits.time_limit:
                reason = "time_limit"
            else:
                try:
                    next(steps)
                    iterations += 1
                except StopIteration as end:
                    reason = end.value
                if on_progress:
                    on_progress(Progress(iterations, clock(), objective(incumbent.profit)))
    cpu_s, wall_s = clock(), time.perf_counter() - wall_began

    score = checked(instance, [model.original[route].tolist() for route in incumbent.routes])
    trace = [(seconds, objective(profit)) for seconds, profit in incumbent.trace[:-1]]
    trace.append((incumbent.trace[-1][0] if incumbent.trace else 0.0, score.objective))
    return Result(score, cpu_s, wall_s, wall_began - began, iterations, reason, incumbent.mean_labels, trace)


@contextmanager
def _deferred_interrupt(wanted: bool) -> Iterator[threading.Event]:
    """Turn Ctrl-C into a flag, so that it falls between two iterations. A program's own handler is left alone."""
    flag = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    if not (wanted and in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield flag
        return
    signal.signal(signal.SIGINT, lambda *_: flag.set())
    try:
        yield flag
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
