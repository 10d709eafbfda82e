"""What a worker does for one run.

This module travels with the task, and imports the solver only once it runs. So a node that lacks the solver, or has
another one, can still say so.
"""

import pickle
import platform
import socket
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

COMPILING, STARTED, FINISHED, UNFIT = "compiling", "started", "finished", "unfit"


def version_of(algorithm: str) -> str:
    """The release and a hash of the source: ours, and then that of someone else's solver."""
    from vrpp import external
    from vrpp.parameters import BUILT_IN
    from vrpp.version import solver_version

    return solver_version() if algorithm in BUILT_IN else f"{solver_version()}+{external.version_of(algorithm)}"


def execute(order: dict[str, Any], instance: bytes) -> Iterator[tuple[str, Any]]:
    """Yield the steps of a run. The last is FINISHED with the columns of its row, or UNFIT with the reason."""
    algorithm, host = order["algorithm"], socket.gethostname()
    sys.path.extend(path for path in order["import_paths"] if path not in sys.path)
    try:
        import vrpp

        version = version_of(algorithm)
    except Exception as error:
        yield UNFIT, f"it cannot load the solver ({type(error).__name__}: {error})"
        return
    if version != order["version"]:
        yield UNFIT, f"its solver source is version {version}, not the driver's {order['version']}"
        return

    began = time.perf_counter()
    if vrpp.needs_compiling(algorithm):
        yield COMPILING, host
    vrpp.warm_up(algorithm)
    row: dict[str, Any] = {"host": host, "cpu_model": cpu_model(), "compile_s": time.perf_counter() - began}
    yield STARTED, host
    try:
        result = vrpp.solve_with(pickle.loads(instance), algorithm, order["seed"], order["parameters"])
    except vrpp.Infeasible as error:
        row.update(status="infeasible", error=str(error))
    except (Exception, SystemExit) as error:
        row.update(status="error", error=f"{type(error).__name__}: {error}"[:2000])
    else:
        measured = ("objective", "routes", "cpu_s", "wall_s", "best_cpu_s", "load_s", "iterations", "stop_reason")
        row.update({name: getattr(result, name) for name in measured}, status="ok", mean_labels=result.mean_labels)
        row["trace"] = [{"cpu_s": seconds, "objective": objective} for seconds, objective in result.trace]
    yield FINISHED, row


def cpu_model() -> str:
    try:
        with Path("/proc/cpuinfo").open() as info:
            return next(line.partition(":")[2].strip() for line in info if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.processor() or platform.machine()
