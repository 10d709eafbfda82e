"""Seeded random instances of the three problems, with any rules."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from vrpp.errors import InputError, unknown
from vrpp.generator.fleets import OF_FLEETS, with_fleet_rules
from vrpp.instance import PROBLEMS, Instance
from vrpp.problem.display import DAY
from vrpp.problem.fleet import type_per_vehicle
from vrpp.problem.network import Network, Street
from vrpp.problem.validation import check_size
from vrpp.rules.streets import on_streets
from vrpp.solution.checker import distance, evaluate_route

RULES: tuple[str, ...] = (
    "windows",
    "limits",
    "required",
    "open-end",
    "fleet",
    "depots",
    "quota",
    "groups",
    "decay",
    "days",
    "streets",
)
RULES += OF_FLEETS
DAYS = 3
_OF_PLAN = ("quota", "groups")
_TRYING_ALL, _LONG_ROUTE = 500, 50  # required stops


def generate(
    problem: str,
    customers: int,
    seed: int = 1,
    vehicles: int | None = None,
    clusters: int = 0,
    rules: Iterable[str] = (),
) -> Instance:
    """Make a random instance on a square of side 100. It has a solution, but its fleet cannot serve everyone.

    Args:
        problem: `top`, `cptp` or `vrppfcc`.
        customers: How many.
        seed: The same seed gives the same instance.
        vehicles: How many. None chooses by the number of customers.
        clusters: The number of centres around which customers lie, or 0 for an even spread.
        rules: Any of `windows`, `limits` (a limit and a capacity), `required`, `open-end`, `fleet`, `depots`,
            `quota`, `groups`, `decay`, `days` with hotels, `loads`, `pickups`, `pairs`, `skills`, `breaks`, `trips`,
            `release`, `speeds` and `must-run`.
            Or `streets` alone, for a town with about as many streets as `customers`.

    Returns:
        The instance.

    Raises:
        InputError: The problem or a rule is unknown, or a count is out of range.
    """
    wanted = {rules} if isinstance(rules, str) else set(rules)
    if unknown_rules := wanted - set(RULES):
        raise InputError(unknown("rule", min(unknown_rules), RULES))
    if problem not in PROBLEMS:
        raise InputError(unknown("problem", problem, PROBLEMS))
    if customers < 1 or clusters < 0 or (vehicles is not None and vehicles < 1):
        raise InputError("customers and vehicles must be at least 1, and clusters at least 0")
    check_size(customers + (2 if problem == "top" else 1) + ("depots" in wanted) + 50 * ("days" in wanted))
    draw = random.Random(seed).random  # the one method whose sequence Python promises to keep
    if wanted >= {"days", "trips"}:
        raise InputError("a fleet cannot have both days and several trips")
    if "streets" in wanted:
        if len(wanted) > 1:
            raise InputError("a town of streets is generated without further rules; give those as options for reading")
        return _town(problem, customers, vehicles or 1, draw)
    plain = _plain(problem, customers, vehicles or min(2 + customers // 40, 12), clusters, draw)
    return _with_rules(plain, wanted, draw) if wanted else plain


def _plain(problem: str, customers: int, vehicles: int, clusters: int, draw: Callable[[], float]) -> Instance:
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
    places = zip(coords, demands, strict=True)
    costs = [round(share + (0.6 + demand / 40) * math.dist(at, coords[0])) for at, demand in places]
    return Instance.vrppfcc(coords, costs, demands, vehicles, capacity, fixed_cost=fixed_cost)


def _town(problem: str, count: int, vehicles: int, draw: Callable[[], float]) -> Instance:
    """A crooked grid. Two streets in three have a profit, and in every fourth row they are one way."""
    side = max(2, round(math.sqrt(count / 2) + 0.5))
    cells = [divmod(junction, side) for junction in range(side * side)]
    coords = np.array([[round((at + 0.5 * draw()) * 100 / side, 2) for at in cell] for cell in cells])
    streets, prizes = [], []
    for junction, (row, column) in enumerate(cells):
        for other, exists, is_one_way in (
            (junction + 1, column + 1 < side, row % 4 == 2),
            (junction + side, row + 1 < side, False),
        ):
            if exists:
                streets.append(
                    Street("", junction, other, round(math.dist(coords[junction], coords[other]), 2), is_one_way)
                )
                prizes.append(math.ceil(3 * draw() * streets[-1].length) if draw() < 2 / 3 else 0)
    wanted = [number for number, prize in enumerate(prizes) if prize]
    network = Network.of([f"J{at}" for at in range(len(cells))], coords, streets, [side // 2 * (side + 1)], wanted)
    limit = round(sum(each.length for each in streets) / (3 * vehicles))
    data = {"prizes": [prizes[node.street] for node in network.nodes], "ids": list(map(network.name_of, network.nodes))}
    return Instance.build(problem, vehicles=vehicles, limit=limit, **on_streets(network, data))


def _with_rules(plain: Instance, rules: set[str], draw: Callable[[], float]) -> Instance:
    assert plain.coords is not None
    customers, count = plain.customers, plain.vehicles
    coords = plain.coords.tolist() + ([[25.0, 75.0]] if "depots" in rules else [])
    hotels = range(len(coords), len(coords) + min(3 + len(customers) // 25, 50) if "days" in rules else 0)
    coords += [[round(15 + 70 * draw(), 2), round(15 + 70 * draw(), 2)] for _ in hotels]
    rows = range(len(coords))
    length = plain.limit if plain.problem == "top" else round(80 + 40 * math.sqrt(len(customers)) / count)
    service = round(0.5 * length * count / len(customers), 2) if "windows" in rules else 0.0
    length = round(length * (1.25 if service else 1), 1)
    demands = [plain.demands[node] or 1 + int(30 * draw()) if node < plain.size else 0 for node in rows]
    defaults = asdict(plain.fleet[0]) | ({"limit": length} if "limits" in rules or plain.problem == "top" else {})
    if rules & {"limits", "loads", "pickups", "trips"} and plain.problem == "top":
        defaults["capacity"] = max(30, round(0.55 * sum(demands) / count))
    data: dict[str, Any] = {"demands": demands, "service": [service for _ in rows], "open_end": "open-end" in rules}
    data["fleet"] = _fleet(defaults, rules, plain.size, plain.problem != "top")
    data["depots"] = set(rows).difference(customers)
    day = round(1.2 * length)
    if "days" in rules:
        day = min(round(1.2 * (daily := min(round(15 + length / DAYS, 1), 1200))), DAY)
        data |= {"hotels": hotels, "fleet": [each | {"days": [daily] * DAYS} for each in data["fleet"]]}
    if "windows" in rules:
        middles = [(0.1 + 0.8 * draw()) * day for _ in rows]
        halves = [(0.03 + 0.2 * draw()) * day for _ in rows]
        data["open"] = [0 if node in data["depots"] else max(0, round(middles[node] - halves[node])) for node in rows]
        data["close"] = [day if node in data["depots"] else round(middles[node] + halves[node]) for node in rows]
        for node in customers if hotels else ():
            later = DAY * int(DAYS * draw())
            data["open"][node], data["close"][node] = data["open"][node] + later, data["close"][node] + later
    prizes = [*plain.prizes, *[0] * len(rows)][: len(rows)]
    data = with_fleet_rules(data, rules, customers, day, draw)
    instance = Instance.build(plain.problem, coords, prizes, **data)
    if rules & {"required", "quota", "groups"}:
        served = _servable(
            instance, [node for node in customers if draw() < (0.1 if rules.isdisjoint(_OF_PLAN) else 0.3)]
        )
        served = served or set(sorted(_servable(instance, customers))[:1])
        data |= _kept_by(served, rules, instance, draw)
    if "decay" in rules:  # in the course of a route, a customer loses up to all of its prize
        data["decay"] = [round(abs(prize) * draw() / (DAYS * DAY if hotels else length), 4) for prize in prizes]
    return Instance.build(plain.problem, coords, prizes, **data)


def _kept_by(served: set[int], rules: set[str], instance: Instance, draw: Callable[[], float]) -> dict[str, Any]:
    """The rules on which customers are served, such that a plan that serves just these keeps them."""
    data: dict[str, Any] = {}
    if "required" in rules:
        chosen = served if rules.isdisjoint(_OF_PLAN) else set(sorted(served)[::3])
        data["required"] = [node in chosen for node in range(instance.size)]
    if "quota" in rules:
        data["quota_weights"] = weights = [1 + int(20 * draw()) for _ in range(instance.size)]
        data["quota"] = sum(weights[node] for node in served)
    if "groups" in rules:
        groups: list[list[int]] = [[] for _ in range(1 + len(instance.customers) // 5)]
        for node in instance.customers:
            groups[int(draw() * len(groups))].append(node)
        data["groups"] = []
        for members in filter(None, groups):
            count = len(served.intersection(members))
            bounds = {"at_least": min(count, int(draw() < 0.3)), "at_most": max(count, 1 + int(3 * draw()))}
            data["groups"].append({"members": members, "prize": int(30 * draw()), **bounds})
    return data


def _fleet(defaults: dict[str, Any], rules: set[str], second_depot: int, has_costs: bool) -> list[dict[str, Any]]:
    """Small and large vehicles, at one depot or two, in about equal numbers."""
    vehicle_types = []
    depots = [{}, {"start": second_depot, "end": second_depot}] if "depots" in rules else [{}]
    sizes = (0.75, 1.25) if "fleet" in rules else (1,)
    for depot in depots:
        for size in sizes:
            sized = {name: round(size * defaults[name], 1) for name in ("limit", "capacity", "fixed_cost")}
            vehicle_types.append(defaults | depot | sized | {"distance_cost": 0.5 + size / 2 if has_costs else 0.0})
    shares = [len(range(at, defaults["count"], len(vehicle_types))) for at in range(len(vehicle_types))]
    return [each | {"name": f"type {at + 1}", "count": shares[at]} for at, each in enumerate(vehicle_types)]


def _servable(instance: Instance, wanted: list[int]) -> set[int]:
    """Those that fit when each in turn is put where it lengthens a route least.

    The first ones try all routes. The others try those of their neighbours and one that is empty, to save time.
    """
    routes = [evaluate_route(instance, each, []) for each in type_per_vehicle(instance.fleet)]
    route_of, idle, neighbours = dict[int, int](), list(reversed(range(len(routes)))), _neighbours(instance, wanted)
    for turn, node in enumerate(wanted):
        while idle and routes[idle[-1]].customers:
            idle.pop()
        numbers: Iterable[int] = range(len(routes))
        if turn >= _TRYING_ALL:
            near = {route_of[other] for other in neighbours[turn] if other in route_of}
            numbers = [*idle[-1:], *(number for number in near if len(routes[number].customers) < _LONG_ROUTE)]
        places = [
            (
                distance(instance, a, node)
                + (0 if b == node else distance(instance, node, b) - distance(instance, a, b)),
                number,
                at,
            )
            for number in numbers
            for at, (a, b) in enumerate(pairwise([*routes[number].path, node][: len(routes[number].customers) + 2]))
        ]
        for _, number, at in sorted(places)[:5]:
            old = routes[number]
            new = evaluate_route(instance, old.vehicle, [*old.customers[:at], node, *old.customers[at:]])
            if not new.faults:
                routes[number], route_of[node] = new, number
                break
    return set(route_of)


def _neighbours(instance: Instance, nodes: list[int]) -> list[list[int]]:
    if len(nodes) <= _TRYING_ALL:
        return []
    from scipy.spatial import KDTree

    assert instance.coords is not None
    points = instance.coords[nodes]
    return [[nodes[at] for at in nearest] for nearest in KDTree(points).query(points, 8)[1].tolist()]
