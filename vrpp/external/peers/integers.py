"""An instance in whole numbers, as the peers need it: a cost to minimise, with a penalty for each customer left out.

Resources are rounded up and limits down, so what is feasible for a peer is feasible for the checker.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpp.problem import Floats, Instance

ROUTE_LIMIT = 1e6
CAPACITY = 20_000
FAR = 2.0**40

Integers = NDArray[np.int64]


class Scaled(NamedTuple):
    """Place 0 is the start, 1 the end, and the rest are the customers that a vehicle could serve."""

    nodes: list[int]
    costs: Integers
    """In the TOP these are the travel and service times, which `limit` bounds."""
    prizes: Integers
    loads: Integers | None
    limit: int
    vehicles: int
    fixed_cost: int


def scaled(instance: Instance, prize_over_distance: float, shuffle: Any = None) -> Scaled | None:
    """None if nobody can be served.

    The TOP has no cost on distance, but without one a local search has no gradient. So the mean prize is made
    `prize_over_distance` times the mean distance to a customer's three nearest neighbours.
    """
    distances = instance.distances()
    customers = [node for node in instance.customers if _can_serve(instance, distances, node)]
    if not customers:
        return None
    if shuffle:
        shuffle(customers)
    nodes = [instance.start, instance.end, *customers]
    distances, prizes = distances[np.ix_(nodes, nodes)], instance.prizes[nodes]
    mean_prize, vehicles = prizes[2:].mean() or 1.0, min(instance.vehicles, len(customers))
    if instance.problem == "top":
        times = distances + instance.service[nodes]
        scale = _resource_scale(times, instance.limit, ROUTE_LIMIT)
        costs = np.ceil(np.minimum(times * scale, 100 * ROUTE_LIMIT))
        np.fill_diagonal(costs, 0)
        nearest = np.partition(costs[2:], min(3, len(nodes) - 1), axis=1)[:, :4]  # with the customer itself, at 0
        money, loads = prize_over_distance * max(nearest.sum(axis=1).mean() / 3, 1.0) / mean_prize, None
    else:
        money = 10.0 ** (4 - math.floor(math.log10(mean_prize)))  # 1,000 on the benchmark sets
        scale = _resource_scale(instance.demands[nodes], instance.limit, CAPACITY)
        costs, loads = distances * instance.distance_cost * money, _whole(np.ceil(instance.demands[nodes] * scale))
    limit = math.floor(instance.limit * scale * (1 + 1e-12))
    return Scaled(
        nodes, _whole(costs), _whole(prizes * money), loads, limit, vehicles, round(instance.fixed_cost * money)
    )


def _whole(values: Floats) -> Integers:
    return np.minimum(values, FAR).round().astype(np.int64)


def _can_serve(instance: Instance, distances: Floats, node: int) -> bool:
    if instance.problem != "top":
        return instance.demands[node] <= instance.limit
    is_metric = instance.matrix is None and instance.rounding == "none"
    direct = distances[instance.start, node] + instance.service[node] + distances[node, instance.end]
    return direct <= instance.limit * (1 + 1e-9) or not is_metric


def _resource_scale(values: Floats, limit: float, target: float) -> float:
    """Brings `limit` near `target`. Whole numbers stay whole, so that a route may still meet its limit exactly."""
    scale = target / (limit or 1.0)
    return math.ceil(scale) if scale > 0.1 and (values == np.round(values)).all() else scale
