"""The paper's search on the solutions of `hybrid`, once the unserved customers are threaded into them."""

import numpy as np

from vrpp.algorithms.hybrid.schedule import Served
from vrpp.algorithms.uhgs.crossover import ordered_crossover
from vrpp.algorithms.uhgs.population import Population
from vrpp.compiled.jit import Array
from vrpp.compiled.rng import below
from vrpp.incumbent import Incumbent
from vrpp.model import Model
from vrpp.neighborhood.search import Search, Steps
from vrpp.parameters import Uhgs

LARGEST_FOR_SELECT = 600  # customers
NEIGHBOURS = 10
DESCENTS_PER_STEP = 5e-4  # about a quarter of the time, up to CHEAP_SIZE customers
CHEAP_SIZE, FALL_OFF = 100, 3  # beyond it, descents get dearer and gain less
FRESH_ONE_IN = 10


def thread(model: Model, routes: list[Array], h: float) -> tuple[Array, Array]:
    """The tour and cuts of an exhaustive solution in which Select can still find `routes`.

    Each unserved customer joins the arc where its detour is least. An arc takes its `h - 1` most promising
    customers, and the others wait at the nearer end of the route, where Select may skip any number.
    """
    arcs = model.arcs
    routes = routes + [np.zeros(0, np.int64)] * (model.vehicles - len(routes))
    origins = np.concatenate([np.append(0, route) for route in routes])
    targets = np.concatenate([np.append(route, arcs.end) for route in routes])
    route_of = np.repeat(np.arange(len(routes)), [len(route) + 1 for route in routes])
    unserved = np.setdiff1d(np.arange(1, arcs.end), origins)

    inward, outward = arcs.distance[np.ix_(origins, unserved)].T, arcs.distance[np.ix_(unserved, targets)]
    detours = inward + outward - arcs.distance[origins, targets]
    arc, each = detours.argmin(axis=1), np.arange(len(unserved))
    along = inward[each, arc] / np.maximum(inward[each, arc] + outward[each, arc], 1e-300)
    by_promise = np.lexsort((detours[each, arc] / (arcs.prize[unserved] + model.epsilon), arc))
    rank = np.empty(len(unserved), np.int64)
    rank[by_promise] = each - np.searchsorted(arc[by_promise], arc[by_promise])
    inner = (origins[arc] != 0) & (targets[arc] != arcs.end)
    firsts, lasts = np.flatnonzero(origins == 0), np.flatnonzero(targets == arcs.end)
    early = 2 * arc < (firsts + lasts)[route_of[arc]]
    end = np.where(inner & (rank >= h - 1), np.where(early, -1, 1), 0)

    served = np.flatnonzero(origins)
    nodes = np.concatenate((origins[served], unserved))
    owners = np.concatenate((route_of[served], route_of[arc]))
    places = np.concatenate((served, arc + 0.25 + along / 2))
    order = np.lexsort((places, np.concatenate((np.zeros(len(served)), end)), owners))
    return nodes[order], np.searchsorted(owners[order], np.arange(model.vehicles + 1))


class SelectStage:
    """The paper's neighbourhood as a part of `hybrid`: a descent from each annealed solution, and offspring of
    these by the paper's crossover. Select changes the choice of customers all along a route at once."""

    def __init__(self, model: Model, rng: Array, incumbent: Incumbent) -> None:
        self.model, self.rng, self.parameters = model, rng, Uhgs(neighbours=NEIGHBOURS)
        self.search = Search(model, self.parameters, rng, incumbent)
        self.population = Population(model, self.parameters, rng)
        self._credit = 0.0

    def refine(self, solution: Served, steps: float) -> Steps[Served]:
        """The best of `solution` and what comes of it, with effort in proportion to the `steps` that it took."""
        self._credit += steps * DESCENTS_PER_STEP * min(1.0, CHEAP_SIZE / self.model.customers) ** FALL_OFF
        if self._credit < 1:
            return solution
        found = [(yield from self.search.improve(*thread(self.model, solution.routes, self.parameters.h), quick=True))]
        self.population.add(found[0])
        while self._credit >= 2:
            self._credit -= 1
            if len(self.population.tours) < self.parameters.population or below(self.rng, FRESH_ONE_IN) == 0:
                found.append((yield from self.search.from_random()))
                self._credit -= 2
            else:
                child = ordered_crossover(self.population.tournament(), self.population.tournament(), self.rng)
                found.append((yield from self.search.educate(child)))
            self.population.add(found[-1])
        self._credit -= 1
        best = max(found, key=lambda each: each.profit)
        if best.profit <= solution.profit + self.model.epsilon:
            return solution
        return Served(best.profit, [route for route in best.served_routes() if len(route)])
