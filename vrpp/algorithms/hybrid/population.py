"""The population: good solutions with a minimum distance between any two."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from vrpp.algorithms.incumbent import Routes, is_better
from vrpp.algorithms.model import NODE, Model
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below

MIN_DISTANCE = 0.05  # the share of stops at which members must differ; a larger one keeps worse solutions


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible solution."""

    profit: float
    length: float
    tour: Array
    """Every vehicle's customers, each time followed by a 0."""
    ends: Array | None = None
    """On trips of several days: the node at which each route ends."""

    @cached_property
    def routes(self) -> Routes:
        ends = np.flatnonzero(self.tour == 0).tolist()
        spans = enumerate(zip([-1, *ends], ends, strict=False))
        return {vehicle: self.tour[after + 1 : end] for vehicle, (after, end) in spans if end > after + 1}


def tour_of(model: Model, routes: Iterable[tuple[int, Array]]) -> Array:
    """Join routes into a tour. Each comes with a vehicle, and gets the first free one of that type, or else any."""
    types = model.fleet["vehicle_type"].tolist()
    free: dict[int, list[int]] = {each: [] for each in types}
    for vehicle in reversed(range(model.vehicles)):
        free[types[vehicle]].append(vehicle)
    by_vehicle = [np.zeros(1, NODE)] * model.vehicles
    for vehicle, route in routes:
        by_vehicle[(free[types[vehicle]] or next(filter(None, free.values()))).pop()] = np.append(route, 0)
    return np.concatenate(by_vehicle)


class Population:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.members: dict[Solution, Array] = {}
        """Each member, with a hash of each customer's two neighbours, for the broken-pairs distance."""

    def add(self, solution: Solution | None, parent_a: Solution | None = None) -> None:
        """A solution replaces its parent A and all similar members if it beats them, which preserves diversity."""
        if solution is None or (parent_a and not self._beats(solution, parent_a)):
            return
        tour, end = solution.tour, self._model.end
        if self._model.customers + 1 < end:  # all reloads are alike
            tour = np.where(tour > self._model.customers, 0, tour)
        before, after = np.concatenate((tour[-1:], tour[:-1])), np.concatenate((tour[1:], tour[:1]))
        links = np.full(end, -1, np.int32)
        links[tour] = np.minimum(before, after) * end + np.maximum(before, after)
        links[0] = -1
        min_distance = MIN_DISTANCE * len(tour)
        members = self.members.items()
        similar = [each for each, its in members if each is parent_a or np.count_nonzero(its != links) <= min_distance]
        if all(self._beats(solution, other) for other in similar):
            for other in similar:
                del self.members[other]
            self.members[solution] = links

    def keep(self, count: int) -> None:
        while len(self.members) > count:
            del self.members[reduce(lambda worst, each: each if self._beats(worst, each) else worst, self.members)]

    def pair(self, rng: Array) -> tuple[Solution, Solution]:
        members = list(self.members)
        return members.pop(below(rng, len(members))), members[below(rng, len(members))]

    def _beats(self, one: Solution, other: Solution) -> bool:
        return is_better(one.profit - other.profit, one.length, other.length, self._model.epsilon)
