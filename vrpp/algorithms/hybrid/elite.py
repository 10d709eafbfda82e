"""A few good and different solutions, and the starting points bred from them."""

import numpy as np

from vrpp.algorithms.hybrid.schedule import Served
from vrpp.algorithms.uhgs.population import UNSERVED, broken_pairs
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below
from vrpp.model import Model

SIZE = 5
ALIKE = 0.2  # two solutions that differ in a smaller share of their links compete for one place


class Elite:
    def __init__(self, model: Model, rng: Array) -> None:
        self.model, self.rng = model, rng
        self.members: list[tuple[Served, Array]] = []

    def add(self, solution: Served) -> None:
        links = np.full((self.model.arcs.end + 1, 2), UNSERVED)
        for route in solution.routes:
            links[route, 0], links[route, 1] = np.append(0, route[:-1]), np.append(route[1:], 0)
        threshold = ALIKE * np.count_nonzero(links != UNSERVED)
        kept = [(solution, links)]
        for member, its_links in self.members:
            if broken_pairs(links, its_links) > threshold:
                kept.append((member, its_links))
            elif member.profit > solution.profit + self.model.epsilon:
                return
        if solution.routes:
            self.members = sorted(kept, key=lambda entry: -entry[0].profit)[:SIZE]

    def offspring(self) -> list[Array]:
        """Some neighbouring routes of one member, and the routes of another that overlap least with them."""
        arcs, rng, count = self.model.arcs, self.rng, len(self.members)
        first = below(rng, count)
        second = (first + 1 + below(rng, count - 1)) % count
        mother, father = self.members[first][0].routes, self.members[second][0].routes
        vehicles = max(len(mother), len(father))
        centre = self._one_of(mother[below(rng, len(mother))])
        routes = sorted(mother, key=lambda route: arcs.distance[centre, route].mean())
        routes = routes[: 1 + below(rng, (len(mother) + 1) // 2)]
        taken = np.zeros(arcs.end + 1, np.bool_)
        taken[np.concatenate(routes)] = True
        others = sorted(father, key=lambda route: taken[route].mean())[: vehicles - len(routes)]
        return self._with_other_fleet(routes + [route[~taken[route]] for route in others if not taken[route].all()])

    def _with_other_fleet(self, routes: list[Array]) -> list[Array]:
        """Now and then use one vehicle more, full at once, or one less. Small steps seldom get there."""
        arcs, draw = self.model.arcs, below(self.rng, 8)
        unserved = np.setdiff1d(np.arange(1, arcs.end), np.concatenate(routes))
        if arcs.cost and draw < 2 and len(routes) < self.model.vehicles and len(unserved):
            unserved = unserved[np.argsort(arcs.distance[self._one_of(unserved), unserved], kind="stable")]
            return [*routes, unserved[np.cumsum(arcs.demand[unserved]) <= arcs.limit]]
        if arcs.cost and draw == 2:
            return sorted(routes, key=self.model.profit_of)[1:]
        return routes

    def _one_of(self, nodes: Array) -> int:
        return int(nodes[below(self.rng, len(nodes))])
