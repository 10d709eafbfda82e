"""The checker. It scores routes from the raw instance in plain Python, and shares no code with the solvers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

from vrpp.problem import EARTH_RADIUS_KM, Instance

TOLERANCE = 1e-9  # a route may exceed its limit by this share of it


@dataclass(frozen=True)
class Route:
    customers: list[int]
    distance: float
    usage: float
    """What counts against the limit: distance plus service time in the TOP, load otherwise."""
    prize: float


@dataclass(frozen=True)
class Score:
    """`objective` is `profit - travel_cost - fixed_cost`, or in the VRPPFCC the sum of the three costs."""

    objective: float
    profit: float
    travel_cost: float
    fixed_cost: float
    outsourcing_cost: float
    routes: list[Route]
    unserved: list[int]
    violations: list[str]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, routes: Iterable[Iterable[int]]) -> Score:
    """Score `routes`, which list customers without depots. Every broken rule becomes a violation."""
    violations: list[str] = []
    waiting = set(instance.customers)
    scored = []
    for number, stops in enumerate(routes, start=1):
        customers: list[int] = []
        for stop in stops:
            if isinstance(stop, bool) or not isinstance(stop, Integral) or not 0 <= int(stop) < instance.size:
                violations.append(f"route {number} visits {stop!r}, which is not a customer")
            elif stop in (instance.start, instance.end):
                violations.append(f"route {number} lists the depot {instance.id_of(int(stop))} as a customer")
            else:
                if stop not in waiting:
                    violations.append(f"customer {instance.id_of(int(stop))} is visited more than once")
                waiting.discard(int(stop))
                customers.append(int(stop))
        if customers:
            scored.append(route := _score_route(instance, customers))
            if route.usage > instance.limit * (1 + TOLERANCE):
                what, cap = ("length", "limit") if instance.problem == "top" else ("load", "capacity")
                violations.append(f"route {number} has {what} {route.usage:.12g}, over the {cap} {instance.limit:.12g}")
    if len(scored) > instance.vehicles:
        violations.append(f"{len(scored)} routes, but only {instance.vehicles} vehicle{'s' * (instance.vehicles > 1)}")

    travel = instance.distance_cost * math.fsum(route.distance for route in scored)
    fixed = instance.fixed_cost * len(scored)
    if instance.minimise:
        profit, outsourcing = 0.0, math.fsum(instance.prizes[node] for node in waiting)
        objective = travel + fixed + outsourcing
    else:
        served = (instance.prizes[node] for node in range(instance.size) if node not in waiting)
        profit, outsourcing = instance.base_profit + math.fsum(served), 0.0
        objective = profit - travel - fixed
    return Score(objective, profit, travel, fixed, outsourcing, scored, sorted(waiting), violations)


def _score_route(instance: Instance, customers: list[int]) -> Route:
    length = math.fsum(distance(instance, a, b) for a, b in pairwise([instance.start, *customers, instance.end]))
    if instance.problem == "top":
        usage = length + math.fsum(instance.service[node] for node in customers)
    else:
        usage = math.fsum(instance.demands[node] for node in customers)
    return Route(customers, length, usage, math.fsum(instance.prizes[node] for node in customers))


def distance(instance: Instance, origin: int, destination: int) -> float:
    if origin == destination:
        return 0.0
    if instance.matrix is not None:
        value = float(instance.matrix[origin, destination])
    else:
        assert instance.coords is not None
        value = _between(instance.metric, *instance.coords[origin].tolist(), *instance.coords[destination].tolist())
    match instance.rounding:
        case "nearest":
            return math.floor(value + 0.5)
        case "up":
            return math.ceil(value)
        case "down":
            return math.floor(value)
    return value


def _between(metric: str, x1: float, y1: float, x2: float, y2: float) -> float:
    if metric == "great-circle":
        lat1, lon1, lat2, lon2 = map(math.radians, (x1, y1, x2, y2))
        half = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(half, 1.0)))
    if metric == "geo":
        lat1, lon1, lat2, lon2 = (3.141592 * (int(v) + 5 * (v - int(v)) / 3) / 180 for v in (x1, y1, x2, y2))
        q1, q2, q3 = math.cos(lon1 - lon2), math.cos(lat1 - lat2), math.cos(lat1 + lat2)
        return int(6378.388 * math.acos(max(-1.0, min(1.0, 0.5 * ((1 + q1) * q2 - (1 - q1) * q3)))) + 1)
    squared = (x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)
    return math.ceil(math.sqrt(squared / 10)) if metric == "att" else math.sqrt(squared)
