"""Other people's solvers, named as `package.module:function`. They return routes, and our checker scores them."""

import copy
import importlib
import inspect
import os
import time
from collections.abc import Callable
from typing import Any

from vrpp.errors import InputError, SolverError, unknown
from vrpp.parameters import PEERS
from vrpp.problem import Instance
from vrpp.result import Result, checked


def find(algorithm: str) -> Callable[..., Any]:
    """Import a solver, which runs its module's code."""
    module_name, _, function_name = PEERS.get(algorithm, algorithm).partition(":")
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        hint = f'; install it with: pip install ".[{algorithm}]" in a clone of vrpp-bench' if algorithm in PEERS else ""
        raise InputError(f"cannot import the solver {algorithm!r}: {type(error).__name__}: {error}{hint}") from error
    function = getattr(module, function_name, None)
    if not callable(function):
        functions = [name for name, member in vars(module).items() if inspect.isfunction(member)]
        raise InputError(unknown(f"function in {module_name}:", function_name, functions))
    return function


def solve(instance: Instance, algorithm: str, seed: int, parameters: dict[str, Any]) -> Result:
    function = find(algorithm)
    own = {name: value for name, value in parameters.items() if name != "time_limit"}
    private = copy.deepcopy(instance)  # whatever the solver does to it, the checker sees the original
    wall_began, cpu_began = time.perf_counter(), _cpu_seconds()
    answer = _call(function, private, seed, parameters["time_limit"], own)
    try:
        routes = [list(route) for route in answer]
    except TypeError:
        raise SolverError(f"the solver must return a list of routes, but returned {answer!r:.80}") from None
    cpu_s, wall_s = _cpu_seconds() - cpu_began, time.perf_counter() - wall_began
    score = checked(instance, routes)
    return Result(score, cpu_s, wall_s, 0.0, None, "returned", None, [(cpu_s, score.objective)])


def _call(function: Callable[..., Any], instance: Instance, seed: int, time_limit: float, own: dict[str, Any]) -> Any:
    """Parameters go by keyword, or as one dictionary if the fourth argument is named `params` or `parameters`."""
    arguments = list(inspect.signature(function).parameters.values())[3:4]
    if any(each.name in ("params", "parameters") and each.kind is each.POSITIONAL_OR_KEYWORD for each in arguments):
        return function(instance, seed, time_limit, own)
    return function(instance, seed, time_limit, **own)


def _cpu_seconds() -> float:
    """Of all threads and finished child processes, so that a parallel solver is charged in full."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
