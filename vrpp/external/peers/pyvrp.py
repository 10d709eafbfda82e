"""PyVRP (Wouda, Lan and Kool), modelled to give it its best chance. It works in integers, so we scale.

Resources are rounded up and limits down: what is feasible for PyVRP is feasible for the checker.
"""

import math
import time
import warnings
from typing import Any

import numpy as np
import pyvrp

from vrpp.problem import Floats, Instance
from vrpp.solution import check

ROUTE_LIMIT = 1e6
PRIZE_OVER_DISTANCE = 10  # without a cost on distance PyVRP has no gradient, and is over 10 % off on the TOP
TOP_MAX_PENALTY = 50
START_EMPTY_ABOVE = 800  # customers; beyond this, the descent from a random solution eats the time limit


def solve(instance: Instance, seed: int, time_limit: float) -> list[list[int]]:
    distances = instance.distances()
    customers = [node for node in instance.customers if _can_serve(instance, distances, node)]
    if not customers:
        return []
    nodes = [instance.start, instance.end, *customers]
    distances = distances[np.ix_(nodes, nodes)]
    data, max_penalty = (_top if instance.problem == "top" else _capacitated)(instance, nodes, distances)
    penalty = pyvrp.PenaltyParams(min_penalty=min(0.1, max_penalty), max_penalty=max_penalty)
    warnings.filterwarnings("ignore", category=pyvrp.exceptions.PenaltyBoundWarning)  # we bound it on purpose
    deadline = time.process_time() + time_limit
    result = pyvrp.solve(
        data,
        lambda _: time.process_time() >= deadline,
        seed % 2**32,
        collect_stats=False,
        params=pyvrp.SolveParams(penalty=penalty),
        initial_solution=pyvrp.Solution(data, []) if len(customers) > START_EMPTY_ABOVE else None,
    )
    routes = [[customers[visit.idx] for visit in route if visit.is_client()] for route in result.best.routes()]
    return [_trimmed(instance, route) for route in routes]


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


def _top(instance: Instance, nodes: list[int], distances: Floats) -> tuple[Any, float]:
    times = distances + instance.service[nodes]
    scale = _resource_scale(times, instance.limit, ROUTE_LIMIT)
    lengths = np.ceil(np.minimum(times * scale, 100 * ROUTE_LIMIT))
    np.fill_diagonal(lengths, 0)
    nearest = np.partition(lengths[2:], min(3, len(nodes) - 1), axis=1)[:, :4]  # with the customer itself, at 0
    spacing = max(nearest.sum(axis=1).mean() / 3, 1.0)
    prizes = instance.prizes[nodes]
    prizes = prizes * (PRIZE_OVER_DISTANCE * spacing / (prizes[2:].mean() or 1.0))
    fleet = {"max_distance": math.floor(instance.limit * scale * (1 + 1e-12))}
    return _data(instance, nodes, lengths, prizes, None, fleet), TOP_MAX_PENALTY


def _capacitated(instance: Instance, nodes: list[int], distances: Floats) -> tuple[Any, float]:
    prizes, demands = instance.prizes[nodes], instance.demands[nodes]
    money = 10.0 ** (4 - math.floor(math.log10(prizes[2:].mean() or 1.0)))  # 1,000 on the benchmark sets
    scale = _resource_scale(demands, instance.limit, 100 * 200)
    loads = np.ceil(demands * scale)
    fleet = {"capacity": [math.floor(instance.limit * scale)], "fixed_cost": round(instance.fixed_cost * money)}
    costs = np.minimum(np.round(distances * instance.distance_cost * money), 2.0**40)
    max_penalty = 5 * max(prizes.sum() * money, 1.0) / max(loads.sum(), 1.0)
    return _data(instance, nodes, costs, prizes * money, loads, fleet), max_penalty


def _data(
    instance: Instance, nodes: list[int], distances: Floats, prizes: Floats, loads: Floats | None, fleet: dict[str, Any]
) -> Any:
    """Locations 0 and 1 are the start and the end."""
    coords = np.zeros((len(nodes), 2)) if instance.coords is None else instance.coords[nodes]
    clients = [
        pyvrp.Client(place, [] if loads is None else [int(loads[place])], prize=round(prizes[place]), required=False)
        for place in range(2, len(nodes))
    ]
    vehicles = pyvrp.VehicleType(min(instance.vehicles, len(clients)), start_depot=0, end_depot=1, **fleet)
    matrix = distances.astype(np.int64)
    locations = [pyvrp.Location(x, y) for x, y in coords]
    depots = [pyvrp.Depot(0), pyvrp.Depot(1)]
    return pyvrp.ProblemData(locations, clients, depots, [vehicles], [matrix], [np.zeros_like(matrix)])


def _trimmed(instance: Instance, route: list[int]) -> list[int]:
    """If PyVRP found nothing feasible in its time, its least profitable customers go, which beats a failed run."""
    while not check(instance, [route]).feasible:
        route.remove(min(route, key=lambda node: instance.prizes[node]))
    return route
