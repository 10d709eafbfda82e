"""Slow and obvious versions of what the kernels compute, and small random instances to compare them on."""

import itertools
import math

import numpy as np
import pytest

import vrpp
from vrpp.solution.checker import evaluate_route

PROBLEMS = ("top", "cptp", "vrppfcc")
GEOMETRIES = ("euclidean", "asymmetric", "rounded")
RULES = ("windows", "limits", "required", "open", "fleet")
MIXES = [mix for count in range(len(RULES) + 1) for mix in itertools.combinations(RULES, count)]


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


def usual_cap(problem, most):
    """The keyword for the one limit that a problem has by definition."""
    return {"limit" if problem == "top" else "capacity": most}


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


def ruled_instance(seed, problem, rules, customers=6):
    """With some of RULES, tight enough to bind, and with the required stops sometimes impossible."""
    rng = np.random.default_rng(seed)
    size = customers + 2
    options = {"service": rng.integers(0, 3, size), "demands": rng.integers(0, 8, size), "open_end": "open" in rules}
    if seed % 3:
        options |= {"matrix": rng.integers(1, 10, (size, size))} if seed % 3 == 1 else {"decimals": seed % 2}
    if "windows" in rules:
        opens = rng.integers(0, 25, size) * (np.arange(size) > 1)
        options |= {"open": opens, "close": opens + np.where(np.arange(size) > 1, rng.integers(0, 15, size), 35)}
    if "required" in rules:
        options["required"] = rng.random(size) < 0.4

    def kind(mixed):
        own = {"count": int(rng.integers(1, 3)), "end": int(rng.integers(2))}
        own |= {"limit": rng.integers(12, 30)} if problem == "top" or "limits" in rules else {}
        own |= {"capacity": rng.integers(6, 20)} if problem != "top" or "limits" in rules else {}
        own |= {"fixed_cost": rng.integers(0, 6), "distance_cost": rng.choice([0, 0.5, 1])} if problem != "top" else {}
        own |= {"start": int(rng.integers(2))} if mixed else {}
        return own | ({"open": rng.integers(0, 8), "close": rng.integers(20, 40)} if mixed and seed % 2 else {})

    fleet = [kind("fleet" in rules) for _ in range(int(rng.integers(2, 4)) if "fleet" in rules else 1)]
    prizes = rng.integers(0, 14, size) if seed % 2 else rng.uniform(0, 14, size)
    return vrpp.Instance.build(problem, rng.uniform(0, 10, (size, 2)), prizes, fleet=fleet, depots=[0, 1], **options)


def with_nights(instance, vehicle, customers):
    """Every way to put nights between these customers."""
    for count in range(len(vehicle.days) or 1):
        for cuts in itertools.combinations_with_replacement(range(len(customers), -1, -1), count):
            for depots in itertools.product(instance.depots, repeat=count):
                stops = list(customers)
                for cut, depot in zip(cuts, depots, strict=True):
                    stops.insert(cut, depot)
                yield stops


def with_depots(instance, vehicle, customers):
    """Every way to put nights or reloads between these customers."""
    if vehicle.trips == 1:
        yield from with_nights(instance, vehicle, customers)
        return
    for count in range(int(min(vehicle.trips, len(customers) or 1))):
        for cuts in itertools.combinations(range(len(customers) - 1, 0, -1), count):
            stops = list(customers)
            for cut in cuts:
                stops.insert(cut, vehicle.start)
            yield from [stops, [*stops, vehicle.start]] if vehicle.begun else [stops]


def optimum(instance):
    """The best objective, or None, by the checker alone: every order of every subset, then every combination."""
    best = {frozenset(): 0.0}
    for kind in instance.fleet:
        gains = {} if kind.must_run or kind.begun else {frozenset(): 0.0}
        for count in range(not kind.must_run, len(instance.customers) + 1):
            for order in itertools.permutations(instance.customers, count):
                for stops in with_depots(instance, kind, list(order)):
                    if not (route := evaluate_route(instance, kind, stops)).faults:
                        gains[frozenset(order)] = max(gains.get(frozenset(order), -math.inf), route.prize - route.cost)
        for _ in range(kind.count if kind.must_run else min(kind.count, len(instance.customers))):
            before, best = best, {}
            for served, total in before.items():
                for subset, gain in gains.items():
                    if not served & subset:
                        best[served | subset] = max(best.get(served | subset, -math.inf), total + gain)
    weights, totals = instance.prizes if instance.quota_weights is None else instance.quota_weights, []
    for served, total in best.items():
        counts = [(group, len(served.intersection(group.members))) for group in instance.groups]
        keeps = all(
            group.at_least <= count <= (99 if group.at_most is None else group.at_most) for group, count in counts
        )
        keeps = keeps and (not instance.quota or sum(weights[node] for node in served) >= instance.quota)
        if keeps and served >= set(instance.required):
            totals.append(total + sum(group.prize for group, count in counts if count))
    if not totals:
        return None
    empty = vrpp.check(instance, [])
    return empty.outsourcing_cost - max(totals) if instance.minimise else empty.profit + max(totals)


