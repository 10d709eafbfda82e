"""Slow and obvious versions of what the kernels compute, and small random instances to compare them on."""

import itertools
import math

import numpy as np

import vrpp

PROBLEMS = ("top", "cptp", "vrppfcc")
GEOMETRIES = ("euclidean", "asymmetric", "rounded")


def random_instance(seed, problem, customers, geometry="euclidean", vehicles=None):
    """Odd seeds have whole prizes, even seeds real ones. The last two geometries break the triangle inequality."""
    rng = np.random.default_rng(seed)
    size = customers + 2
    options = {"end": size - 1}
    coords = rng.uniform(0, 10, (size, 2))
    if geometry == "asymmetric":
        options["matrix"] = rng.uniform(0.5, 9, (size, size))
    elif geometry == "rounded":
        options["rounding"] = "nearest"
    prizes = rng.integers(0, 12, size) if seed % 2 else rng.uniform(0, 12, size)
    vehicles = vehicles or int(rng.integers(1, 4))
    if problem == "top":
        service = rng.integers(0, 2, size) * (seed % 3 == 0)
        return vrpp.Instance.top(coords, prizes, vehicles, rng.integers(12, 26), service=service, **options)
    demands = rng.integers(0, 8, size)
    if problem == "cptp":
        return vrpp.Instance.cptp(coords, prizes, demands, vehicles, rng.integers(6, 20), **options)
    costs = {"fixed_cost": rng.integers(0, 8), "distance_cost": rng.choice([0.5, 1.0])}
    return vrpp.Instance.vrppfcc(coords, prizes + 3, demands, vehicles, rng.integers(6, 20), **costs, **options)


def path_value(arcs, path):
    """The profit of serving exactly these customers, or minus infinity if that is infeasible."""
    if not path:
        return 0.0
    distance = sum(arcs.distance[a, b] for a, b in itertools.pairwise([0, *path, arcs.end]))
    if arcs.usage * distance + sum(arcs.demand[node] for node in path) > arcs.limit:
        return -math.inf
    return sum(arcs.prize[node] for node in [*path, arcs.end]) - arcs.cost * distance


def select_by_enumeration(arcs, route, h):
    best = 0.0
    for count in range(1, len(route) + 1):
        for positions in itertools.combinations(range(len(route)), count):
            if all(b - a <= h for a, b in itertools.pairwise(positions)):
                best = max(best, path_value(arcs, [route[at] for at in positions]))
    return best


def exhaustive_distance(arcs, routes):
    return sum(arcs.distance[a, b] for route in routes if route for a, b in itertools.pairwise([0, *route, arcs.end]))


def best_split(arcs, tour, vehicles, h, omega):
    def value(cuts):
        routes = [tour[a:b] for a, b in itertools.pairwise([0, *cuts, len(tour)])]
        return sum(select_by_enumeration(arcs, route, h) for route in routes) - omega * exhaustive_distance(
            arcs, routes
        )

    return max(map(value, itertools.combinations_with_replacement(range(len(tour) + 1), vehicles - 1)))


def optimum(instance):
    """The best objective, by the checker alone: the best order of every subset, then every way to combine subsets."""
    sign = -1 if instance.minimise else 1
    idle = vrpp.check(instance, []).objective
    gains = {}
    for count in range(1, len(instance.customers) + 1):
        for order in itertools.permutations(instance.customers, count):
            score = vrpp.check(instance, [order])
            if score.feasible:
                gains[frozenset(order)] = max(gains.get(frozenset(order), -math.inf), sign * (score.objective - idle))
    best = {frozenset(): 0.0}
    for _ in range(min(instance.vehicles, len(instance.customers))):
        for served, total in list(best.items()):
            for subset, gain in gains.items():
                if not served & subset:
                    best[served | subset] = max(best.get(served | subset, -math.inf), total + gain)
    return idle + sign * max(best.values())
