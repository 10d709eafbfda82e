"""The neighbourhood as the algorithms use it: Split and the descent, as generators that pause regularly."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from vrpp.compiled.jit import Array
from vrpp.compiled.rng import shuffle
from vrpp.incumbent import Incumbent
from vrpp.model import NODE, Model
from vrpp.neighborhood.descent import descend
from vrpp.neighborhood.labels import FORWARD
from vrpp.neighborhood.split import add_vehicle
from vrpp.neighborhood.state import new_state, with_more_labels
from vrpp.neighborhood.transfer import load, unload
from vrpp.parameters import Neighbourhood

T = TypeVar("T")
Steps = Generator[None, None, T]
"""A computation that yields after each iteration. Pauses depend on counted work, never on the clock."""

DESCENT_WORK = 12_000_000  # pairs tried, times the arcs of their routes, between pauses
SPLIT_WORK = 2_000_000  # labels times h between pauses


@dataclass(frozen=True)
class Exhaustive:
    """An exhaustive solution: route k is `tour[cuts[k]:cuts[k + 1]]`."""

    tour: Array
    cuts: Array
    chosen: Array
    """Per node: whether Select serves it."""
    profit: float
    value: float
    """The hierarchical objective: profit, less a little for the exhaustive distance."""

    def served_routes(self) -> list[Array]:
        routes = (self.tour[first:stop] for first, stop in pairwise(self.cuts))
        return [route[self.chosen[route]] for route in routes]


class Search:
    """Offers every solution that it reaches to `incumbent`."""

    def __init__(self, model: Model, parameters: Neighbourhood, rng: Array, incumbent: Incumbent) -> None:
        self.model, self.rng, self.incumbent = model, rng, incumbent
        self.state = new_state(model, rng, parameters.h, parameters.neighbours, parameters.omega, parameters.bound)

    def from_random(self) -> Steps[Exhaustive]:
        """Descend from a random solution. Quick sweeps would fix its shape before profit has had a say."""
        tour = np.arange(1, self.model.arcs.end, dtype=NODE)
        shuffle(self.rng, tour)
        cuts = yield from self.split(tour)
        return (yield from self.improve(tour, cuts, quick=False))

    def educate(self, tour: Array) -> Steps[Exhaustive]:
        """Split a giant tour that is made of good parts, and descend to a local optimum."""
        cuts = yield from self.split(tour)
        return (yield from self.improve(tour, cuts, quick=True))

    def split(self, tour: Array) -> Steps[Array]:
        vehicles, count = self.model.vehicles, len(tour)
        values = np.full((vehicles + 1, count + 1), -np.inf)
        values[:, 0] = 0.0
        scratch = np.zeros(count + 2, np.bool_)
        work = 0

        def cover(vehicle: int, stop: int) -> Steps[int]:
            nonlocal work
            work += self._forward_labels() * min(self.state.rules.h, count) if vehicle else 0
            if work > SPLIT_WORK:
                work = 0
                yield
            data = tour[:stop], values[vehicle], values[vehicle + 1], scratch
            return self._with_room(lambda: add_vehicle(self.state.arcs, self.state.rules, self.state.labels, *data))

        used = 0
        while used < vehicles - 1 and (used == 0 or (values[used] > values[used - 1]).any()):
            yield from cover(used, count)
            used += 1
        cuts = np.full(vehicles + 1, count, np.int64)
        for vehicle in range(used, 0, -1):
            cuts[vehicle] = yield from cover(vehicle, cuts[vehicle + 1])
        cuts[0] = 0
        return cuts

    def improve(self, tour: Array, cuts: Array, quick: bool) -> Steps[Exhaustive]:
        self._with_room(lambda: load(self.state, tour, cuts, quick))
        while True:
            ended = self._with_room(lambda: descend(self.state, DESCENT_WORK))
            solution = self.current()
            if self.incumbent.is_beaten_by(solution.profit):
                self.incumbent.replace(solution.profit, solution.served_routes())
            self.incumbent.count_labels(self._forward_labels(), len(tour))
            yield
            if ended:
                return solution

    def current(self) -> Exhaustive:
        tour, cuts = np.empty(self.model.customers, NODE), np.zeros(self.model.vehicles + 1, np.int64)
        chosen = np.zeros(self.model.arcs.end + 1, np.bool_)
        profit, distance = self._with_room(lambda: unload(self.state, tour, cuts, chosen))
        return Exhaustive(tour, cuts, chosen, profit, profit - self.state.rules.omega * distance)

    def _forward_labels(self) -> int:
        return int(self.state.labels.sizes[FORWARD:-1:3].sum())

    def _with_room(self, call: Callable[[], T]) -> T:
        """Repeat a kernel call, with more room each time, until its labels fit."""
        while True:
            result = call()
            if not self.state.labels.overflow[0]:
                return result
            self.state = with_more_labels(self.state)