def optimum_by_subsets(instance):
    """Like `optimum`, for equal vehicles with one limit: the shortest order of every subset, after Held and Karp."""
    (kind,), distance, customers = instance.fleet, instance.distances().tolist(), instance.customers
    paths, gains = {(0, kind.start): (0.0, [])}, {}
    while paths:
        longer, shortest = {}, {}
        for (served, last), (length, order) in paths.items():
            if order:
                shortest[served] = min(shortest.get(served, (math.inf,)), (length + distance[last][kind.end], order))
            for node in customers:
                key, path = (served | 1 << node, node), (length + distance[last][node], [*order, node])
                if not served >> node & 1 and path < longer.get(key, (math.inf,)):
                    longer[key] = path
        routes = {served: evaluate_route(instance, kind, order) for served, (_, order) in shortest.items()}
        gains |= {served: route.prize - route.cost for served, route in routes.items() if not route.faults}
        paths = longer
    best = {0: 0.0}
    for _ in range(kind.count):
        for served, total in list(best.items()):
            for subset, gain in gains.items():
                if not served & subset and total + gain > best.get(served | subset, -math.inf):
                    best[served | subset] = total + gain
    return vrpp.check(instance, []).objective + (-1 if instance.minimise else 1) * max(best.values())


def finished(generator):
    """What a generator returns."""
    while True:
        try:
            next(generator)
        except StopIteration as end:
            return end.value


def planned_instance(seed, problem, rules, customers=5):
    """With some of PLANNERS_RULES, and at random with some of the older ones. All times are whole."""
    rng = np.random.default_rng(seed)
    size, is_timed = customers + 2, "several" in rules or "finish" in rules or rng.random() < 0.7
    options = {"service": rng.integers(0, 5, size), "demands": rng.integers(0, 8, size), "open_end": rng.random() < 0.2}
    options |= {"matrix": rng.integers(1, 10, (size, size))} if rng.random() < 0.5 else {"rounding": "up"}
    options |= {"required": rng.random(size) < 0.3 * (seed % 3 == 0), "finish_by_close": "finish" in rules}
    if "durations" in rules:
        options["durations"] = np.where(rng.random((size, size)) < 0.05, math.inf, rng.integers(1, 10, (size, size)))
    if is_timed:
        depots = [[(rng.integers(0, 12), rng.integers(15, 60) if rng.random() < 0.7 else None)] for _ in range(2)]
        opens = [rng.integers(0, 45, rng.integers(1, 4) if "several" in rules else 1) for _ in range(customers)]
        options["windows"] = depots + [[(time, time + rng.integers(0, 9)) for time in own] for own in opens]

    def vehicle_type():
        own = {"start": int(rng.integers(2)), "end": int(rng.integers(2)), "count": int(rng.integers(1, 3))}
        own |= {"limit": rng.integers(15, 40), "capacity": rng.integers(8, 25)} if rng.random() < 0.6 else {}
        own |= {"fixed_cost": rng.integers(0, 4), "distance_cost": rng.choice([0, 0.3, 1])} if problem != "top" else {}
        return own | ({"shift": rng.integers(10, 35)} if "shift" in rules else {})

    fleet = [vehicle_type() for _ in range(rng.integers(1, 3))]
    prizes = rng.integers(-8 if "negative" in rules else 0, 20, size)
    return vrpp.Instance.build(problem, rng.uniform(0, 6, (size, 2)), prizes, fleet=fleet, depots=[0, 1], **options)


def shortest_day(instance, vehicle, customers):
    """From leaving to returning. None if no time of leaving will do."""
    return min((span for _, span in days_of(instance, vehicle, customers)), default=None)


def days_of(instance, vehicle, customers):
    """For every whole time of leaving that meets the windows: when each visit starts, and how long the day is."""
    path, times = vehicle.path(customers), instance.distances() if instance.durations is None else instance.durations

    def is_open(node, time):
        end = time + instance.service[node] * instance.finish_by_close
        return any(opens <= time and end <= closes for opens, closes in instance.windows_of(node))

    days = []
    for leave in (time for time in range(120) if is_open(path[0], time)):
        time, starts = leave, []
        for before, node in itertools.pairwise(path):
            begins = (each for each in range(int(min(time + times[before, node], 200)), 200) if is_open(node, each))
            starts.append(next(begins, math.inf))
            time = starts[-1] + instance.service[node]
        days += [(starts, time - leave)] if time < math.inf else []
    return days


PLANNERS_RULES = ("durations", "several", "finish", "shift", "negative")
PLANNERS_MIXES = [mix for count in range(1, 6) for mix in itertools.combinations(PLANNERS_RULES, count)]


def assert_solves_as_enumeration(instance):
    """`hybrid` finds the optimum or says that there is none, and keeps it when it starts from there."""
    if (best := optimum(instance)) is None:
        with pytest.raises(vrpp.NoSolution):
            vrpp.solve(instance)
        return
    result = vrpp.solve(instance)
    assert result.objective == pytest.approx(best, abs=1e-6)
    assert vrpp.solve(instance, max_iterations=3, initial=result).objective == pytest.approx(best, abs=1e-6)
