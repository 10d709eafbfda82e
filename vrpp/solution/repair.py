"""The repair of initial routes that break a rule."""

import warnings
from collections import Counter
from collections.abc import Iterable

from vrpp.errors import InputError, InputWarning
from vrpp.instance import Instance
from vrpp.problem.fleet import Vehicle
from vrpp.rules.primitives import Primitives
from vrpp.rules.trips import trips_of
from vrpp.solution.checker import Route, Score, check, evaluate_route
from vrpp.solution.result import Result

Initial = Result | Score | Iterable[Iterable[int]]


def repair_initial(instance: Instance, initial: Initial) -> Score:
    """Score the initial routes. If they break a rule, repair them, with a warning."""
    given = scored_initial(instance, initial)
    if given.feasible:
        return given
    score = trimmed(instance, given)
    dropped = [instance.id_of(node) for node in sorted(set(score.unserved) - set(given.unserved))]
    more = f"; and {len(given.violations) - 3} more" if len(given.violations) > 3 else ""
    causes = "; ".join(given.violations[:3]) + (more)
    taken_out = f", by taking out {', '.join(dropped[:20])}{', ...' if len(dropped) > 20 else ''}" if dropped else ""
    warnings.warn(f"the initial routes break a rule ({causes}), and are repaired{taken_out}", InputWarning, 1)
    return score


def trimmed(instance: Instance, given: Score) -> Score:
    """Stops are taken out until every route keeps the rules. Only a search can put missing required stops in."""
    seen = _beyond_groups(instance, given)
    routes = []
    for route in given.routes:
        new, stops = set(route.customers) - seen, []
        for node in route.stops:
            if node in new or ((route.vehicle.days or route.vehicle.trips > 1) and node in instance.depots):
                stops.append(node)
                new.discard(node)
        routes.append(_fitting(instance, route.vehicle, stops))
        seen.update(routes[-1].customers if routes[-1] else ())
    free, kept = Counter({each: each.count for each in instance.fleet}), []
    for route in sorted(filter(None, routes), key=lambda route: _priority(instance, route), reverse=True):
        if free[route.vehicle]:
            free[route.vehicle] -= 1
            kept.append(route)
    return check(instance, [route.stops for route in kept], [route.vehicle.name for route in kept])


def _beyond_groups(instance: Instance, given: Score) -> set[int]:
    """The stops that must go because a group has too many: those that are not required, and of least prize."""
    dropped, kept, required = set[int](), set(instance.customers).difference(given.unserved), set(instance.required)
    for group in Primitives(instance).groups:
        served = sorted(kept.intersection(group.members), key=lambda at: (at not in required, -instance.prizes[at], at))
        if group.at_most is not None:
            dropped.update(served[group.at_most :])
            kept.difference_update(served[group.at_most :])
    return dropped


def scored_initial(instance: Instance, initial: Initial) -> Score:
    """A score may be of another instance, such as yesterday's."""
    initial = initial.score if isinstance(initial, Result) else initial
    if not isinstance(initial, Score):
        try:
            return check(instance, initial)
        except TypeError:
            raise InputError(f"initial must be a list of routes or a result, not {initial!r:.60}") from None
    names = {each.name for each in instance.fleet}
    vehicles = [route.vehicle.name if route.vehicle.name in names else None for route in initial.routes]
    return check(instance, [route.stops for route in initial.routes], vehicles)


def _priority(instance: Instance, route: Route) -> tuple[int, float]:
    return len(set(route.customers).intersection(instance.required)), route.prize - route.cost


def least_route(instance: Instance, vehicle: Vehicle, stops: list[int]) -> list[int]:
    """Of a route under way: what it has begun, the deliveries that it owes, and its nights."""
    fixed = vehicle.begun.stops if vehicle.begun else ()
    owed = {*map(instance.delivery_of.get, fixed), *(instance.depots if vehicle.days else ())}
    return [*fixed, *(node for node in stops[len(fixed) :] if node in owed)]


def _fitting(instance: Instance, vehicle: Vehicle, stops: list[int]) -> Route | None:
    """A route with as many of the customers as fit in their order, chosen by being required and then by prize.

    Its nights stay as they are, and so do its reloads, where they lie between customers.
    """
    customers = [node for node in stops if node not in instance.depots]
    if (customers or vehicle.must_run) and not (whole := evaluate_route(instance, vehicle, stops)).faults:
        return whole
    best, required = None, set(instance.required)
    fixed = vehicle.begun.stops if vehicle.begun else ()
    if vehicle.begun and not (least := evaluate_route(instance, vehicle, least_route(instance, vehicle, stops))).faults:
        best = least
    for node in sorted(customers, key=lambda node: (node in required, instance.prizes[node]), reverse=True):
        chosen = {node, *(best.customers if best else ()), *instance.depots}
        chosen.update(*(rule.companions(instance, node) for rule in instance.binding_rules))
        kept = [each for each in stops[len(fixed) :] if each in chosen]
        if instance.has_reloads:
            first, *later = trips_of(instance, kept)
            kept = [*first, *(each for trip in later if trip for each in (vehicle.start, *trip))]
            kept = kept if first or (fixed and fixed[-1] != vehicle.start) else kept[1:]
        if not (route := evaluate_route(instance, vehicle, [*fixed, *kept])).faults:
            best = route
    return best
