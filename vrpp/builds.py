"""Which compiled code an algorithm needs for an instance, and compiling it before any clock starts."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from vrpp.algorithms.extras import needs_extras
from vrpp.algorithms.parameters import BUILT_IN, COMMAND, LONG_TOURS_FROM, resolve
from vrpp.external import function
from vrpp.generator import generate
from vrpp.instance import Instance
from vrpp.rules.primitives import Primitives


def _plain() -> Instance:
    return generate("cptp", 40)


def _with_a_matrix() -> Instance:
    return replace(instance := _plain(), matrix=instance.distances())


def _with_windows() -> Instance:
    return generate("cptp", 40, rules=["windows"])


def _with_a_shift() -> Instance:
    return replace(instance := _with_windows(), fleet=(replace(instance.fleet[0], shift=instance.window(0)[1]),))


class Build(NamedTuple):
    name: str
    algorithm: str
    group: str
    """The folder of the cache that holds it."""
    sample: Callable[[], Instance] = _plain
    """Makes a small instance that needs it."""
    shortens: bool = False

    def for_long_tours(self) -> "Build":
        return self._replace(name=f"{self.name}-and-long-tours", shortens=True)


PLAIN = Build("hybrid", "hybrid", "hybrid")
MATRIX = Build("hybrid-with-a-matrix", "hybrid", "hybrid", _with_a_matrix)
WINDOWS = Build("hybrid-with-rules", "hybrid", "hybrid", _with_windows)
GENERAL = Build("hybrid-with-extras", "hybrid", "hybrid", _with_a_shift)
EXACT = Build("exact", "exact", "exact")
PAPERS = {name: Build(name, name, "paper") for name in ("ms-ls", "ms-ils", "uhgs")}
CHAINS = [(each, each.for_long_tours()) for each in (PLAIN, GENERAL, WINDOWS, MATRIX)] + [(*PAPERS.values(),), (EXACT,)]
"""All builds. Those of one chain share code, so they are compiled in turn."""
_warm: set[str] = set()


def needs_compiling(algorithm: str, instance: Instance | None = None) -> bool:
    """Tell whether `warm_up` will be slow.

    Args:
        algorithm: As in `solve`.
        instance: The instance to be solved, since some need code of their own.

    Returns:
        Whether this machine has yet to compile the algorithm.
    """
    if not (cold := [build for build in builds_for(algorithm, instance) if build.name not in _warm]):
        return False
    from vrpp.compiled.jit import is_cached

    return not all(is_cached(build.group, build.name) for build in cold)


def warm_up(
    algorithm: str, on_progress: Callable[[float], None] | None = None, instance: Instance | None = None
) -> None:
    """Compile or load all that an algorithm runs, so that no solve pays for it.

    Args:
        algorithm: As in `solve`.
        on_progress: A function that is told the share that is compiled, from 0 to 1.
        instance: The instance to be solved. `hybrid` has separate code for a given matrix, for windows or a mixed
            fleet, and for the rarer rules. From 900 customers on, it needs some more.

    Raises:
        InputError: The algorithm is unknown, or someone else's solver cannot be imported.
    """
    if algorithm not in BUILT_IN and algorithm != COMMAND and algorithm not in _warm:
        function.find(algorithm)
        _warm.add(algorithm)
    for build in builds_for(algorithm, instance):
        if build.name not in _warm:
            # The algorithm is imported first, so that its kernels count towards the progress from the start.
            importlib.import_module(f"vrpp.algorithms.{algorithm.replace('-', '_')}")
            _make(build, on_progress)


def compile_all() -> Iterator[list[str]]:
    """Make every build, on all cores. Yield the names of each chain when it is done."""
    from concurrent.futures import ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    import joblib

    with ProcessPoolExecutor(min(joblib.cpu_count(), len(CHAINS)), get_context("spawn"), max_tasks_per_child=1) as pool:
        yield from (each.result() for each in as_completed([pool.submit(_make_chain, chain) for chain in CHAINS]))


def builds_for(algorithm: str, instance: Instance | None) -> list[Build]:
    if algorithm == "exact":
        return [*builds_for("hybrid", instance), EXACT]
    if algorithm != "hybrid":
        return [PAPERS[algorithm]] if algorithm in PAPERS else []
    if instance is None:
        return [PLAIN]
    primitives = Primitives(instance) if instance.rules else None  # which would slow the shortest solves
    has_extras = primitives and needs_extras(instance, primitives)
    if has_extras or (primitives and (primitives.groups or primitives.total)):
        build = GENERAL
    elif instance.is_timed or instance.is_mixed:
        build = WINDOWS
    else:
        build = PLAIN if instance.time_geometry.matrix is None else MATRIX
    is_long = instance.size > LONG_TOURS_FROM and not instance.is_timed and not has_extras
    return [build, build.for_long_tours()] if is_long else [build]


def _make_chain(chain: tuple[Build, ...]) -> list[str]:
    for build in (PLAIN, *chain) if EXACT in chain else chain:
        _make(build, None)
    return [build.name for build in chain]


def _make(build: Build, on_progress: Callable[[float], None] | None) -> None:
    from vrpp.compiled.jit import fill_cache  # numba is slow to import, and reading and checking do not need it

    fill_cache(build.group, build.name, partial(_exercise, build), on_progress)
    _warm.add(build.name)


def _exercise(build: Build) -> None:
    """Call all of its kernels."""
    from vrpp.algorithms import driver

    if build.algorithm == "hybrid":
        importlib.import_module("vrpp.algorithms.hybrid").exercise(build.sample(), build.shortens)
    elif build.algorithm == "exact":
        importlib.import_module("vrpp.algorithms.exact").exercise(build.sample())
    else:
        parameters = resolve(build.algorithm, {"max_iterations": 60, "time_limit": "inf"})
        driver.search(build.sample(), build.algorithm, 1, parameters, defers_interrupt=False)
    if build == PLAIN:  # and those of the opening
        driver.search(generate("top", 40), "hybrid", 1, {"max_iterations": 2}, defers_interrupt=False)
