"""The checker. It scores routes from the raw instance in plain Python, and shares no code with the solvers."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from numbers import Integral

import numpy as np

from vrpp.errors import InputError
from vrpp.instance import Instance
from vrpp.problem.distances import EARTH_RADIUS_KM, NO_ROAD, ROUNDING_GUARD
from vrpp.problem.fleet import Vehicle, in_fleet_order, type_per_vehicle
from vrpp.rules.days import vehicle_on, without_depots_hours
from vrpp.rules.loads import aboard
from vrpp.rules.now import keeps, moments_along
from vrpp.rules.primitives import Span
from vrpp.rules.release import releases_along
from vrpp.rules.rule import Rule
from vrpp.rules.speeds import slowness
from vrpp.solution.schedule import Break, Course, Visit, joined, schedule_of, span_of


@dataclass(frozen=True)
class Route:
    """One of a score's routes.

    Attributes:
        customers: In their order, without depots.
        distance: Its length.
        usage: What counts against the instance's `limit`: the duration in the TOP, and otherwise the load.
        prize: The sum of its customers' prizes, less any decay.
        vehicle: Its vehicle type.
        duration: Travel plus service time, without waiting.
        load: The most that is aboard. Without pickups, pairs and reloads, it is the sum of the demands.
        schedule: Where time matters, the `node`, `arrival`, `wait` and `departure` of each stop on its `path`.
        faults: The rules that it breaks, each as the rest of a sentence about it.
        way: Its length in the unit of the distances, also where a speed makes `distance` a time.
        stops: Its customers, and between them the hotel or depot of each night or reload.
        days: If its vehicle has `days`, a route for each that it takes.
        breaks: The `start` and `end` of each, and the position in `path` that it comes `before`.
    """

    customers: list[int]
    distance: float
    usage: float
    prize: float
    vehicle: Vehicle
    duration: float
    load: float
    schedule: list[Visit]
    faults: list[str]
    way: float
    stops: list[int]
    days: list["Route"]
    breaks: list[Break]

    @property
    def path(self) -> list[int]:
        """The route with its depots."""
        return self.vehicle.path(self.stops)

    @property
    def span(self) -> float:
        """The time from leaving to returning, waiting included."""
        return span_of(self.schedule) if self.schedule else self.duration

    @property
    def cost(self) -> float:
        """Its fixed and travel cost."""
        return self.vehicle.fixed_cost + self.vehicle.distance_cost * self.distance


@dataclass(frozen=True)
class Score:
    """The checker's account of some routes.

    Attributes:
        objective: `profit - travel_cost - fixed_cost`, or in the VRPPFCC the sum of the three costs.
        profit: The prizes that are earned, less any decay, and the base profit. It is 0 in the VRPPFCC.
        travel_cost: The cost of the distance.
        fixed_cost: The cost of the vehicles that are used.
        outsourcing_cost: In the VRPPFCC, the cost of the unserved customers and groups, and any decay.
        routes: Those that are not empty, and those of vehicles that must run.
        unserved: The customers on no route.
        violations: Each broken rule, in words.
    """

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
        """Whether no rule is broken."""
        return not self.violations


def check(instance: Instance, routes: Iterable[Iterable[int]], vehicles: Sequence[str | None] | None = None) -> Score:
    """Score routes. A broken rule is listed as a violation, and raises nothing.

    Args:
        instance: What the routes are for.
        routes: Lists of customers, without the start and the end. A night or a reload stands as its depot's row.
        vehicles: The name of each route's vehicle type. Without names, one list per vehicle follows the order of the
            fleet, and any other routes get the vehicles that suit them best.

    Returns:
        The objective, its parts and the violations.

    Raises:
        InputError: `vehicles` and `routes` differ in length.
    """
    violations: list[str] = []
    unserved = set(instance.customers)
    lists = [_customers(instance, number, stops, unserved, violations) for number, stops in enumerate(routes, start=1)]
    scored = []
    vehicle_types = _vehicles(instance, lists, vehicles, violations)
    for number, (customers, vehicle_type) in enumerate(zip(lists, vehicle_types, strict=True), start=1):
        if not instance.depots.issuperset(customers) or (customers and vehicle_type.must_run):
            scored.append(route := evaluate_route(instance, vehicle_type, customers))
            violations += [f"route {number} {fault}" for fault in route.faults]
    used = Counter(route.vehicle for route in scored)
    for vehicle_type in instance.fleet:
        if (vehicle_type.must_run or vehicle_type.begun) and (idle := vehicle_type.count - used[vehicle_type]) > 0:
            scored += [route := evaluate_route(instance, vehicle_type, [])] * idle
            violations += [f"{vehicle_type.name} must run, and with no customer {fault}" for fault in route.faults]
            used[vehicle_type] += idle
    for vehicle_type, count in used.items():
        if count > vehicle_type.count:
            which = f" of the type {vehicle_type.name!r}" if len(instance.fleet) > 1 else ""
            violations.append(
                f"{count} routes, but only {vehicle_type.count} vehicle{'s' if vehicle_type.count > 1 else ''}{which}"
            )
    for rule in instance.binding_rules:
        violations += rule.violations(instance, unserved)

    distances = {each: math.fsum(route.distance for route in scored if route.vehicle is each) for each in used}
    travel = math.fsum(each.distance_cost * distances[each] for each in used)
    fixed = math.fsum(vehicle_type.fixed_cost * count for vehicle_type, count in used.items())
    rules = instance.binding_rules
    on_routes = math.fsum(rule.route_prize(instance, route) for rule in rules for route in scored)
    of_rules = [rule.plan_prizes(instance, unserved) for rule in rules]
    if instance.minimise:
        left_out = math.fsum(instance.prizes[node] for node in unserved)
        profit, outsourcing = 0.0, left_out + math.fsum(forgone for _, forgone in of_rules) - on_routes
        objective = travel + fixed + outsourcing
    else:
        served = (instance.prizes[node] for node in range(instance.size) if node not in unserved)
        profit, outsourcing = instance.base_profit + math.fsum(served), 0.0
        profit += math.fsum(earned for earned, _ in of_rules) + on_routes
        objective = profit - travel - fixed
    return Score(objective, profit, travel, fixed, outsourcing, scored, sorted(unserved), violations)


def sorted_by_vehicle(instance: Instance, score: Score) -> Score:
    """With the routes in the order of the fleet, which is how `check` reads as many routes as there are vehicles."""
    return replace(score, routes=sorted(score.routes, key=lambda route: instance.fleet.index(route.vehicle)))


def per_vehicle(instance: Instance, score: Score) -> list[list[int]]:
    """The routes in the form that states their vehicles by position."""
    return in_fleet_order(instance.fleet, ((route.vehicle, route.stops) for route in score.routes))


def _customers(
    instance: Instance, number: int, stops: Iterable[int], unserved: set[int], violations: list[str]
) -> list[int]:
    """The stops that are customers, nights or reloads. The customers are taken out of `unserved`."""
    customers: list[int] = []
    for stop in stops:
        if isinstance(stop, bool) or not isinstance(stop, (int, Integral)) or not 0 <= int(stop) < instance.size:
            violations.append(f"route {number} visits {stop!r}, which is not a customer")
        elif stop in instance.depots and (instance.has_days or instance.has_reloads):
            customers.append(int(stop))
        elif stop in instance.depots:
            violations.append(f"route {number} lists the depot {instance.id_of(int(stop))} as a customer")
        else:
            if stop not in unserved:
                violations.append(f"customer {instance.id_of(int(stop))} is visited more than once")
            unserved.discard(int(stop))
            customers.append(int(stop))
    return customers


def _vehicles(
    instance: Instance, routes: list[list[int]], names: Sequence[str | None] | None, violations: list[str]
) -> list[Vehicle]:
    fleet, named = instance.fleet, {each.name: each for each in instance.fleet}
    if names is None and len(routes) == instance.vehicles and instance.now is None:
        return type_per_vehicle(fleet)
    names = [None] * len(routes) if names is None else names
    if len(names) != len(routes):
        raise InputError(f"expected {len(routes)} vehicles, one per route, but got {len(names)}")
    for number, name in enumerate(names, start=1):
        if name is not None and name not in named:
            violations.append(f"route {number} has the vehicle {name!r}, but the fleet has {', '.join(named)}")
    vehicle_types = [named.get(name or "", fleet[0]) for name in names]
    stated = {at for at, route in enumerate(routes) if route and names[at] in named}
    under_way = set[int]()
    for vehicle in (each for each in fleet if each.begun):  # it shares its name, and is known by what it has begun
        found = (at for at, route in enumerate(routes) if names[at] in (None, vehicle.name) and keeps(vehicle, route))
        if (own := next((at for at in found if at not in under_way), None)) is not None:
            vehicle_types[own] = vehicle
            under_way.add(own)
    unstated = [at for at, route in enumerate(routes) if route and at not in stated and at not in under_way]
    if unstated and len(fleet) > 1:
        taken = Counter(vehicle_types[at] for at in stated | under_way)
        free = [each for each in fleet for _ in range(min(each.count - taken[each], len(unstated)))]
        for row, vehicle_type in _best_match(instance, [routes[at] for at in unstated], free):
            vehicle_types[unstated[row]] = vehicle_type
    return vehicle_types


def _best_match(instance: Instance, routes: list[list[int]], free: list[Vehicle]) -> list[tuple[int, Vehicle]]:
    """Assign free vehicles to routes so as to have the fewest violations, and then the least cost."""
    from scipy.optimize import linear_sum_assignment

    evaluated = [{each: evaluate_route(instance, each, route) for each in set(free)} for route in routes]
    fault = 1 + sum(route.cost + abs(route.prize) for each in evaluated for route in each.values())
    idle = {own: evaluate_route(instance, own, []) for own in set(free) if own.must_run}
    saved = np.array([idle[own].cost + fault * len(idle[own].faults) if own.must_run else 0.0 for own in free])
    costs = [[each[own].cost - each[own].prize + fault * len(each[own].faults) for own in free] for each in evaluated]
    return [(row, free[column]) for row, column in zip(*linear_sum_assignment(costs - saved), strict=True)]


def evaluate_route(instance: Instance, vehicle: Vehicle, stops: list[int]) -> Route:
    """Score one route, without regard to the others."""
    moments = moments_along(instance, vehicle, stops)
    if instance.release is not None:
        releases = releases_along(instance, stops)
        releases = releases[:1] * len(releases) if vehicle.days else releases
        moments = [(max(first, it), last) for (first, last), it in zip(moments, releases, strict=True)]
    route = _measured(instance, vehicle, stops, moments, instance.binding_rules)
    if route.faults and vehicle.breaks and not evaluate_route(instance, replace(vehicle, breaks=()), stops).faults:
        route.faults[0] = f"has no time for its break: with that, it {route.faults[0]}"
    added = math.fsum(rule.route_prize(instance, route) for rule in instance.binding_rules)
    return replace(route, prize=route.prize + added) if added else route


def _measured(instance: Instance, vehicle: Vehicle, stops: list[int], moments: list[Span], rules: list[Rule]) -> Route:
    """A route or one day of it, with its faults by these rules."""
    path, customers = vehicle.path(stops), [node for node in stops if node not in instance.depots]
    legs = [distance(instance, a, b) for a, b in pairwise(path)]
    times = legs if instance.durations is None else [travel_time(instance, a, b) for a, b in pairwise(path)]
    times = [slowness(instance, vehicle) * each for each in times] if vehicle.speed else times
    length = math.fsum(legs)
    load = (
        max(aboard(instance, stops))
        if instance.has_rising_loads
        else math.fsum(instance.demands[it] for it in customers)
    )
    duration = math.fsum(times) + math.fsum(instance.service[node] for node in customers)
    way = length if instance.speed is None else math.fsum(_unrounded(instance, a, b) for a, b in pairwise(path))
    prize = math.fsum(instance.prizes[node] for node in customers)
    wants_earliest = any(rule.wants_earliest_times for rule in instance.binding_rules)
    days, schedule, breaks = _days(instance, vehicle, stops, moments) if vehicle.days else [], [], []
    if days:
        schedule, breaks = joined([day.schedule for day in days]), _breaks_of(days)
    elif instance.is_timed or wants_earliest:
        schedule, breaks = schedule_of(
            Course(instance, vehicle, path, times, [*moments, (0.0, math.inf)], wants_earliest)
        )
    usage = duration if instance.problem == "top" else load
    route = Route(customers, length, usage, prize, vehicle, duration, load, schedule, [], way, stops, days, breaks)
    arcs = zip(pairwise(path), legs, legs if vehicle.speed else times, strict=True)
    if instance.has_missing_roads and (missing := [arc for arc, *both in arcs if max(both) >= NO_ROAD]):
        route.faults.append("has no road from {} to {}".format(*map(instance.id_of, missing[0])))
    else:
        rules = [rule for rule in rules if not (days and rule.is_daily)]
        route.faults.extend(fault for rule in rules for fault in rule.faults(instance, route))
    return route


def _days(instance: Instance, vehicle: Vehicle, stops: list[int], moments: list[Span]) -> list[Route]:
    """All goods are loaded at the start, so the vehicle can stay there, but not move, until their release."""
    nights, days = [at for at, node in enumerate(stops) if node in instance.depots], []
    daily = without_depots_hours(instance)
    rules = [rule for rule in daily.binding_rules if rule.is_daily]
    for number, (after, until) in enumerate(pairwise([-1, *nights, len(stops)])):
        start, end = stops[after] if number else vehicle.start, stops[until] if until < len(stops) else vehicle.end
        own, customers = vehicle_on(instance, vehicle, number, start, end), stops[after + 1 : until]
        moves = bool(customers) or end not in (start, None)
        daily_moments = [moments[after + 1] if moves else (0.0, math.inf), *moments[after + 2 : until + 1]]
        day = _measured(daily, own if moves else replace(own, breaks=()), customers, daily_moments, rules)
        days.append(replace(day, prize=day.prize + math.fsum(it.route_prize(daily, day) for it in daily.binding_rules)))
    return days


def _breaks_of(days: list[Route]) -> list[Break]:
    """By their positions in the whole path. One at either side of a night comes before or after that."""
    offsets = accumulate((len(day.stops) + 1 for day in days), initial=0)
    return [it._replace(before=it.before + at) for day, at in zip(days, offsets, strict=False) for it in day.breaks]


def travel_time(instance: Instance, origin: int, destination: int) -> float:
    assert instance.durations is not None
    return 0.0 if origin == destination else float(instance.durations[origin, destination])


def _unrounded(instance: Instance, origin: int, destination: int) -> float:
    if origin == destination:
        return 0.0
    if instance.matrix is not None:
        return float(instance.matrix[origin, destination])
    assert instance.coords is not None
    return _between(instance.metric, *instance.coords[origin].tolist(), *instance.coords[destination].tolist())


def distance(instance: Instance, origin: int, destination: int) -> float:
    value = _unrounded(instance, origin, destination)
    value *= instance.pace if value < NO_ROAD else 1
    scale, guard = 10**instance.decimals, ROUNDING_GUARD if instance.decimals else 0.0
    match instance.rounding:
        case "nearest":
            return math.floor(value * scale + (0.5 + guard)) / scale
        case "up":
            return math.ceil(value * scale - guard) / scale
        case "down":
            return math.floor(value * scale + guard) / scale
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
    if metric in ("manhattan", "maximum"):
        return abs(x1 - x2) + abs(y1 - y2) if metric == "manhattan" else max(abs(x1 - x2), abs(y1 - y2))
    squared = (x1 - x2) * (x1 - x2) + (y1 - y2) * (y1 - y2)
    return math.ceil(math.sqrt(squared / 10)) if metric == "att" else math.sqrt(squared)
