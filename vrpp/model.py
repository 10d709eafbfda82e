"""The one model behind the three problems: routes of most arc profit, each within a limit on arc resource.

    profit(i, j)   = prize[j]  - cost  * distance[i, j]
    resource(i, j) = demand[j] + usage * distance[i, j]

Node 0 is the start, the last node is the end, and the customers lie between. The end's prize is minus the fixed
cost, so every used vehicle pays it once. An unused vehicle travels from start to end at distance zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array, inline
from vrpp.distances import distance_matrix
from vrpp.problem import Floats, Instance

NODE = np.int64
NEIGHBOURS = 64
SLACK = 9e-10  # just inside the checker's tolerance, which leaves room for sums in another order


class Arcs(NamedTuple):
    distance: Floats
    prize: Floats
    demand: Floats
    before: Floats
    """Least resource that any route uses before it reaches a node, the node's own demand apart."""
    after: Floats
    """Least resource that any route uses after a node. Shortest paths, so no triangle inequality is assumed."""
    cost: float
    usage: float
    limit: float
    end: int


@inline
def arc_profit(arcs: Arcs, distance: float, node: int) -> float:
    return arcs.prize[node] - arcs.cost * distance


@inline
def arc_resource(arcs: Arcs, distance: float, node: int) -> float:
    return arcs.demand[node] + arcs.usage * distance


@dataclass(frozen=True)
class Model:
    arcs: Arcs
    vehicles: int
    original: Array
    """The instance's number of each node."""
    symmetric: bool
    """Whether distances between customers are the same both ways."""
    neighbours: Array

    @property
    def customers(self) -> int:
        return self.arcs.end - 1

    @property
    def mean_prize(self) -> float:
        """The unit of profit, from which every tolerance and temperature follows."""
        return float(self.arcs.prize[1:-1].mean()) or 1.0

    @property
    def epsilon(self) -> float:
        """A difference in profit below this is rounding error."""
        return 1e-11 * self.mean_prize * self.customers

    def profit_of(self, route: Array) -> float:
        arcs, stops = self.arcs, np.append(route, self.arcs.end)
        return float(arcs.prize[stops].sum() - arcs.cost * arcs.distance[np.append(0, route), stops].sum())

    def nearest(self, count: int) -> Array:
        """Each node's nearest other customers, nearest first, in an array that the caller may reorder."""
        if count <= NEIGHBOURS:
            return self.neighbours[:, :count].copy()
        return _nearest(self.arcs.distance, self.symmetric, count)


def reduce(instance: Instance) -> Model:
    """Build the model, without the customers that no route can reach."""
    customers = np.array(instance.customers, dtype=np.int64)
    if instance.coords is not None:
        customers = _spatial_order(instance.coords, customers)
    nodes = np.concatenate(([instance.start], customers, [instance.end])).astype(np.int64)
    distance = distance_matrix(instance, nodes)
    usage = float(instance.problem == "top")
    demand = (instance.service + instance.demands)[nodes]
    limit = instance.limit * (1 + SLACK)

    if not usage:
        before = after = np.zeros(len(nodes))
    elif instance.matrix is None and instance.rounding == "none":  # a metric: the direct arc is the shortest path
        before, after = distance[0], distance[:, -1]
    else:
        before, after = _shortest(distance, demand, 0), _shortest(distance.T, demand, len(nodes) - 1)
    keep = before + demand + after <= limit
    keep[[0, -1]] = True
    nodes, demand, before, after = nodes[keep], demand[keep], before[keep], after[keep]
    if not keep.all():
        del distance  # never hold two matrices
        distance = distance_matrix(instance, nodes)

    distance[0, -1] = distance[-1, 0] = 0.0
    prize = instance.prizes[nodes]
    prize[-1] = -instance.fixed_cost
    arcs = Arcs(distance, prize, demand, before, after, instance.distance_cost, usage, limit, len(nodes) - 1)
    symmetric = instance.matrix is None or np.array_equal(distance, distance.T)
    return Model(
        arcs,
        max(1, min(instance.vehicles, len(nodes) - 2)),
        nodes,
        symmetric,
        _nearest(distance, symmetric, NEIGHBOURS),
    )


def _nearest(distance: Floats, symmetric: bool, count: int) -> Array:
    """Ties go to the lower number."""
    customers = len(distance) - 2
    count = max(0, min(count, customers - 1))
    result = np.zeros((len(distance), count), NODE)
    for node in range(len(distance) if count else 0):
        gaps = distance[node, 1:-1] + (0.0 if symmetric else distance[1:-1, node])
        if 1 <= node <= customers:
            gaps[node - 1] = np.inf
        close = np.flatnonzero(gaps <= np.partition(gaps, count - 1)[count - 1])
        result[node] = close[np.argsort(gaps[close], kind="stable")[:count]] + 1
    return result


def _spatial_order(coords: Floats, nodes: Array) -> Array:
    """Number the customers by recursive halving, so that neighbours share cache lines of the matrix."""
    if len(nodes) <= 1:
        return nodes
    points = coords[nodes]
    axis = int(np.ptp(points, axis=0).argmax())
    nodes = nodes[np.lexsort((points[:, 1 - axis], points[:, axis]))]
    if len(nodes) <= 8:
        return nodes
    return np.concatenate([_spatial_order(coords, half) for half in np.array_split(nodes, 2)])


def _shortest(distance: Floats, demand: Floats, depot: int) -> Floats:
    """Dijkstra from a depot through customers only."""
    least = distance[depot].copy()
    unsettled = np.ones(len(least), dtype=bool)
    unsettled[[0, -1]] = False
    for _ in range(len(least) - 2):
        node = np.where(unsettled, least, np.inf).argmin()
        unsettled[node] = False
        np.minimum(least, least[node] + demand[node] + distance[node], out=least)
    return least
