"""The process in which a solver runs. It takes orders on its input, and keeps the solver loaded between them."""

import importlib
import os
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import vrpp
from runner.execution import steps
from runner.execution.shipment import version_of
from vrpp.external.source import Part, locations

Tell = Callable[[str, Any], None]
SHIPPED = Path(__file__).parents[2] / "solvers"


def serve() -> None:
    orders, news = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a solver prints must not pass for news

    def tell(step: str, detail: Any) -> None:
        pickle.dump((step, detail), news)
        news.flush()

    manifest, loaded = pickle.load(orders), set()
    sys.path.extend(path for path in manifest["import_paths"] if path not in sys.path)
    while orders.peek(1):
        order, instance = pickle.load(orders)
        began = time.perf_counter()
        try:
            if order["algorithm"] not in loaded:
                _load(order["algorithm"], manifest, tell)
                loaded.add(order["algorithm"])
        except Exception as error:
            tell(steps.UNFIT, f"it cannot load the solver ({type(error).__name__}: {error})")
            return
        tell(steps.STARTED, time.perf_counter() - began)
        tell(steps.FINISHED, _solve(order, pickle.loads(instance)))


def _load(algorithm: str, manifest: dict[str, Any], tell: Tell) -> None:
    """A node that has the driver's very files uses them in place, beside whatever else they need."""
    parts = [Part(*part) for part in manifest["parts"][algorithm]]
    for part in parts:
        if not any(part.lies_in(str(path.parent)) for path in locations(part.name)):
            if not part.lies_in(str(SHIPPED)):
                raise ImportError(f"its {part.name!r} is not the one that the study began with")
            sys.path.insert(0, str(SHIPPED))
            importlib.invalidate_caches()
    if vrpp.needs_compiling(algorithm):
        tell(steps.COMPILING, None)
    vrpp.warm_up(algorithm)
    if (version := version_of(algorithm, parts)) != manifest["versions"][algorithm]:
        raise ImportError(f"it has version {version}, not the driver's {manifest['versions'][algorithm]}")


def _solve(order: dict[str, Any], instance: vrpp.Instance) -> dict[str, Any]:
    try:
        result = vrpp.solve_with(instance, order["algorithm"], order["seed"], order["parameters"])
    except vrpp.Infeasible as error:
        return {"status": "infeasible", "error": str(error)}
    except (Exception, SystemExit) as error:
        return {"status": "error", "error": f"{type(error).__name__}: {error}"[:2000]}
    measured = ("objective", "routes", "cpu_s", "wall_s", "best_cpu_s", "load_s", "iterations", "stop_reason")
    row = {name: getattr(result, name) for name in (*measured, "mean_labels")}
    return {**row, "status": "ok", "trace": [{"cpu_s": at, "objective": value} for at, value in result.trace]}


if __name__ == "__main__":
    serve()
