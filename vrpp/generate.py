"""Seeded random instances of the three problems."""

import math
import random

from vrpp.errors import InputError, unknown
from vrpp.problem import PROBLEMS, Instance, check_size


def generate(problem: str, customers: int, seed: int = 1, vehicles: int | None = None, clusters: int = 0) -> Instance:
    """Customers on a square of side 100, spread evenly or around `clusters` centres. The fleet cannot serve all."""
    if problem not in PROBLEMS:
        raise InputError(unknown("problem", problem, PROBLEMS))
    if customers < 1 or clusters < 0 or (vehicles is not None and vehicles < 1):
        raise InputError("customers and vehicles must be at least 1, and clusters at least 0")
    check_size(customers + (2 if problem == "top" else 1))
    draw = random.Random(seed).random  # the one method whose sequence Python promises to keep
    vehicles = vehicles or min(2 + customers // 40, 12)
    centres = [(15 + 70 * draw(), 15 + 70 * draw()) for _ in range(min(clusters, customers))]

    def place() -> tuple[float, float]:
        if not centres:
            return round(100 * draw(), 2), round(100 * draw(), 2)
        x, y = centres[int(draw() * len(centres))]
        return round(x + 15 * (draw() - draw()), 2), round(y + 15 * (draw() - draw()), 2)

    coords = [(50.0, 50.0)] + [place() for _ in range(customers)]
    if problem == "top":
        profits = [0] + [1 + int(30 * draw()) for _ in range(customers)] + [0]
        half_a_tour = (20 if centres else 38) * math.sqrt(customers)
        limit = round(40 + half_a_tour / vehicles, 1)
        return Instance.top([*coords, (60.0, 40.0)], profits, vehicles, limit, end=customers + 1)

    demands = [0] + [1 + int(30 * draw()) for _ in range(customers)]
    capacity = max(30, round(0.7 * sum(demands) / vehicles))
    if problem == "cptp":
        profits = [0] + [round((0.5 + draw()) * (demand + 8)) for demand in demands[1:]]
        return Instance.cptp(coords, profits, demands, vehicles, capacity)
    fixed_cost = 60
    share = fixed_cost * vehicles / customers
    costs = [
        round(share + (0.6 + demand / 40) * math.dist(at, coords[0]))
        for at, demand in zip(coords, demands, strict=True)
    ]
    return Instance.vrppfcc(coords, costs, demands, vehicles, capacity, fixed_cost=fixed_cost)
