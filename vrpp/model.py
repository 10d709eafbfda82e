"""The one model behind the three problems: routes of most arc profit, each within a limit on arc resource.

    profit(i, j)   = prize[j]  - cost  * distance[i, j]
    resource(i, j) = demand[j] + usage * distance[i, j]

Node 0 is the start, the last node is the end, and the customers lie between. The end's prize is minus the fixed
cost, so every used vehicle pays it once. An unused vehicle travels from start to end at distance zero.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpp.compiled.jit import Array, inline
from vrpp.distances import distance_matrix
from vrpp.problem import Floats, Instance

NODE = np.int64
NEIGHBOURS = 64
SLACK = 9e-10  # just inside the checker's tolerance, which leaves room for sums in another order
OUTLIER = 1000  # a value this many times the usual one is a mark, such as "must visit" or "no road", and sets no scale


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

    @cached_property
    def unit(self) -> float:
        """The mean of the prizes that are within sight of the smallest, so that a tolerance overlooks none."""
        prizes = self.arcs.prize[1:-1]
        smallest = prizes[prizes > 0].min(initial=np.inf)
        return float(prizes[prizes <= OUTLIER * smallest].mean()) if smallest < np.inf else 1.0

    @cached_property
    def rounding(self) -> float:
        """How far off a sum of prizes and costs may be: some tens of the last digit of the largest sum."""
        return 4e-15 * float(self.arcs.prize[1:-1].sum())

    @cached_property
    def whole(self) -> bool:
        """Whether every profit is a whole number, and so is summed exactly."""
        prizes = self.arcs.prize
        return bool(self.arcs.cost == 0 and (prizes == np.round(prizes)).all() and prizes.sum() < 2**51)

    @cached_property
    def epsilon(self) -> float:
        """A difference in profit below this is none."""
        least = 1e-11 * self.unit * self.customers
        return min(least, 0.25) if self.whole else max(least, self.rounding)

    def nearest(self, count: int) -> Array:
        """Each node's nearest other customers, nearest first, in an array that the caller may reorder."""
        if count <= NEIGHBOURS:
            return self.neighbours[:, :count].copy()
        return _nearest(self.arcs.distance, self.symmetric, count)


def typical(values: Floats) -> float:
    """The mean, with the outliers cut down to ten times the median."""
    if not values.any():
        return 0.0
    usual = np.median(values[values > 0])
    return float(np.where(values > OUTLIER * usual, 10 * usual, values).mean())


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
    useless = limit if usage else prize[1:-1].sum() / (instance.distance_cost or np.inf)
    if useless > 0:  # no solution has a longer arc, and a huge one would swamp every sum that it is in
        np.minimum(distance, 2 * useless, out=distance)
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
