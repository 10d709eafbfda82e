"""The opening: the first milliseconds of `hybrid` on a small, plain TOP.

There, to build the model and to steer the search in Python would take longer than to solve the instance. So kernels
do both, in arrays that one solve leaves to the next. If there is time left, the genetic search goes on from the result.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vrpp.algorithms import GOES_ON, Iterations
from vrpp.algorithms.hybrid.allocation import new_state
from vrpp.algorithms.hybrid.anneal import anneal
from vrpp.algorithms.hybrid.annealer import NO_NODES, steps_in_iteration
from vrpp.algorithms.hybrid.opening.model import choose_customers, fill_model
from vrpp.algorithms.hybrid.opening.search import Notes, keep_best, new_notes, plan_annealing
from vrpp.algorithms.hybrid.state import State
from vrpp.algorithms.model import NODE, build_model
from vrpp.algorithms.parameters import Hybrid
from vrpp.compiled.rng import new_rng
from vrpp.instance import Instance

MOST_NODES = 200
STEPS = 100  # per customer, after which a population pays
KEPT_SIZES = 32  # of so many sizes of instances, the arrays are kept


class _Workspace(NamedTuple):
    state: State
    notes: Notes
    when_new: list[tuple[memoryview, bytes]]
    """The memory of each array, and its first content."""


class Opening:
    def __init__(self, instance: Instance, nodes: Any, seed: int) -> None:
        """`nodes` has the start, the customers and the end."""
        self._nodes, customers = nodes, len(nodes) - 2
        self._sizes = customers, min(instance.vehicles, customers)
        try:
            self._workspace = _spare(*self._sizes).pop()
        except IndexError:
            self._workspace = _new_workspace(*self._sizes)
        state, notes, when_new = self._workspace
        for memory, content in when_new:
            memory[:] = content
        state.rng[0] = _first_bits(seed)
        self._prize_unit = fill_model(state, notes.keys, nodes, *_tables(instance), float(instance.limit))
        self.profit = 0.0
        self.trace: list[tuple[float, float]] = []
        self.routes: list[list[int]] = []
        """They are there once `iterations` is closed."""

    def iterations(self, clock: Callable[[], float]) -> Iterations[str]:
        (state, notes, _), steps = self._workspace, 0
        try:
            while steps < STEPS * self._sizes[0]:
                length, count = plan_annealing(state, notes)
                steps += anneal(state, notes.tour[:length], notes.order[:count], NO_NODES, steps_in_iteration(steps))
                profit, serves_all = keep_best(state, notes)
                if profit * self._prize_unit > self.profit:
                    self.profit = profit * self._prize_unit
                    self.trace.append((clock(), self.profit))
                yield
                if serves_all:
                    break
            return GOES_ON
        finally:
            self.routes = _routes_of(notes.best_tour.tolist(), self._nodes.tolist(), self._sizes[1])
            _spare(*self._sizes).append(self._workspace)


def opening_for(instance: Instance, parameters: Hybrid, seed: int) -> Opening | None:
    is_plain = instance.problem == "top" and instance.size <= MOST_NODES and not instance.rules
    is_plane = instance.geometry.is_metric and instance.metric == "euclidean" and instance.pace == 1
    if not (is_plain and is_plane and instance.limit < math.inf and parameters.overload and parameters.reroute):
        return None
    coords, prizes, service = _tables(instance)
    nodes = np.zeros(instance.size + 2, NODE)
    ends, by_place = (instance.start, instance.end), np.lexsort(coords.T)  # so that the order of the rows is no matter
    count = choose_customers(nodes, by_place, *ends, coords, prizes, service, float(instance.limit))
    return Opening(instance, nodes[: count + 2], seed) if count else None


def _tables(instance: Instance) -> tuple[Any, Any, Any]:
    """As copies, since a kernel would be compiled anew for a read-only array, or for one in another layout."""
    return np.array(instance.coords, order="C"), instance.prizes.copy(), instance.service.copy()


def _routes_of(tour: list[int], original: list[int], vehicles: int) -> list[list[int]]:
    nodes = iter(tour)
    return list(filter(None, ([original[node] for node in iter(nodes.__next__, 0)] for _ in range(vehicles))))


@lru_cache(1)
def _first_bits(seed: int) -> Any:
    return new_rng(seed)[0]


@lru_cache(KEPT_SIZES)
def _spare(customers: int, vehicles: int) -> list[_Workspace]:
    """Those of this size that no solve is using."""
    return []


def _new_workspace(customers: int, vehicles: int) -> _Workspace:
    blank = Instance.top(np.zeros((customers + 1, 2)), np.ones(customers + 1), vehicles, 1.0)
    state, notes = new_state(build_model(blank), Hybrid(), new_rng(0)), new_notes(customers, vehicles)
    memories = [
        each.reshape(-1).view(np.uint8).data for each in _arrays([*vars(state).values(), *vars(notes).values()])
    ]
    return _Workspace(state, notes, [(memory, bytes(memory)) for memory in memories])


def _arrays(values: Any) -> Iterator[Any]:
    for value in values:
        if isinstance(value, np.ndarray) and value.size and value.flags.writeable:
            yield value
        elif isinstance(value, tuple):
            yield from _arrays(value)
